package nodecmd_test

import (
	"context"
	"encoding/binary"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/pkg/sigmf"
	"github.com/fded-project/fded/pkg/sim"
)

func readRecording(t *testing.T, path string) ([]complex64, sigmf.Meta) {
	t.Helper()
	r, err := sigmf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	samples := make([]complex64, r.Len())
	if _, err := r.Read(samples); err != nil {
		t.Fatal(err)
	}
	return samples, r.Meta
}

func writeRaw(t *testing.T, path string, samples []complex64) string {
	t.Helper()
	raw, err := binary.Append(nil, binary.LittleEndian, samples)
	if err == nil {
		err = os.WriteFile(path, raw, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOwnWaveformAndStream(t *testing.T) {
	scene := sim.ReferenceScene()
	scene.BandwidthHz = 5e6
	cli, dir := fdecli(start(t, scene, daemon.Options{}, nil).Nodes()[0].Addr), t.TempDir()
	cli.run(t, "wait locked --timeout 3m", 0)

	chirp := make([]complex64, 5000)
	for n := range chirp {
		chirp[n] = complex64(cmplx.Rect(0.5, 2e-4*math.Pow(float64(n-2500), 2)))
	}
	file, prefix := writeRaw(t, filepath.Join(dir, "chirp.cf32"), chirp), filepath.Join(dir, "run")
	sent := cli.json(t, "waveform "+file+" --repeat 2 --out "+prefix)
	tx, meta := readRecording(t, prefix+"-tx")
	if len(tx) != 2*len(chirp) || meta.SampleRateHz != 5e6 {
		t.Fatalf("recorded %d samples at %v", len(tx), meta.SampleRateHz)
	}
	for n, v := range tx {
		if cmplx.Abs(complex128(v/tx[0]-chirp[n%len(chirp)]/chirp[0])) > 1e-4 {
			t.Fatalf("sample %d is %v", n, v)
		}
	}
	inForceDBm := cli.json(t, "status").number("tx_power_dbm")
	within(t, "the waveform's power", sent.number("tx_power_dbm"), inForceDBm-10, inForceDBm+0.01)
	within(t, "its digital cancellation", sent.number("rx_power_dbm")-sent.number("residual_power_dbm"), 20, 80)

	cli.run(t, "waveform "+file, 0, "5000 samples (simulated): sent ", " dBm, residual -")
	cli.run(t, "waveform "+prefix+"-tx --out "+prefix, 2, "overwrite an input")
	cli.run(t, "waveform "+file+" --repeat 1000", 1, "the limit is 2097152")
	cli.run(t, "waveform "+writeRaw(t, filepath.Join(dir, "nan.cf32"), append(slices.Clone(chirp), complex64(cmplx.NaN()))), 1, "finite")
	other, err := sigmf.Create(filepath.Join(dir, "other"), sigmf.Meta{SampleRateHz: 20e6})
	if err != nil || other.Write(slices.Repeat(chirp, 40)) != nil || other.Commit() != nil {
		t.Fatal("cannot write a recording: ", err)
	}
	cli.run(t, "waveform "+other.Files[0], 1, "20 MHz, and the node at 5 MHz")

	cli.run(t, "capture "+prefix+" --samples 2e3", 0, "Wrote 2000 samples")
	if _, meta := readRecording(t, prefix+"-rx"); meta.SampleRateHz != 5e6 {
		t.Errorf("a capture records a rate of %v", meta.SampleRateHz)
	}

	streamed := cli.json(t, "stream "+prefix+" --duration 10ms --signals RX")
	if rx, meta := readRecording(t, prefix+"-rx"); len(rx) != 50_000 || meta.SampleRateHz != 5e6 || streamed["tx"] != nil {
		t.Errorf("streamed %d samples at %v: %v", len(rx), meta.SampleRateHz, streamed)
	}
	cli.run(t, "stream "+prefix+" --signals echo", 2, "tx, rx and residual")

	// An interrupt is the normal end of an endless stream, and keeps its samples.
	endless := filepath.Join(t.TempDir(), "endless")
	ctx, interrupt := context.WithCancel(t.Context())
	go func() {
		defer interrupt()
		for ; ctx.Err() == nil; time.Sleep(time.Millisecond) {
			files, _ := os.ReadDir(filepath.Dir(endless))
			for _, f := range files {
				if info, err := f.Info(); err == nil && info.Size() > 0 {
					return
				}
			}
		}
	}()
	cli.try(ctx, "", "stream "+endless+" --signals residual").want(t, 0, "Wrote")
	interrupt()
	if residual, _ := readRecording(t, endless+"-residual"); len(residual) == 0 {
		t.Error("the interrupted stream kept nothing")
	}

	cli.run(t, "tx off", 0)
	cli.run(t, "waveform "+file, 1, "off")
}
