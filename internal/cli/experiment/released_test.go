package experiment

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/cli/report"
	"github.com/fded-project/fded/internal/testkit/measured"
)

// The folders were written by release 430151f.
func TestReleasedRunsOpenWhole(t *testing.T) {
	reopen[Node, NodeRow, NodeResult](t, "node")
	reopen[PRR, PRRRow, PRRResult](t, "prr")
	reopen[Link, LinkRow, LinkResult](t, "link")
	reopen[ULDL, ULDLRow, ULDLResult](t, "uldl")
	reopen[Network, NetworkRow, NetworkResult](t, "network")
}

// reopen checks that today's types have every key of an old run, that its rows
// are written as they were, and that a new run does not overwrite it.
func reopen[Settings, Row, Result any](t *testing.T, name string) {
	t.Run(name, func(t *testing.T) {
		old := t.TempDir()
		check(t, os.CopyFS(old, os.DirFS(filepath.Join("testdata", "released", name))))
		if _, err := report.Create[Row](old, report.Info{}); err == nil || !strings.Contains(err.Error(), "earlier run") {
			t.Errorf("a new run in its folder gives %v", err)
		}

		text, err := os.ReadFile(filepath.Join(old, report.RecordName))
		check(t, err)
		var record report.Record
		decodeWhole(t, text, &record)
		decodeWhole(t, record.Parameters, &parameters{Settings: new(Settings)})
		decodeWhole(t, record.Summary, &Summary{Results: new([]Result)})
		again, err := report.Create[Row](t.TempDir(), report.Info{})
		check(t, err)
		for _, text := range record.Rows {
			var row Row
			decodeWhole(t, text, &row)
			check(t, again.Add(row))
		}

		written := measured.ReadRows(t, again.Path(report.TableName))
		for i, row := range measured.ReadRows(t, filepath.Join(old, report.TableName)) {
			for column, want := range row {
				// A null, which is an empty cell, is decoded as 0.
				if got, ok := written[i][column]; !ok || got != want && (want != "" || got != "0") {
					t.Errorf("row %d, %s: %q, want %q", i+1, column, got, want)
				}
			}
		}
	})
}

func decodeWhole(t *testing.T, text []byte, into any) {
	t.Helper()
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	check(t, decoder.Decode(into))
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
