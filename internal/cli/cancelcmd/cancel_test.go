package cancelcmd

import (
	"bytes"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/sigmf"
)

func execute(args ...string) (status int, stdout, stderr string) {
	root := &cobra.Command{Use: "fdecli"}
	root.PersistentFlags().Bool(cliutil.JSONFlag, false, "")
	root.AddCommand(Command())
	var out, errs bytes.Buffer
	root.SetOut(&out)
	root.SetErr(&errs)
	root.SetArgs(append([]string{"cancel"}, args...))
	return usage.Execute(root), out.String(), errs.String()
}

func cancel(t *testing.T, args ...string) (r report) {
	t.Helper()
	status, stdout, stderr := execute(append(args, "--json")...)
	if err := json.Unmarshal([]byte(stdout), &r); status != 0 || err != nil {
		t.Fatalf("status %d, %v: %s", status, err, stderr)
	}
	return r
}

func write(t *testing.T, path string, data any) {
	t.Helper()
	encoded, err := binary.Append(nil, binary.LittleEndian, data)
	if err == nil {
		err = os.WriteFile(path, encoded, 0o600)
	}
	if err != nil {
		t.Fatal(err)
	}
}

func read(t *testing.T, path string) []complex64 {
	t.Helper()
	r, err := sigmf.Open(path)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	x := make([]complex64, r.Len())
	if _, err := r.Read(x); err != nil {
		t.Fatal(err)
	}
	return x
}

const samples = 8000

// record enters a new folder with tx, rx and noise, each as raw floats and as
// SigMF integers. The echo is 40 dB above the noise.
func record(t *testing.T) {
	t.Chdir(t.TempDir())
	s := echotest.New(1)
	tx := s.OFDM(samples, 1)
	rx, noise := s.AfterRF(echotest.Amplify(tx, echotest.Minus32dBc)), make([]complex64, samples)
	echotest.Add(noise, s.Noise(samples), -40)
	echotest.Add(rx, noise, 0)
	for name, x := range map[string][]complex64{"tx": tx, "rx": rx, "noise": noise} {
		var integers []int16
		for _, v := range x {
			integers = append(integers, int16(4000*real(v)), int16(4000*imag(v)))
		}
		write(t, name+".sigmf-data", integers)
		write(t, name+".sigmf-meta", meta("ci16_le", "2e7"))
		write(t, name+".cf32", read(t, name+".sigmf-meta"))
	}
}

func meta(datatype, rate string) []byte {
	return []byte(`{"global":{"core:version":"1.0.0","core:datatype":"` + datatype + `","core:sample_rate":` + rate + `}}`)
}

func TestIntegersAndFloatsGiveTheSameResult(t *testing.T) {
	record(t)
	floats := cancel(t, "--tx=tx.cf32", "--rx=rx.cf32", "--out=a.cf32")
	integers := cancel(t, "--tx=tx.sigmf-meta", "--rx=rx.sigmf-data", "--out=b.sigmf-meta")
	out := read(t, "a.cf32")
	if floats != integers || len(out) != samples || !slices.Equal(out, read(t, "b.sigmf-meta")) {
		t.Errorf("the results differ: %+v and %+v", floats, integers)
	}
	want := echotest.DB(read(t, "rx.cf32")[samples/2:]) - echotest.DB(out[samples/2:])
	if math.Abs(floats.DigitalSICDB-want) > 0.01 || want < 39.5 {
		t.Errorf("reported %.2f dB, and the files show %.2f", floats.DigitalSICDB, want)
	}
}

func TestPlotSaysWhereItsFloorCameFrom(t *testing.T) {
	record(t)
	for label, more := range map[string]string{"(estimated)": "--freeze", "(measured)": "--noise=noise.cf32"} {
		r := cancel(t, "--tx=tx", "--rx=rx", "--plot=p.svg", more)
		if svg, err := os.ReadFile("p.svg"); err != nil || !bytes.Contains(svg, []byte(label)) {
			t.Errorf("the plot lacks %q: %v", label, err)
		}
		if measured := label == "(measured)"; measured != (r.NoiseRiseDB != nil) || measured && math.Abs(*r.NoiseRiseDB) > 0.3 {
			t.Errorf("%s: %+v", label, r)
		}
	}
}

func TestBadInputNamesItsCauseAndLeavesNothing(t *testing.T) {
	record(t)
	write(t, "empty.cf32", []byte{})
	write(t, "cut.cf32", append(bytes.Repeat([]byte{0, 0, 0, 0x3f}, 2000), 1, 2, 3))
	write(t, "fast.sigmf-data", read(t, "rx.cf32"))
	write(t, "fast.sigmf-meta", meta("cf32_le", "4e7"))
	write(t, "wrong.ci16", read(t, "rx.cf32"))
	write(t, "out.cf32", []byte("kept"))
	before, _ := os.ReadDir(".")
	for _, c := range []struct {
		flag   string
		status int
		want   string
	}{
		{"--rx=noise.cf32", 1, "unrelated"},
		{"--rx=empty.cf32", 1, "empty"},
		{"--rx=cut.cf32", 1, "cut short"},
		{"--rx=fast", 1, "sample rates differ"},
		{"--rx=wrong.ci16", 1, "ci16"},
		{"--rx=missing.cf32", 1, "missing.cf32"},
		{"--train=8000", 1, "none to score"},
		{"--out=nowhere/out.cf32", 1, "cannot write"},
		{"--rx=tx.sigmf-data", 2, "same recording"},
		{"--rx=", 2, "needed"},
		{"--train=0", 2, "at least"},
		{"--out=rx.cf32", 2, "overwrite"},
		{"--out=tx.sigmf-meta", 2, "overwrite"},
		{"--out=out.ci16", 2, "not .ci16"},
		{"--plot=p.txt", 2, "--plot"},
	} {
		status, stdout, stderr := execute("--tx=tx", "--rx=rx.cf32", "--out=out.cf32", "--plot=p.png", c.flag)
		if status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%s: status %d, %q, %q", c.flag, status, stdout, stderr)
		}
	}
	after, _ := os.ReadDir(".")
	if kept, _ := os.ReadFile("out.cf32"); len(after) != len(before) || string(kept) != "kept" {
		t.Errorf("the folder changed: %v", after)
	}
}

