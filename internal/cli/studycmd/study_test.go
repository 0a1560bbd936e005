package studycmd

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/report"
	"github.com/fded-project/fded/internal/cli/study"
	"github.com/fded-project/fded/internal/common/usage"
)

// run studies a sweep that covers 20 and 40 MHz, and not 80.
func run(t *testing.T, dir string, args ...string) (status int, output string) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "pair.s2p")
	if err := os.WriteFile(path, []byte("# MHz S DB R 50\n880 -9 0 -25 50 -25 50 -9 0\n920 -9 0 -25 10 -25 10 -9 0\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	var out, errOut bytes.Buffer
	root := &cobra.Command{Use: "fdecli"}
	root.PersistentFlags().Bool(cliutil.JSONFlag, false, "")
	root.AddCommand(Command())
	root.SetOut(&out)
	root.SetErr(&errOut)
	root.SetArgs(append([]string{"study", path, "--out", dir, "--format", "svg"}, args...))
	if status = usage.Execute(root); status != 0 {
		return status, errOut.String()
	}
	return 0, out.String()
}

func TestWritesRowsRecordAndFigures(t *testing.T) {
	dir := t.TempDir()
	status, output := run(t, dir, "--board", "pcb,amp-phase", "--taps", "2,1", "--json")
	var record struct {
		Complete   bool
		Parameters parameters
		Summary    summary
		Rows       []study.Row
	}
	if err := json.Unmarshal([]byte(output), &record); status != 0 || err != nil {
		t.Fatalf("status %d, %v: %s", status, err, output)
	}
	if !record.Complete || len(record.Rows) != 2*(3*2+2) || len(record.Summary.Skipped) != 1 ||
		len(record.Summary.Figures) != 4 || record.Parameters.Param != "S21" {
		t.Fatalf("got %s", output)
	}
	best := study.Select(record.Rows, 20e6, "pcb", study.Best)
	if plain := study.Select(record.Rows, 20e6, study.AmpPhase, study.Best); best[1].RFSICDB < max(55, best[0].RFSICDB, plain[0].RFSICDB) {
		t.Errorf("got %+v and %+v", best, plain)
	}
	for _, name := range append(record.Summary.Figures, report.RecordName, report.TableName) {
		if info, err := os.Stat(filepath.Join(dir, name)); err != nil || info.Size() < 500 {
			t.Errorf("%s is missing or short: %v", name, err)
		}
	}
	if status, output := run(t, dir); status != 1 || !strings.Contains(output, "earlier run") {
		t.Errorf("a second run gave status %d: %s", status, output)
	}
}

func TestTable(t *testing.T) {
	status, output := run(t, t.TempDir(), "--board", "delay-line,amp-phase", "--taps", "2")
	for _, want := range []string{"40 MHz band", "1 tap", "2 taps", "delay-line  best", "Skipped 80 MHz"} {
		if status != 0 || !strings.Contains(output, want) {
			t.Errorf("status %d, and no %q in %s", status, want, output)
		}
	}
}

func TestErrorsLeaveNothing(t *testing.T) {
	for args, want := range map[string]int{
		"--taps 9": 2, "--board pcb,PCB": 2, "--board=": 2, "--bandwidth wide": 2, "--format gif": 2, "--delays-ns 1,2": 2,
		"--bandwidth 20MHz,80MHz": 1, "--center 1GHz": 1,
	} {
		dir := filepath.Join(t.TempDir(), "out")
		status, output := run(t, dir, strings.Fields(args)...)
		if _, err := os.Stat(dir); status != want || err == nil {
			t.Errorf("%s: status %d, folder left: %v: %s", args, status, err == nil, output)
		}
	}
}
