package sigmf

import (
	"errors"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
)

func TestWrittenRecordingReadsBack(t *testing.T) {
	base := filepath.Join(t.TempDir(), "run.1")
	meta := Meta{SampleRateHz: 20e6, CenterHz: 915e6, Description: "a \"test\"\n", Extra: map[string]any{"role": "tx", "noise_dbm": -85.0}}
	samples := noise(50_000, 0.1, 1e-9)
	w, err := Create(base+".sigmf-meta", meta)
	if err != nil {
		t.Fatal(err)
	}
	if err := errors.Join(w.Write(samples[:3]), w.Write(samples[3:]), w.Commit()); err != nil {
		t.Fatal(err)
	}
	w.Discard()
	if w.Write(samples) == nil || w.Commit() == nil {
		t.Error("a finished writer accepts more")
	}
	r, err := Open(base)
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = r.Close() }()
	if got, err := readAll(r); err != nil || !slices.Equal(got, samples) || !reflect.DeepEqual(r.Meta, meta) || !slices.Equal(r.Files, w.Files) {
		t.Errorf("%d samples, %+v, %v, %v", len(got), r.Meta, r.Files, err)
	}
	text, _ := os.ReadFile(w.Files[0])
	for _, required := range []string{`"core:version"`, `"core:sha512"`, `"name": "fde"`, `"optional": true`, `"fde:role"`, `"annotations": []`} {
		if !strings.Contains(string(text), required) {
			t.Errorf("the metadata lacks %s", required)
		}
	}
}

func TestNothingIsLeftWithoutCommit(t *testing.T) {
	dir := t.TempDir()
	base := filepath.Join(dir, "a")
	if err := os.WriteFile(base+dataSuffix, []byte("old"), 0o600); err != nil {
		t.Fatal(err)
	}
	w, err := Create(base, Meta{})
	if err != nil || w.Write(make([]complex64, 100_000)) != nil {
		t.Fatal(err)
	}
	w.Discard()
	for _, meta := range []Meta{{SampleRateHz: math.NaN()}, {Extra: map[string]any{"a b": 1}}, {Extra: map[string]any{"a": math.Inf(1)}}} {
		if _, err := Create(base, meta); err == nil {
			t.Errorf("%+v is accepted", meta)
		}
	}
	for _, bad := range []string{dir + "/", filepath.Join(dir, "missing", "a")} {
		if _, err := Create(bad, Meta{}); err == nil {
			t.Errorf("%s is accepted", bad)
		}
	}
	entries, _ := os.ReadDir(dir)
	if old, _ := os.ReadFile(base + dataSuffix); len(entries) != 1 || string(old) != "old" {
		t.Errorf("the folder holds %v, and the old file %.20q", entries, old)
	}
}

func TestGapsAreMarked(t *testing.T) {
	base := filepath.Join(t.TempDir(), "a")
	w, err := Create(base, Meta{CenterHz: 915e6})
	if err != nil {
		t.Fatal(err)
	}
	ten := make([]complex64, 10)
	err = errors.Join(w.Skip(1), w.Write(ten), w.Skip(3), w.Write(nil), w.Skip(4), w.Write(ten), w.Skip(0), w.Write(ten), w.Skip(9))
	if err != nil || w.Skip(-1) == nil || w.Commit() != nil {
		t.Fatal(err)
	}
	text, _ := os.ReadFile(w.Files[0])
	const want = `"captures":[{"core:frequency":915000000,"core:global_index":1,"core:sample_start":0},` +
		`{"core:frequency":915000000,"core:global_index":18,"core:sample_start":10}]`
	if !strings.Contains(strings.Join(strings.Fields(string(text)), ""), want) {
		t.Errorf("the metadata is %s", text)
	}
	if r, err := Open(base); err != nil || r.Gaps() != 1 || r.Len() != 30 || r.Close() != nil {
		t.Errorf("%+v, %v", r, err)
	}
}

func TestReleasedCaptureOpensWhole(t *testing.T) {
	for _, signal := range []string{"tx", "rx", "residual"} {
		base := "testdata/released/capture-" + signal
		r, err := Open(base)
		if err != nil {
			t.Fatal(err)
		}
		samples, err := readAll(r)
		stored, _ := os.ReadFile(base + dataSuffix)
		if err != nil || len(samples) != 20000 || encode("cf32", samples) != string(stored) || r.Gaps() != 0 || r.Close() != nil {
			t.Errorf("%s: %d samples, or other ones: %v", signal, len(samples), err)
		}
		if r.SampleRateHz != 20e6 || r.CenterHz != 900e6 || r.Extra["signal"] != signal || r.Extra["node"] != "a" || r.Extra["tx_power_dbm"] != 10.0 ||
			signal == "rx" && r.Extra["noise_floor_dbm"] != -84.96223070911412 {
			t.Errorf("%s: %+v", signal, r.Meta)
		}
	}
}
