package node_test

import (
	"flag"
	"fmt"
	"os"
	"slices"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/daemon/state"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

var loadedBoards = flag.Int("loaded-boards", 1, "how many of the 20 seeded loaded boards to lock on, still and with a walker")

func skipLoadedIfShort(t *testing.T) {
	if testing.Short() {
		t.Skip("it fits a loaded board")
	}
}

// at runs a node until a radio time.
func (r *rig) at(index int, radioTimeS float64) *node.Status {
	r.t.Helper()
	return r.until(index, radioTimeS+2, "on time", func(s *node.Status) bool { return s.RadioTimeS >= radioTimeS })
}

func withStore(t *testing.T, dir string) func(*node.Config) {
	store, err := state.Open(dir)
	must(t, err)
	return func(c *node.Config) { c.Store = store }
}

func TestLoadedBoardsConverge(t *testing.T) {
	skipLoadedIfShort(t)
	for seed, bestDB := range lab.BestKnownDB[:*loadedBoards] {
		for room, people := range map[string][]sim.Path{"still": nil, "walker": lab.Person(3.5, 1, int64(seed))} {
			t.Run(fmt.Sprint(seed, "/", room), func(t *testing.T) {
				t.Parallel()
				r := start(t, lab.Alone(int64(seed), people...))
				lockedS := r.running(0).RadioTimeS
				first, truth := r.at(0, 29), r.sims[0].Truth()
				later := r.cycles(0, 10).Counters.BoardWrites - first.Counters.BoardWrites
				t.Logf("running at %.1f s; %.2f dB of %.2f after %d writes; then %d", lockedS, truth.StillRFSICDB, bestDB, first.Counters.BoardWrites, later)
				atLeast(t, "cancellation of the still paths", truth.StillRFSICDB, min(bestDB-2, 62))
				atMost(t, "peak at the receiver", truth.PeakInputDBm, -20)
				atMost(t, "later writes", float64(later), float64(min(len(people), 1)))
			})
		}
	}
}

func TestLabBoardsAreLeftAlone(t *testing.T) {
	if *loadedBoards == 1 {
		t.Skip("it runs with -loaded-boards")
	}
	r := start(t, lab.Scene())
	settledS := r.running(0).RadioTimeS + 30
	r.at(0, settledS)
	before := []uint64{r.nodes[0].Status().Counters.BoardWrites, r.nodes[1].Status().Counters.BoardWrites}
	r.at(0, settledS+60)
	for i, bestDB := range []float64{58.06, 67.09} {
		writes, stillDB := r.nodes[i].Status().Counters.BoardWrites-before[i], r.sims[i].Truth().StillRFSICDB
		t.Logf("node %d: %.2f dB of %.2f; %d writes, then %d", i, stillDB, bestDB, before[i], writes)
		atLeast(t, "cancellation of the still paths", stillDB, min(bestDB-2, 62))
		atMost(t, "writes in a minute", float64(writes), 6)
	}
}

func TestTheBoardIsRightSoonAfterAVisit(t *testing.T) {
	skipLoadedIfShort(t)
	r := start(t, lab.Alone(4))
	nowS, room := r.running(0).RadioTimeS, r.sims[0].Truth().Paths
	for visit, paths := range [][]sim.Path{lab.Person(1, 1, 1), lab.Hand(1), lab.Hand(2), lab.Person(1, 0.5, 2), lab.Hand(3)} {
		before := r.nodes[0].Status().Counters.BoardWrites
		must(t, r.sims[0].SetPaths(slices.Concat(room, paths)))
		nowS = r.at(0, nowS+3).RadioTimeS
		must(t, r.sims[0].SetPaths(room))
		s := r.until(0, 2, "back", func(s *node.Status) bool {
			return s.TxPowerDBm == 10 && s.State == node.Locked && r.sims[0].Truth().RFSICDB > lab.BestKnownDB[4]-2
		})
		t.Logf("visit %d: back in %.2f s, with %d writes in all", visit, s.RadioTimeS-nowS, s.Counters.BoardWrites-before)
		atMost(t, "seconds to be back", s.RadioTimeS-nowS, 2)
		nowS = s.RadioTimeS
	}
}

func TestTheReleasesCalibrationLocksWarm(t *testing.T) {
	dir := t.TempDir()
	must(t, os.CopyFS(dir, os.DirFS("../daemon/state/testdata/released")))
	r := start(t, sim.ReferenceScene(), withStore(t, dir))
	s := r.state(0, node.Locked, 20)
	r.nearBest(0, s)
	atMost(t, "seconds to lock", s.RadioTimeS, 0.2)
	atMost(t, "calibrations", float64(r.cycles(0, 20).Counters.Calibrations), 0)
}

// A product of a loaded board locks warm and is then replaced, and the whole model outlives a restart.
func TestLoadingIsLearnedAndKept(t *testing.T) {
	skipLoadedIfShort(t)
	const seed = 2
	dir, scene := t.TempDir(), lab.Alone(seed)
	run := func(seconds float64) (first, last *node.Status) {
		r := start(t, scene, withStore(t, dir))
		defer r.stop()
		first, last = r.running(0), r.at(0, seconds)
		t.Logf("running at %.2f s with %.1f dB; then %.1f dB, after %d calibrations", first.RadioTimeS, first.RFSICDB, last.RFSICDB, last.Counters.Calibrations)
		atLeast(t, "cancellation", r.sims[0].Truth().RFSICDB, lab.BestKnownDB[seed]-2)
		return first, last
	}
	run(4)
	first, last := run(1)
	atMost(t, "seconds to a warm lock", first.RadioTimeS, 0.5)
	atMost(t, "calibrations", float64(last.Counters.Calibrations), 0)

	store, err := state.Open(dir)
	must(t, err)
	key := node.StoreKey{BoardID: "sim-a", Profile: "pcb", CenterHz: 900e6, BandwidthHz: 20e6}
	stored, err := store.Load(key)
	must(t, err)
	must(t, store.SetAside(key))
	must(t, store.SaveModel(key, board.FromTables(asReleaseMeasured(t, stored.Model))))
	first, last = run(25)
	atMost(t, "seconds to a warm lock on a product", first.RadioTimeS, 1)
	near(t, "calibrations", float64(last.Counters.Calibrations), 1, 0)
}

// asReleaseMeasured gives the product that the first release found on a board: each
// factor from the difference between two settings, at the loudest shape or att 0.
func asReleaseMeasured(t *testing.T, m board.Model) *canceller.Tables {
	profile, err := canceller.Builtin("pcb")
	must(t, err)
	b, err := board.New(profile, m.Tables().FreqsHz)
	must(t, err)
	tables := &canceller.Tables{FreqsHz: m.Tables().FreqsHz}
	for i := range profile.Taps {
		loud, half := b.Loud(i)[i], profile.PhaseCodes/2
		contrast := func(x canceller.Tap, otherAtt, otherPhase int) []complex128 {
			first, second := b.Quiet(), b.Quiet()
			first[i], second[i] = x, canceller.Tap{Att: otherAtt, Phase: otherPhase, CF: x.CF, CQ: x.CQ}
			return cmplxs.SubTo(make([]complex128, canceller.BandPoints), m.Response(first), m.Response(second))
		}
		factor := func(h, unit []complex128) complex128 { return cmplxs.Dot(unit, h) / cmplxs.Dot(unit, unit) }
		tap, x := canceller.TapTable{CQCodes: profile.CQCodes}, loud
		for x.Phase = range profile.PhaseCodes {
			tap.Phase = append(tap.Phase, factor(contrast(x, profile.AttCodes-1, x.Phase), contrast(loud, profile.AttCodes-1, 0)))
		}
		x = loud
		for x.Att = range profile.AttCodes {
			tap.Att = append(tap.Att, factor(contrast(x, x.Att, half), contrast(loud, 0, half)))
		}
		for shape := range profile.CFCodes * profile.CQCodes {
			h := contrast(canceller.Tap{CF: shape / profile.CQCodes, CQ: shape % profile.CQCodes}, 0, half)
			cmplxs.Scale(1/(1-tap.Phase[half]), h)
			tap.Shapes = append(tap.Shapes, h)
		}
		tables.Taps = append(tables.Taps, tap)
	}
	return tables
}