func TestTonesReachTheNoise(t *testing.T) {
	for _, name := range []string{"four-tones", "running-comb"} {
		if r := cancel(t, "--tx=testdata/"+name+"-tx.cf32", "--rx=testdata/"+name+"-rx.cf32"); math.Abs(r.DigitalSICDB-40) > 0.3 || r.MovingEchoDBFS != nil {
			t.Errorf("%s: %+v", name, r)
		}
	}
}

func TestOtherFormatsGiveTheSameResult(t *testing.T) {
	record(t)
	var text strings.Builder
	for _, v := range read(t, "rx.cf32") {
		fmt.Fprintf(&text, "%v,%v\n", real(v), imag(v))
	}
	write(t, "rx.csv", []byte(text.String()))
	write(t, "tx.dat", read(t, "tx.cf32"))
	if got, want := cancel(t, "--tx=tx.dat", "--rx=rx.csv", "--format=cf32"), cancel(t, "--tx=tx.cf32", "--rx=rx.cf32"); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
	if status, _, stderr := execute("--tx=tx", "--rx=rx", "--out=out.npy"); status != 2 {
		t.Errorf("raw samples were written under another format's name: %s", stderr)
	}
}

// save writes a capture's RX with the given keys of our extension.
func save(t *testing.T, path string, x []complex64, extra map[string]any) {
	t.Helper()
	w, err := sigmf.Create(path, sigmf.Meta{SampleRateHz: 20e6, Extra: extra})
	if err == nil {
		err = errors.Join(w.Write(x), w.Commit())
	}
	if err != nil {
		t.Fatal(err)
	}
}

func TestAPeerInACaptureIsNamedAndTheRecordedFloorDrawn(t *testing.T) {
	record(t)
	rx, noiseDB := read(t, "rx.cf32"), echotest.DB(read(t, "noise.cf32"))
	echotest.Add(rx, echotest.New(2).OFDM(samples, 1), noiseDB+30)
	save(t, "passive", rx, map[string]any{"full_scale_dbm": -20, "noise_floor_dbm": noiseDB - 20})
	r := cancel(t, "--tx=tx", "--rx=passive", "--plot=p.svg")
	if svg, _ := os.ReadFile("p.svg"); r.NoiseDBFS == nil || math.Abs(*r.NoiseDBFS-noiseDB) > 0.01 || !bytes.Contains(svg, []byte("(recorded)")) {
		t.Errorf("the floor is not the capture's: %+v", r)
	}
	save(t, "foreign", rx, nil)
	for file, hinted := range map[string]bool{"passive": true, "foreign": true, "rx": false} {
		if _, _, stderr := execute("--tx=tx", "--rx="+file); strings.Contains(stderr, "peer") != hinted {
			t.Errorf("%s: %q", file, stderr)
		}
	}
}

func TestACapturesMixerShiftIsAllowedFor(t *testing.T) {
	const n, shiftHz = 60_000, 1200
	t.Chdir(t.TempDir())
	s := echotest.New(1)
	tx := s.OFDM(n, 1)
	air := slices.Clone(tx)
	echotest.Add(air, echotest.Image(tx, shiftHz/20e6), -30)
	rx := s.AfterRF(air)
	echotest.Add(rx, s.Noise(n), -40)
	write(t, "tx.cf32", tx)
	save(t, "rx", rx, map[string]any{"mixer_shift_hz": shiftHz})
	if r := cancel(t, "--tx=tx.cf32", "--rx=rx"); r.DigitalSICDB < 39.5 {
		t.Errorf("%.2f dB", r.DigitalSICDB)
	}
}

// The recording is A. Balatsoukas-Stimming's.
func TestTestbed(t *testing.T) {
	const train = 18432
	tx, rx := measured.Path(t, "iq/testbed-tx.sigmf-meta"), measured.Path(t, "iq/testbed-rx.sigmf-meta")
	noise := read(t, measured.Path(t, "iq/testbed-noise.sigmf-meta"))
	t.Chdir(t.TempDir())
	frozen := cancel(t, "--tx", tx, "--rx", rx, "--train=18432", "--freeze")
	tracking := cancel(t, "--tx", tx, "--rx", rx, "--train=18432")

	mixed := read(t, rx)
	wanted := make([]complex64, len(mixed)-train)
	echotest.Add(wanted, echotest.New(1).OFDM(len(wanted), 1), echotest.DB(noise)+15)
	echotest.Add(mixed[train:], wanted, 0)
	write(t, "mixed.cf32", mixed)
	cancel(t, "--tx", tx, "--rx=mixed.cf32", "--train=18432", "--out=out.cf32")
	underPeer := tracking.RxDBFS - echotest.ErrorDB(read(t, "out.cf32")[train:], wanted)

	t.Logf("frozen %.2f dB, tracking %.2f dB, under a wanted signal %.2f dB", frozen.DigitalSICDB, tracking.DigitalSICDB, underPeer)
	if frozen.DigitalSICDB < 46.4 || tracking.DigitalSICDB < 47.2 || underPeer < 46.6 {
		t.Error("want 46.4, 47.2 and 46.6 dB")
	}
}
