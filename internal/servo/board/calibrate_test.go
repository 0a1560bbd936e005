package board

import (
	"errors"
	"flag"
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

var boards = flag.Int64("boards", 4, "how many seeded boards to lock on")

func atLeast(t testing.TB, what string, got, want float64) {
	t.Helper()
	if !(got >= want) {
		t.Errorf("%s is %.4g, want at least %.4g", what, got, want)
	}
}

func atMost(t testing.TB, what string, got, want float64) {
	t.Helper()
	if !(got <= want) {
		t.Errorf("%s is %.4g, want at most %.4g", what, got, want)
	}
}

func skipIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits a loaded board")
	}
	t.Parallel()
}

// errorDB is a calibration's mean error at random settings, against the transmitter.
func (b *bench) errorDB(c *Calibration) float64 {
	const settings = 100
	random, p, total := rand.New(rand.NewPCG(1, 1)), b.board.Profile, 0.0
	for range settings {
		s := make(canceller.Setting, p.Taps)
		for i := range s {
			s[i] = b.board.tap(random.IntN(p.AttCodes), random.IntN(p.PhaseCodes), random.IntN(p.CFCodes*p.CQCodes))
		}
		got, want := c.Model.Response(s), b.truth(s)
		for k := range got {
			total += abs2(got[k]*c.Radio[k]/b.radio[k] - want[k])
		}
	}
	return units.DB(total / settings / canceller.BandPoints)
}

// productBench has an odd product in a still room.
func productBench(t *testing.T) (*bench, *canceller.Tables) {
	board := newBoard(t, "pcb", 20e6)
	truth := oddProduct(board, 1)
	return newBench(t, board, truth.Response, sim.ReferenceScene().Nodes[0].Paths, 1), truth
}

// Each board's reflections follow other laws than the simulator's.
func TestLocksOnLoadedBoards(t *testing.T) {
	skipIfShort(t)
	for seed := range *boards {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			board := newBoard(t, []string{"pcb", "pcb", "gen2"}[seed%3], []float64{20e6, 20e6, 20e6, 10e6, 20e6, 20e6, 5e6}[seed%7])
			truth, paths, walker := oddLoaded(t, board, seed, seed%4 >= 2), lab.Room(seed), seed%2 == 1
			if walker {
				paths = append(paths, lab.Person(3.5, 1, seed)...)
			}
			b := newBench(t, board, truth.Response, paths, seed)
			b.restartEveryS = 2
			c, err := b.calibrate()
			must(t, err)
			atMost(t, "seconds to calibrate", b.nowS, 10)
			atMost(t, "measurements", float64(b.measurements), 1500)
			b.restartEveryS = 0
			b.start(c)
			b.track(30 - int(math.Ceil(b.nowS)))
			gotDB, bestDB, later := b.stillDB(b.setting), b.bestDB(truth), b.track(60)
			t.Logf("%.2f dB of %.2f; %d writes, of which %d late; the calibration's error is %.1f dB", gotDB, bestDB, len(b.writesAtS), later, b.errorDB(c))
			atLeast(t, "cancellation", gotDB, min(bestDB-2, 62))
			if !walker {
				atMost(t, "writes in a still room", float64(later), 0)
			}
			atMost(t, "writes", float64(later), 3)
		})
	}
}

func TestAProductStaysAProductThroughRestarts(t *testing.T) {
	b, truth := productBench(t)
	b.restartEveryS = 0.3
	c, err := b.calibrate()
	must(t, err)
	if _, loading := c.Model.Parts(); loading != nil {
		t.Error("it found loading")
	}
	atMost(t, "the model's error", b.errorDB(c), -62)
	b.restartEveryS = 0
	b.restart()
	b.start(c)
	atLeast(t, "cancellation", b.stillDB(b.setting), b.bestDB(FromTables(truth))-0.5)
	atMost(t, "the error in the reported cancellation", math.Abs(b.loop.View().RFSICDB-b.stillDB(b.setting)), 0.5)
	atMost(t, "writes", float64(b.track(10)), 0)
}

func TestCalibratesWhileSomeoneIsClose(t *testing.T) {
	skipIfShort(t)
	b := simulated(t, lab.Alone(5, lab.Person(1, 1, 5)...), 0).lock()
	b.paths = lab.Still(b.paths)
	b.track(15)
	atLeast(t, "cancellation", b.stillDB(b.setting), lab.BestKnownDB[5]-2)
}

func TestBrokenPartsAreNamed(t *testing.T) {
	b, truth := productBench(t)
	truth.Taps[0].Att = scaled(1e-5, truth.Taps[0].Att)
	b.restartEveryS = 1
	c, err := b.calibrate()
	must(t, err)
	if gains := b.board.TapGainsDB(c.Model); gains[0] > -60 || math.Abs(gains[1]) > 1 {
		t.Errorf("with tap 0 dead, the gains are %.1f dB", gains)
	}
	truth.Taps[1].Phase = slices.Repeat([]complex128{1}, len(truth.Taps[1].Phase))
	if _, err := b.calibrate(); err == nil || !strings.Contains(err.Error(), "shifter of tap 1") {
		t.Errorf("a stuck shifter gives %v", err)
	}
	truth.Taps[1].Att = truth.Taps[0].Att
	if _, err := b.calibrate(); !errors.Is(err, ErrNoTaps) {
		t.Errorf("a dead board gives %v", err)
	}
}

func TestOtherProfiles(t *testing.T) {
	skipIfShort(t)
	for name, change := range map[string]func(*canceller.Profile){
		"one tap":     func(p *canceller.Profile) { p.Taps = 1 },
		"three taps":  func(p *canceller.Profile) { p.Taps, p.CFCodes, p.CQCodes = 3, 4, 4 },
		"fixed shape": func(p *canceller.Profile) { p.CFCodes, p.CQCodes = 1, 1 },
		"few codes":   func(p *canceller.Profile) { p.AttCodes, p.AttStepDB, p.PhaseCodes = 4, 4, 16 },
	} {
		t.Run(name, func(t *testing.T) {
			p := newBoard(t, "pcb", 20e6).Profile
			change(&p)
			board, err := New(p, canceller.Band(900e6, 20e6))
			must(t, err)
			truth := oddLoaded(t, board, 1, false)
			b := newBench(t, board, truth.Response, lab.Room(1), 1).lock()
			t.Logf("%.2f dB of %.2f", b.stillDB(b.setting), b.bestDB(truth))
			atLeast(t, "cancellation", b.stillDB(b.setting), min(b.bestDB(truth)-2, 62))
		})
	}
}

func TestRefitFindsTheRadioOrAStaleModel(t *testing.T) {
	b, truth := productBench(t)
	b.restartEveryS = 0.1 // a little longer than it takes to find the phase and measure one contrast
	r := b.board.Refit(FromTables(truth), StrictMatch)
	must(t, b.run(r))
	for k, g := range r.Result().Radio {
		if cmplx.Abs(g-b.radio[k]) > 0.03 || r.Result().Epoch != b.epoch {
			t.Fatalf("point %d: G is %v, want %v", k, g, b.radio[k])
		}
	}
	for _, wrong := range []*canceller.Tables{b.board.nominal, newBoard(t, "gen2", 20e6).nominal} {
		if err := b.run(b.board.Refit(FromTables(wrong), LooseMatch)); !errors.Is(err, ErrStale) {
			t.Errorf("another board's tables give %v", err)
		}
	}
}
