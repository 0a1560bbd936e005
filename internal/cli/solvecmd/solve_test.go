package solvecmd

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/canceller"
)

func run(args ...string) (status int, stdout, stderr string) {
	var out, errOut bytes.Buffer
	root := &cobra.Command{Use: "fdecli"}
	root.PersistentFlags().Bool(cliutil.JSONFlag, false, "")
	root.AddCommand(Command())
	root.SetOut(&out)
	root.SetErr(&errOut)
	root.SetArgs(append([]string{"solve"}, args...))
	return usage.Execute(root), out.String(), errOut.String()
}

func solve(t *testing.T, args ...string) (r result) {
	t.Helper()
	status, stdout, stderr := run(append(args, "--json")...)
	if err := json.Unmarshal([]byte(stdout), &r); status != 0 || err != nil {
		t.Fatalf("%v: status %d, %v: %s", args, status, err, stderr)
	}
	return r
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

const (
	sweep = "# MHz S DB R 50\n850 -2 0 -25 50 -25 50 -9 0\n950 -2 -20 -25 10 -25 10 -9 0\n"
	scene = "center_hz = 915e6\n[[node]]\nboard = 'gen2'\npath = [{gain_db = -22, delay_ns = 9}]\n"
)

func TestExpectedAntennas(t *testing.T) {
	for _, row := range measured.Rows(t, "expected/solver.csv") {
		if name, ok := strings.CutPrefix(row["source"], "data/"); ok {
			r := solve(t, measured.Path(t, name), "--param", row["param"], "--board", row["board"],
				"--center", row["center_mhz"]+"MHz", "--bandwidth", row["bandwidth_mhz"]+" mhz")
			if len(r.Warnings) > 0 || !r.Optimal || math.Abs(r.RFSICDB-row.Float(t, "best_db")) > 0.006 || math.Abs(r.IsolationDB-row.Float(t, "isolation_db")) > 0.006 {
				t.Errorf("%v: got %+v", row, r)
			}
		}
	}
}

func TestSweep(t *testing.T) {
	path := write(t, "pair.s2p", sweep)
	if r := solve(t, path); r.Param != "S21" || r.CenterHz != 900e6 || r.RFSICDB < 50 || r.Reason != "" || r.SolveSeconds <= 0 {
		t.Errorf("got %+v", r)
	}
	if status, stdout, _ := run(path, "--param", "s11"); status != 0 || !strings.Contains(stdout, "lacks gain") {
		t.Errorf("status %d: %s", status, stdout)
	}

	// Scripts read the codes as integers.
	var codes struct{ Taps canceller.Setting }
	if _, stdout, _ := run(path, "--json", "--taps", "3", "--method", "paper"); json.Unmarshal([]byte(stdout), &codes) != nil || len(codes.Taps) != 3 {
		t.Errorf("got %s", stdout)
	}
}

func TestSceneGivesTheDefaults(t *testing.T) {
	for _, name := range []string{"lab.TOML", "lab.scene"} {
		path := write(t, name, "bandwidth_hz = '10MHz'\n"+scene)
		if r := solve(t, path); r.BandwidthHz != 10e6 || r.CenterHz != 915e6 || r.Board != "gen2" || math.Abs(r.IsolationDB-22) > 1e-9 {
			t.Errorf("got %+v", r)
		}
		profile := write(t, "mine.toml", "version = 1\nbase = 'pcb'\ntaps = 1\n")
		if r := solve(t, path, "--center", "0.9GHz", "--board", profile); r.CenterHz != 900e6 || r.Board != "mine" || len(r.Taps) != 1 {
			t.Errorf("got %+v", r)
		}
	}
	path := write(t, "lab.toml", fmt.Sprintf("[[node]]\nantenna = %q\n", write(t, "pair.s2p", sweep)))
	if r := solve(t, path, "--param", "S22"); r.Param != "S22" || r.IsolationDB > 12 {
		t.Errorf("got %+v", r)
	}
}

func TestPlot(t *testing.T) {
	out := filepath.Join(t.TempDir(), "out.svg")
	solve(t, write(t, "lab.toml", scene), "--plot", out)
	if text, err := os.ReadFile(out); err != nil || !bytes.Contains(text, []byte("Residual")) {
		t.Errorf("the plot has %d bytes and no residual: %v", len(text), err)
	}
}

func TestErrors(t *testing.T) {
	path, odd := write(t, "pair.s2p", sweep), write(t, "pair.svg", sweep)
	for _, c := range []struct {
		status int
		want   string
		args   []string
	}{
		{2, "arg", nil},
		{2, "outside 1 to 8", []string{path, "--taps", "0"}},
		{2, "has one tap", []string{path, "--board", "amp-phase", "--taps", "2"}},
		{2, "the methods are", []string{path, "--method", "magic"}},
		{2, "unknown board", []string{path, "--board", "gen3"}},
		{2, "--param", []string{path, "--param", "Z"}},
		{2, "--delays-ns", []string{path, "--board", "delay-line", "--delays-ns", "NaN"}},
		{2, "does not fit", []string{path, "--bandwidth", "2GHz"}},
		{2, "did you mean 20MHz?", []string{path, "--bandwidth", "20"}},
		{2, "too narrow", []string{path, "--bandwidth", "20Hz"}},
		{2, "did you mean 915MHz?", []string{path, "--center", "915"}},
		{1, "--param S11", []string{"testdata/s21-all-zero.s2p", "--param", "S21"}},
		{1, "S22 holds no measurement", []string{"testdata/s21-all-zero.s2p", "--param", "S22"}},
		{1, "R and X in ohms", []string{"testdata/ohms-as-s.csv"}},
		{1, "R and X in ohms", []string{write(t, "db-as-linear.s2p", strings.NewReplacer("DB", "MA", "-2 ", "-12 ").Replace(sweep))}},
		{1, "no self-interference", []string{write(t, "gap.s2p", "# MHz RI\n800 .1 0 .1 0\n850 .1 0 0 0\n950 .1 0 0 0\n")}},
		{2, "overwrite", []string{odd, "--plot", odd}},
		{1, "850 MHz to 950 MHz", []string{path, "--center", "2.4GHz"}},
		{1, "absent.s1p", []string{"absent.s1p"}},
		{1, "absent.toml", []string{path, "--board", "absent.toml"}},
		{1, "no measured antenna", []string{write(t, "lab.toml", scene), "--param", "S11"}},
		{1, "node", []string{write(t, "none.toml", "seed = 1")}},
	} {
		if status, stdout, stderr := run(c.args...); status != c.status || stdout != "" || !strings.Contains(stderr, c.want) {
			t.Errorf("%v: status %d, %q, %q; want %d and %q", c.args, status, stdout, stderr, c.status, c.want)
		}
	}
}
