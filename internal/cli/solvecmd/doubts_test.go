package solvecmd

import (
	"context"
	"errors"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"strings"
	"testing"
	"time"
)

const example = "../../../examples/antenna.s2p"

// generated is a two-port sweep around 900 MHz whose S21 is the given pair of numbers.
func generated(t *testing.T, format string, s11 string, s21 func() string) string {
	text := "# MHz S " + format + " R 50\n"
	for mhz := 880; mhz <= 920; mhz++ {
		text += fmt.Sprintf("%d %s %s 0 0 0 0\n", mhz, s11, s21())
	}
	return write(t, "generated.s2p", text)
}

func TestFilesAsSaved(t *testing.T) {
	ohms, err := os.ReadFile("testdata/ohms-as-s.csv")
	if err != nil {
		t.Fatal(err)
	}
	_, labelledOhms, _ := strings.Cut(string(ohms), "\n")
	always := func(pair string) func() string { return func() string { return pair } }
	random := rand.New(rand.NewPCG(1, 2))
	for _, c := range []struct {
		path, param, warning string
		isolationDB          float64 // 0 is not checked
	}{
		{example, "S21", "", 0},
		{"testdata/s21-all-zero.s2p", "S11", "S21 holds no measurement", 16.75},
		{"testdata/bare-r.s1p", "S11", "of the sweep's points", 13.68},
		{"testdata/s12-labelled-first.s2p", "S21", "against the standard order", 30.46},
		{"testdata/analyser-export.csv", "S11", "", 16.75},
		{write(t, "ohms.csv", labelledOhms), "S11", "", 16.75},
		{write(t, "lab.toml", fmt.Sprintf("[[node]]\nantenna = %q\n", write(t, "ohms.csv", labelledOhms))), "S11", "", 16.75},
		{generated(t, "DB", "-14 30", always("0 0")), "S11", "S21 holds no measurement", 0},
		{generated(t, "DB", "-14 30", always("-99 0")), "S11", "S21 holds no measurement", 0},
		{generated(t, "DB", "-14 30", always("12 0")), "S21", "more than it is sent", -12},
		{generated(t, "RI", "0.1 0", func() string { return fmt.Sprint(1e-4*random.NormFloat64(), 1e-4*random.NormFloat64()) }), "S21", "analyser's noise", 0},
	} {
		r := solve(t, c.path, "--taps", "1")
		warnings := strings.Join(r.Warnings, "\n")
		if r.Param != c.param || (c.isolationDB != 0 && math.Abs(r.IsolationDB-c.isolationDB) > 0.006) ||
			!strings.Contains(warnings, c.warning) || (c.warning == "") != (warnings == "") {
			t.Errorf("%s: got %+v", c.path, r)
		}
	}
	if r := solve(t, "testdata/s21-all-zero.s2p"); math.Abs(r.RFSICDB-57.95) > 0.006 {
		t.Errorf("S11 of a zero-filled file gives %.2f dB", r.RFSICDB)
	}
}

func TestWarnsWhereTheModelDescribesNoBoard(t *testing.T) {
	path := write(t, "lab.toml", scene)
	scaled := write(t, "wifi.toml", "version = 1\nbase = 'pcb'\n[ladder]\nline_ref_hz = '2.4GHz'\n"+
		"tank_nh = 0.619\ntank_pf = 6.41\ntank_step_pf = 0.024\ncoupling_nh = 1.069\ncoupling_pf = 1.08\ncoupling_step_pf = 0.035\n")
	for _, c := range []struct {
		board, center string
		warns         bool
	}{
		{"pcb", "868MHz", false}, {"pcb", "2.4GHz", true}, {"gen2", "433MHz", true}, {"rfic", "2.4GHz", true},
		{"delay-line", "2.4GHz", false}, {scaled, "2.4GHz", false}, {scaled, "900MHz", true},
	} {
		status, _, stderr := run(path, "--board", c.board, "--center", c.center, "--taps", "1")
		if status != 0 || strings.Contains(stderr, "no real board") != c.warns {
			t.Errorf("%s at %s: status %d, %q", c.board, c.center, status, stderr)
		}
	}
}

func TestInterruptEndsTheSearch(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 20*time.Millisecond)
	defer cancel()
	cmd := Command()
	cmd.SetOut(io.Discard)
	cmd.SetErr(io.Discard)
	cmd.SetArgs([]string{example, "--taps", "8", "--method", "ideal"})
	if err := cmd.ExecuteContext(ctx); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
