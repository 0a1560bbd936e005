package node_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sim"
)

// turned is the reference antenna with its main reflection turned by an angle.
func turned(deg float64) []sim.Path {
	paths := slices.Clone(sim.ReferenceScene().Nodes[0].Paths)
	paths[1].PhaseDeg += deg
	return paths
}

// mismatched reflects more than the board can cancel.
var mismatched = []sim.Path{{GainDB: -4, DelayNS: 9}, {GainDB: -12, DelayNS: 70}}

func TestStepsInTheAntenna(t *testing.T) { eachLead(t, stepsInTheAntenna) }

func stepsInTheAntenna(t *testing.T, leadMS float64) {
	r := start(t, withLead(sim.ReferenceScene(), leadMS))
	r.state(0, node.Locked, 20)
	for _, deg := range []float64{0.5, 3, 20, 120, -60, 0} {
		r.sims[0].ResetInput(node.DefaultRxPeakDBm)
		must(t, r.sims[0].SetPaths(turned(deg)))
		stepS := r.nodes[0].Status().RadioTimeS
		r.until(0, 3.5, "back", func(s *node.Status) bool { return s.RadioTimeS > stepS+2 })
		s := r.nodes[0].Status()
		atMost(t, "seconds since the step", s.RadioTimeS-stepS, 3.2)
		r.nearBest(0, s)
		atMost(t, "noise rise", s.NoiseRiseDB, 0.5)
		if over := r.sims[0].Truth().OverLimit; over > r.reaction() || s.State != node.Locked {
			t.Errorf("after %g degrees: %s, and over the limit for %v", deg, s.State, over)
		}
	}
}

func TestCollapseBacksOffAndRecovers(t *testing.T) { eachLead(t, collapseBacksOffAndRecovers) }

func collapseBacksOffAndRecovers(t *testing.T, leadMS float64) {
	r := start(t, withLead(sim.ReferenceScene(), leadMS))
	r.state(0, node.Locked, 20)
	must(t, r.sims[0].SetPaths(mismatched))
	s := r.state(0, node.Degraded, 0.3+30e-3*leadMS)
	if over := r.sims[0].Truth().OverLimit; over > r.reaction() || s.Counters.Backoffs != 1 {
		t.Errorf("over the limit for %v, with %d backoffs", over, s.Counters.Backoffs)
	}
	if s.Mode != node.HalfDuplex || !strings.Contains(s.ModeReason, "too poor") || s.Counters.Fallbacks != 1 {
		t.Errorf("%s (%s), %d fallbacks", s.Mode, s.ModeReason, s.Counters.Fallbacks)
	}
	r.sims[0].ResetInput(node.DefaultRxPeakDBm)
	r.cycles(0, 5)
	atMost(t, "peak at the receiver", r.sims[0].Truth().PeakInputDBm, -20)

	must(t, r.sims[0].SetPaths(turned(0)))
	s = r.state(0, node.Locked, 3)
	r.nearBest(0, s)
	if s.Mode != node.FullDuplex || s.TxPowerDBm != 10 {
		t.Errorf("back at %g dBm in %s", s.TxPowerDBm, s.Mode)
	}
}

func TestFollowsDrift(t *testing.T) { eachLead(t, followsDrift) }

func followsDrift(t *testing.T, leadMS float64) {
	scene := withLead(sim.ReferenceScene(), leadMS)
	scene.Nodes[0].Drift = sim.Drift{PathDB: 0.3, PathDeg: 6, BoardDB: 0.1, BoardDeg: 1, PeriodS: new(300.0)}
	r := start(t, scene)
	first := r.state(0, node.Locked, 20)
	worstDB, s := 0.0, first
	for range 15 {
		s = r.cycles(0, 6)
		worstDB = max(worstDB, r.nearBest(0, s))
		atMost(t, "noise rise", s.NoiseRiseDB, 0.5)
	}
	t.Logf("at worst %.2f dB from the best, with %d writes and %d undone", worstDB, s.Counters.BoardWrites, s.Counters.UndoneWrites)
	atLeast(t, "writes", float64(s.Counters.BoardWrites-first.Counters.BoardWrites), 5)
	if s.Counters.Locks != 1 {
		t.Errorf("it lost its lock %d times", s.Counters.Locks-1)
	}
}

func TestChangedBoardIsRecalibrated(t *testing.T) { eachLead(t, changedBoardIsRecalibrated) }

func changedBoardIsRecalibrated(t *testing.T, leadMS float64) {
	r := start(t, withLead(sim.ReferenceScene(), leadMS))
	r.state(0, node.Locked, 20)
	must(t, r.sims[0].Inject(sim.Event{TapErrors: []sim.TapError{{PhaseDeg: 170, TankPF: -0.15}, {PhaseDeg: -100, GainDB: 2}}}))
	s := r.until(0, 30, "recalibrated", func(s *node.Status) bool { return s.Counters.Calibrations == 2 && s.State == node.Locked })
	r.nearBest(0, s)
}

func TestASweepIsNotTakenForPoorlyCancelledData(t *testing.T) {
	scene := withLead(sim.ReferenceScene(), 10)
	spec := &scene.Nodes[0]
	spec.Paths, spec.Reflection, spec.Tuner = nil, []sim.Path{{GainDB: -22, DelayNS: 2, PhaseDeg: 60}}, true
	r := start(t, scene)
	r.running(0)
	var after *node.Status
	r.do(func() error {
		_, err := r.nodes[0].TuneAntenna(r.ctx)
		after = r.nodes[0].Status()
		return err
	})
	near(t, "noise rise", after.NoiseRiseDB, 0, 0.5)
}
