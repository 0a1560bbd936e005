package iqfile

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/pkg/sigmf"
)

// ramp is what each file in testdata/saved holds.
func ramp() (samples []complex64) {
	for k := range 40 {
		samples = append(samples, complex(float32(k*37%251-125)/128, float32(k*k*11%241-120)/128))
	}
	return samples
}

func saved(tb testing.TB, name string) string {
	tb.Helper()
	content, err := os.ReadFile("testdata/saved/" + name)
	if err != nil {
		tb.Fatal(err)
	}
	return string(content)
}

func write(t *testing.T, name, content string) (path string) {
	t.Helper()
	path = filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

// pack lays out numbers and slices of them.
func pack(order binary.ByteOrder, values ...any) string {
	var packed []byte
	for _, v := range values {
		var err error
		if packed, err = binary.Append(packed, order, v); err != nil {
			panic(err)
		}
	}
	return string(packed)
}

func readRest(r Samples) (samples []complex64, err error) {
	for block := make([]complex64, 17); ; {
		n, err := r.Read(block)
		if samples = append(samples, block[:n]...); errors.Is(err, io.EOF) {
			return samples, nil
		} else if err != nil {
			return samples, err
		}
	}
}

func load(t *testing.T, name string, format Format) ([]complex64, error) {
	r, err := Open(t.Context(), name, format)
	if err != nil {
		return nil, err
	}
	defer func() { _ = r.Close() }()
	return readRest(r)
}

func wantSamples(t *testing.T, name string, format Format, want []complex64) {
	t.Helper()
	if got, err := load(t, name, format); err != nil || !slices.Equal(got, want) {
		t.Errorf("%s: read %v, %v", name, got, err)
	}
}

func wantRefusal(t *testing.T, name, cause string) {
	t.Helper()
	file, _, _ := strings.Cut(filepath.Base(name), ":")
	if got, err := load(t, name, ""); err == nil || !strings.Contains(err.Error(), cause) || !strings.Contains(err.Error(), file) {
		t.Errorf("want a refusal of %s with %q, got %d samples and %v", file, cause, len(got), err)
	}
}

func TestOtherProgramsFiles(t *testing.T) {
	paths, _ := filepath.Glob("testdata/saved/*")
	if len(paths) == 0 {
		t.Fatal("no files")
	}
	want := ramp()
	for _, path := range paths {
		r, err := Open(t.Context(), strings.Replace(path, "two-recordings.mat", "two-recordings.mat:rx", 1), "")
		if err != nil {
			t.Error(err)
			continue
		}
		if r.Len() != 40 || !slices.Equal(r.Files, []string{path}) || (r.SampleRateHz == 20e6) != strings.HasSuffix(path, ".wav") {
			t.Errorf("%s: %d samples, %+v", path, r.Len(), r)
		}
		for _, from := range []int64{0, 33, 40, 7, 0} {
			seekErr := r.SeekSample(from)
			if got, err := readRest(r); seekErr != nil || err != nil || !slices.Equal(got, want[from:]) {
				t.Errorf("%s from sample %d: %v, %v, %v", path, from, got, seekErr, err)
			}
		}
		if r.SeekSample(41) == nil || r.SeekSample(-1) == nil || r.Close() != nil {
			t.Errorf("%s: seeks beyond its ends, or does not close", path)
		}
	}
}

func TestEveryCutIsRefused(t *testing.T) {
	for name, open := range map[string]Format{"complex64.npy": "npy", "single.mat": "mat", "compressed.mat": "mat", "int24-extensible.wav": "wav"} {
		whole := saved(t, name)
		for size := range len(whole) {
			r, err := containers[open](inMemory(t.Context(), whole[:size]))
			if err == nil {
				_, err = readRest(r)
			}
			if err == nil {
				t.Errorf("%s passes with %d bytes of %d", name, size, len(whole))
			}
		}
	}
}

func inMemory(ctx context.Context, content string) *input {
	return &input{SectionReader: io.NewSectionReader(strings.NewReader(content), 0, int64(len(content))), ctx: ctx}
}

func TestContentThenFormatThenExtensionDecides(t *testing.T) {
	raw := pack(binary.LittleEndian, ramp())
	for _, c := range []struct {
		name, content string
		format        Format
	}{
		{"a.cf32", saved(t, "complex64.npy"), ""}, {"a.bin", saved(t, "int16.wav"), "cs8"}, {"a", saved(t, "plain.mat"), "cf32"},
		{"A.CSV", saved(t, "columns.csv"), "cf32"}, {"a.dat", saved(t, "columns.csv"), "csv"},
		{"a.iq", raw, "cf32"}, {"a.cs16", raw, "cf32"}, {"a.wav", raw, "cf32"}, {"a.txt", raw, "cf32"},
		{"a.iq", pack(binary.BigEndian, ramp()), "cf32_be"}, {"12:30.cf32", raw, ""}, {"a.mat:rx", saved(t, "row.npy"), ""},
	} {
		wantSamples(t, write(t, c.name, c.content), c.format, ramp())
	}
	for name, cause := range map[string]string{
		"a.iq": "--format", "a.npy": "not a NumPy", "a.wav": "not a WAV", "a.mat": "not a MATLAB", "a.csv": "not text",
	} {
		wantRefusal(t, write(t, name, raw), cause)
	}
	wantRefusal(t, write(t, "a.npy", ""), "empty")
	wantRefusal(t, "testdata/saved/row.npy:rx", "only a MATLAB file")
	wantRefusal(t, "absent.mat:rx", "no such file")
}

func TestSigMFIsTakenAtItsWord(t *testing.T) {
	path := write(t, "a.npy", saved(t, "row.npy"))
	w, err := sigmf.Create(strings.TrimSuffix(path, ".npy"), sigmf.Meta{})
	if err != nil || w.Write(ramp()[:5]) != nil || w.Commit() != nil {
		t.Fatal("cannot save: ", err)
	}
	for _, file := range w.Files {
		wantSamples(t, file, "cs8", ramp()[:5])
	}
	wantSamples(t, path, "", ramp()) // the metadata beside it is another file's
}

func TestFormatFlag(t *testing.T) {
	for text, valid := range map[string]bool{"cs16": true, ".CF32": true, "ci16_be": true, "CSV": true, "s16": false, "rf32_le": false, "": false} {
		if err := new(Format).Set(text); (err == nil) != valid {
			t.Errorf("%q: %v", text, err)
		}
	}
}

func TestInterruptEndsALongPass(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	for _, path := range []string{write(t, "a.csv", strings.Repeat("1,2\n", 5000)), "testdata/saved/compressed.mat"} {
		if _, err := Open(ctx, path, ""); !errors.Is(err, context.Canceled) {
			t.Errorf("%s: %v", path, err)
		}
	}
}
