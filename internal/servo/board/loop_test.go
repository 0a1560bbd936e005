package board

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

// startKnowing skips the calibration, and starts from a model.
func (b *bench) startKnowing(m Model) *bench {
	b.start(&Calibration{Model: m, Radio: b.radio, Epoch: b.epoch})
	return b
}

// knownBench has locked on a product that it knows exactly.
func knownBench(t *testing.T) (*bench, *canceller.Tables) {
	b, truth := productBench(t)
	return b.startKnowing(FromTables(oddProduct(b.board, 1))), truth
}

func TestItDoesNotChaseWhatMoves(t *testing.T) {
	for name, moving := range map[string][]sim.Path{
		"a walker":                   lab.Person(3.5, 1, 1),
		"a slow walker":              lab.Person(3.5, 0.2, 2),
		"a runner":                   lab.Person(3, 4, 3),
		"someone close":              lab.Person(1, 1, 4),
		"a whole turn in each cycle": {{GainDB: -55, DelayNS: 20, DopplerHz: 1}},
		"someone swaying":            {{GainDB: -50, DelayNS: 20, SwayDeg: 40, SwayHz: 0.3}},
	} {
		t.Run(name, func(t *testing.T) {
			b, _ := knownBench(t)
			b.paths = append(b.paths, moving...)
			early, late := b.track(20), b.track(60)
			t.Logf("%d writes, then %d", early, late)
			atMost(t, "writes in the first 20 s", float64(early), 6)
			atMost(t, "writes in the next minute", float64(late), 1)
		})
	}
}

func TestItFollowsAStepWhileSomeoneWalks(t *testing.T) {
	b, truth := knownBench(t)
	b.paths = append(b.paths, lab.Person(3.5, 1, 1)...)
	b.track(5)
	b.paths[1].PhaseDeg += 3
	b.track(3)
	atLeast(t, "cancellation", b.stillDB(b.setting), min(b.bestDB(FromTables(truth))-1.5, 62))
}

func TestItIsBackSoonAfterAVisit(t *testing.T) {
	for seed := range int64(4) {
		b, _ := knownBench(t)
		room, beforeDB := b.paths, b.stillDB(b.setting)
		b.paths = slices.Concat(room, [][]sim.Path{lab.Hand(seed), lab.Person(1, 1, seed)}[seed%2])
		during := b.track(10)
		b.paths = room
		b.track(2)
		t.Logf("%d writes during the visit; %.2f dB, from %.2f", during, b.stillDB(b.setting), beforeDB)
		atMost(t, "writes during the visit", float64(during), 6)
		atLeast(t, "cancellation", b.stillDB(b.setting), min(beforeDB-1, 62))
	}
}

func TestItFollowsTheAntennaAndTheBoardAsTheyDrift(t *testing.T) {
	b, truth := knownBench(t)
	worstDB, first := 0.0, b.loop.View().Model
	for second := range 60 {
		b.paths[1].PhaseDeg += 0.1
		for i := range truth.Taps {
			truth.Taps[i].Att = scaled(cmplx.Rect(1.0002, 4e-4*float64(1-2*i)), truth.Taps[i].Att)
		}
		if b.track(1); second%6 == 5 {
			worstDB = max(worstDB, min(b.bestDB(FromTables(truth)), 64)-b.stillDB(b.setting))
		}
	}
	t.Logf("at worst %.2f dB short, with %d writes", worstDB, len(b.writesAtS))
	atMost(t, "the worst shortfall", worstDB, 1)
	if b.loop.View().Model == first {
		t.Error("the model has learned nothing")
	}
}

func TestAWorseWriteIsUndoneAndWritesStop(t *testing.T) {
	b, truth := knownBench(t)
	// Every phase code of tap 0 but the one in use goes wrong, and the antenna moves.
	for code := range truth.Taps[0].Phase {
		if code != b.setting[0].Phase {
			truth.Taps[0].Phase[code] *= cmplx.Rect(1, 2*math.Pi*b.random.Float64())
		}
	}
	b.paths[1].PhaseDeg += 5
	beforeDB := b.stillDB(b.setting)
	for range 15 {
		b.track(1)
		atLeast(t, "cancellation", b.stillDB(b.setting), beforeDB-0.1)
	}
	if later := b.track(10); !b.suspected || later != 0 {
		t.Errorf("suspected %v, and %d writes once settled, of %d", b.suspected, later, len(b.writesAtS))
	}
}

func TestItDoesNotWriteUntilThePhaseIsFound(t *testing.T) {
	b, _ := knownBench(t)
	b.paths[1].PhaseDeg += 20
	b.restart()
	for range 20 {
		b.nowS += 0.02
		b.loop.Observe(b.measure(1))
		if d, err := b.loop.Decide(Aim{Eager: true}); d.Write != nil || err != nil {
			t.Fatalf("%+v, %v", d, err)
		}
	}
	b.track(1)
	atLeast(t, "cancellation", b.stillDB(b.setting), 50)
}

// Older releases stored a product, whatever the board.
func TestAProductOfALoadedBoardLocksAndIsOutgrown(t *testing.T) {
	skipIfShort(t)
	board := newBoard(t, "pcb", 20e6)
	truth := oddLoaded(t, board, 2, false)
	product := FromTables(truth.TablesAt(board.Loud(0)))
	b := newBench(t, board, truth.Response, lab.Room(2), 2).startKnowing(product)
	b.track(10)
	t.Logf("%.2f dB after %d writes; the product's own best gives %.2f", b.stillDB(b.setting), len(b.writesAtS), b.bestDB(product))
	atLeast(t, "cancellation", b.stillDB(b.setting), b.bestDB(product))
	if later := b.track(20); !b.last.Outgrown || later != 0 {
		t.Errorf("outgrown %v, with %d late writes", b.last.Outgrown, later)
	}
}
