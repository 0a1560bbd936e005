package decodecmd

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sigmf"
)

func TestAwkwardRecordings(t *testing.T) {
	for args, want := range map[string][]int64{
		"short-training-cut.cf32":      {731, 2338, 3930, 5503, 7035, 8539},
		"dc-offset.cs8":                {1200},
		"signed-bytes.iq --format cs8": {300, 2060, 3820, 5580, 7340},
	} {
		var starts []int64
		for _, l := range decodeLines(t, strings.Fields("testdata/"+args)...) {
			starts = append(starts, l.StartSample)
		}
		if !slices.Equal(starts, want) {
			t.Errorf("%s: frames at %v, want %v", args, starts, want)
		}
	}
}

func TestUnknownOrWrongSampleTypeIsRefused(t *testing.T) {
	signed, err := os.ReadFile("testdata/signed-bytes.iq")
	if err != nil {
		t.Fatal(err)
	}
	for name, says := range map[string][]string{"a.iq": {".cs8", ".cu8", "--format"}, "a.cs16": {"look like signed bytes"}, "a.cu8": {"look like signed bytes"}} {
		stdout, stderr, status := fdecliDecode(save(t, name, signed))
		if stdout != "" || status != 1 || slices.ContainsFunc(says, func(s string) bool { return !strings.Contains(stderr, s) }) {
			t.Errorf("%s: status %d, printed %q and %q", name, status, stdout, stderr)
		}
	}
}

// save writes strings as they are, and numbers little-endian.
func save(t *testing.T, name string, parts ...any) (path string) {
	t.Helper()
	var content []byte
	for _, part := range parts {
		if text, ok := part.(string); ok {
			part = []byte(text)
		}
		var err error
		if content, err = binary.Append(content, binary.LittleEndian, part); err != nil {
			t.Fatal(err)
		}
	}
	path = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func saveWAV(t *testing.T, rateHz uint32, samples []complex64) string {
	t.Helper()
	return save(t, "a.wav", "RIFF....WAVEfmt ", []uint32{16, 2<<16 | 3, rateHz, 8 * rateHz, 32<<16 | 8}, "data", uint32(8*len(samples)), samples)
}

func signedBytes(t *testing.T) []complex64 {
	t.Helper()
	r, err := sigmf.OpenRaw("testdata/signed-bytes.iq", "cs8")
	if err != nil {
		t.Fatal(err)
	}
	samples := make([]complex64, r.Len())
	if _, err := r.Read(samples); err != nil || r.Close() != nil {
		t.Fatal(err)
	}
	return samples
}

func TestEveryFormatGivesTheSameFrames(t *testing.T) {
	samples := signedBytes(t)
	var csv strings.Builder
	var re, im []float32
	var shorts []int16
	for _, z := range samples {
		fmt.Fprintf(&csv, "%v,%v\n", real(z), imag(z))
		re, im, shorts = append(re, real(z)), append(im, imag(z)), append(shorts, int16(real(z)*32768), int16(imag(z)*32768))
	}
	n := uint32(len(samples))
	npyHeader := fmt.Sprintf("{'descr': '<c8', 'fortran_order': False, 'shape': (%d,), }\n", n)
	matVariable := []uint32{14, 56 + 8*n, 6, 8, 0x807, 0, 5, 8, n, 1, 2<<16 | 1, 'x'<<8 | 'r'} // complex singles, n by 1, named rx
	want := decodeLines(t, "testdata/signed-bytes.iq", "--format", "cs8", "--channel")
	for _, args := range [][]string{
		{save(t, "a.cf32", samples)},
		{save(t, "a.bin", shorts), "--format", "cs16"},
		{save(t, "a.csv", "I,Q\n", csv.String())},
		{save(t, "a.npy", "\x93NUMPY\x01\x00", uint16(len(npyHeader)), npyHeader, samples)},
		{saveWAV(t, 20e6, samples)},
		{saveWAV(t, 48000, samples), "--sample-rate", "20MHz"},
		{save(t, "a.mat", fmt.Sprintf("%-124s\x00\x01IM", "MATLAB 5.0"), matVariable, []uint32{7, 4 * n}, re, []uint32{7, 4 * n}, im) + ":rx"},
	} {
		if got := decodeLines(t, append(args, "--channel")...); len(got) != 5 || !reflect.DeepEqual(got, want) {
			t.Errorf("%v: %+v", args, got)
		}
	}
}

func TestDoubtfulMetadataGetsAWarning(t *testing.T) {
	samples := signedBytes(t)
	w, err := sigmf.Create(filepath.Join(t.TempDir(), "a"), sigmf.Meta{})
	if err != nil || w.Write(samples[:100]) != nil || w.Skip(5) != nil || w.Write(samples[100:]) != nil || w.Commit() != nil {
		t.Fatal("cannot save: ", err)
	}
	for path, says := range map[string]string{saveWAV(t, 48000, samples): "sample rate of 48 kHz", w.Files[0]: "samples were lost", saveWAV(t, 5e6, samples): ""} {
		if _, stderr, status := fdecliDecode(path, "--json"); status != 0 || !strings.Contains(stderr, says) || (says == "") != (stderr == "") {
			t.Errorf("%s: status %d, printed %q", path, status, stderr)
		}
	}
}

func TestChannelOnRequest(t *testing.T) {
	const direct, echo, echoDelay = 0.1i, 0.03, 3
	frame := make([]complex64, phy.FrameSamples(phy.QPSK12, len(acknowledgement)))
	if _, err := phy.NewTransmitter().Encode(frame, phy.QPSK12, acknowledgement); err != nil {
		t.Fatal(err)
	}
	samples := make([]complex64, 100+len(frame)+echoDelay)
	for i, z := range frame {
		samples[100+i] += direct * z
		samples[100+i+echoDelay] += echo * z
	}
	path := save(t, "a.cf32", samples)
	if lines := decodeLines(t, path); len(lines) != 1 || lines[0].Channel != nil {
		t.Fatalf("unasked: %+v", lines)
	}
	got := decodeLines(t, path, "--channel")[0].Channel
	if len(got.Subcarriers) != 52 || got.Subcarriers[0] != -26 || got.Subcarriers[26] != 1 {
		t.Fatalf("subcarriers %v", got.Subcarriers)
	}
	for i, k := range got.Subcarriers {
		want := direct + cmplx.Rect(echo, -2*math.Pi*float64(k*echoDelay)/64)
		if gain := complex128(complex(got.Re[i], got.Im[i])); cmplx.Abs(gain-want) > 0.001 {
			t.Errorf("subcarrier %d is %v, want %v", k, gain, want)
		}
	}
	if stdout, _, _ := fdecliDecode(path, "--channel"); !strings.Contains(stdout, "+16:  -17.7 dB   90 deg") {
		t.Errorf("printed %s", stdout)
	}
}
