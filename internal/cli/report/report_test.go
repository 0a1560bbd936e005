package report

import (
	"context"
	"encoding/json"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

type place struct {
	Node string `json:"node"`
}

type point struct {
	place
	SNRdB   float64   `json:"snr_db"`
	Rates   []float64 `json:"rates"`
	Scratch int       `json:"-"`
}

func start(t *testing.T, dir string) *Run[point] {
	t.Helper()
	run, err := Create[point](dir, Info{Command: "experiment link", Parameters: map[string]int{"frames": 9}, Seed: 7})
	if err != nil {
		t.Fatal(err)
	}
	return run
}

func onDisk(t *testing.T, run *Run[point]) (record Record, table string) {
	t.Helper()
	text, err := os.ReadFile(run.Path(RecordName))
	rows, rowsErr := os.ReadFile(run.Path(TableName))
	if err := errors.Join(err, rowsErr, json.Unmarshal(text, &record)); err != nil {
		t.Fatal(err)
	}
	return record, string(rows)
}

func TestEveryPointIsOnDiskAtOnce(t *testing.T) {
	run := start(t, filepath.Join(t.TempDir(), "a", "b"))
	if err := run.Add(point{place{"a,b"}, -3.5, []float64{-1, 2}, 0}, point{SNRdB: math.NaN()}); err != nil {
		t.Fatal(err)
	}
	record, table := onDisk(t, run)
	if want := "node,snr_db,rates\n\"a,b\",-3.5,\"[-1,2]\"\n,,\n"; table != want {
		t.Errorf("the table is %q", table)
	}
	if record.Complete || record.IncompleteReason == "" || len(record.Rows) != 2 || !strings.Contains(string(record.Rows[1]), `"snr_db": null`) ||
		record.Seed != 7 || record.FormatVersion != 1 || record.Version == "" || !strings.Contains(string(record.Parameters), "frames") {
		t.Errorf("the record is %+v", record)
	}
	if err := run.Finish(map[string]any{"gain": 1.5, "each": []float64{math.Inf(1)}}, nil); err != nil {
		t.Fatal(err)
	}
	if record, _ = onDisk(t, run); !record.Complete || record.IncompleteReason != "" || !strings.Contains(string(record.Summary), "1.5") {
		t.Errorf("the finished record is %+v", record)
	}
}

func TestInterruptedRunIsKeptAndNotOverwritten(t *testing.T) {
	run := start(t, t.TempDir())
	err := errors.Join(run.Add(point{}), run.Finish(nil, context.Canceled))
	if !errors.Is(err, context.Canceled) || !strings.Contains(err.Error(), run.Dir) {
		t.Errorf("got %v", err)
	}
	if _, err := Create[point](run.Dir, Info{}); err == nil || !strings.Contains(err.Error(), "earlier run") {
		t.Errorf("a second run gives %v", err)
	}
	if record, _ := onDisk(t, run); record.Complete || record.IncompleteReason != "interrupted" || len(record.Rows) != 1 {
		t.Errorf("the record is %+v", record)
	}
}

func TestDefaultFoldersAreNewAndEmptyFailuresVanish(t *testing.T) {
	t.Chdir(t.TempDir())
	first, second := start(t, ""), start(t, "")
	if first.Dir == second.Dir || !strings.HasPrefix(first.Dir, "experiment-link-2") {
		t.Errorf("the folders are %s and %s", first.Dir, second.Dir)
	}
	cause := errors.New("node a is gone")
	if err := second.Finish(nil, cause); !errors.Is(err, cause) {
		t.Errorf("got %v", err)
	}
	if entries, _ := os.ReadDir("."); len(entries) != 1 {
		t.Errorf("left %v", entries)
	}
}

func TestTextCannotBecomeAFormula(t *testing.T) {
	for text, want := range map[string]string{
		"=1+1": "'=1+1", "+1": "'+1", "-x": "'-x", " @A1": "' @A1", "a;=1": "a;'=1", "\t=1": "'\t=1", "64qam-3/4": "64qam-3/4", "null": "null",
	} {
		encoded, _ := json.Marshal(text)
		if got := cell(encoded); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}
