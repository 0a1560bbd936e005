package solver

import (
	"fmt"
	"math"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

// expectedRow is a channel whose best setting is known from an exhaustive search.
type expectedRow struct {
	name, board         string
	freqsHz             []float64
	channel             []complex128
	isolationDB, bestDB float64
}

func expectedRows(tb testing.TB) []expectedRow {
	tb.Helper()
	var rows []expectedRow
	for _, r := range measured.Rows(tb, "expected/solver.csv") {
		freqsHz := canceller.Band(r.Float(tb, "center_mhz")*1e6, r.Float(tb, "bandwidth_mhz")*1e6)
		source := filepath.Base(r["source"])
		rows = append(rows, expectedRow{
			name:  fmt.Sprintf("%s%s_%s_%s_%s", strings.TrimSuffix(source, filepath.Ext(source)), r["param"], r["center_mhz"], r["bandwidth_mhz"], r["board"]),
			board: r["board"], freqsHz: freqsHz, channel: sourceChannel(tb, source, r["param"], freqsHz),
			isolationDB: r.Float(tb, "isolation_db"), bestDB: r.Float(tb, "best_db"),
		})
	}
	return rows
}

func sourceChannel(tb testing.TB, source, param string, freqsHz []float64) []complex128 {
	tb.Helper()
	node := sim.ReferenceScene().Nodes[0]
	if param != "" {
		antenna, err := sim.LoadAntenna(measured.Path(tb, "antennas/"+source), param)
		if err != nil {
			tb.Fatal(err)
		}
		node = sim.NodeSpec{Antenna: antenna}
	}
	channel, err := node.Response(freqsHz)
	if err != nil {
		tb.Fatal(err)
	}
	return channel
}

func TestBestMatchesExhaustiveSearch(t *testing.T) {
	for _, row := range expectedRows(t) {
		got := mustBest(t, mustNew(t, builtin(t, row.board, 2).Tables(row.freqsHz)), row.channel, Options{})
		if isolationDB := canceller.LossDB(row.channel); math.Abs(isolationDB-row.isolationDB) > 0.006 {
			t.Errorf("%s: isolation is %.3f dB, want %.2f", row.name, isolationDB, row.isolationDB)
		}
		if !got.Optimal || math.Abs(got.RFSICDB-row.bestDB) > 0.006 {
			t.Errorf("%s: got %+v, want %.2f dB", row.name, got, row.bestDB)
		}
	}
}

func TestMoreTapsAndBetterSearchNeverLose(t *testing.T) {
	rows := expectedRows(t)
	if testing.Short() {
		rows = rows[:1]
	}
	rfic := map[[2]float64]*canceller.Tables{}
	for _, row := range rows {
		checkOrder(t, row.name, builtin(t, row.board, 4).Tables(row.freqsHz), row.channel)
		if row.board != "pcb" {
			continue // the same channel has a row for pcb
		}
		key := [2]float64(row.freqsHz)
		if rfic[key] == nil {
			rfic[key] = builtin(t, "rfic", 4).Tables(row.freqsHz)
		}
		checkOrder(t, row.name+" on rfic", rfic[key], row.channel)
	}
}

// checkOrder solves for 1 to 4 taps of a board.
func checkOrder(t *testing.T, name string, four *canceller.Tables, channel []complex128) {
	t.Helper()
	var bestDB [5]float64
	for taps := 1; taps <= 4; taps++ {
		s := mustNew(t, &canceller.Tables{FreqsHz: four.FreqsHz, Taps: four.Taps[:taps]})
		bestDB[taps] = mustBest(t, s, channel, Options{}).RFSICDB
		if paper, err := s.Paper(channel); err != nil || bestDB[taps] < paper.RFSICDB-1e-9 {
			t.Errorf("%s, %d taps: best gives %v dB, and paper %v (%v)", name, taps, bestDB[taps], paper.RFSICDB, err)
		}
	}
	if bestDB[4] < bestDB[2]-1e-9 {
		t.Errorf("%s: four taps give %v dB, and two give %v", name, bestDB[4], bestDB[2])
	}
}
