package node_test

import (
	"errors"
	"sync"
	"testing"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sim"
)

func TestDeviceFaultsEndInAFreshLock(t *testing.T) { eachLead(t, deviceFaultsEndInAFreshLock) }

func deviceFaultsEndInAFreshLock(t *testing.T, leadMS float64) {
	r := start(t, withLead(sim.ReferenceScene(), leadMS))
	r.state(0, node.Locked, 20)
	for i, fault := range []string{sim.RadioGone, sim.BoardGone, sim.BoardMidWrite} {
		r.sims[0].ResetInput(node.DefaultRxPeakDBm)
		// The small step makes the loop write, which is when a board's absence shows.
		must(t, r.sims[0].Inject(sim.Event{Fault: fault, ForS: 2.5, Paths: turned(float64(i + 1))}))
		s := r.state(0, node.Fault, 2)
		if s.TxOn || s.Reason == "" || r.sims[0].Truth().Running {
			t.Errorf("%s: TX on %v, radio running %v, reason %q", fault, s.TxOn, r.sims[0].Truth().Running, s.Reason)
		}
		if err := r.call(func() error { return r.nodes[0].SolveNow(r.ctx) }); !errors.Is(err, node.ErrNotReady) {
			t.Errorf("%s: a command gets %v", fault, err)
		}
		s = r.state(0, node.Locked, 5)
		r.nearBest(0, s)
		if s.Counters.Faults != uint64(i+1) || s.Counters.Calibrations != 1 || r.sims[0].Truth().OverLimit != 0 {
			t.Errorf("%s: %+v, over the limit for %v", fault, s.Counters, r.sims[0].Truth().OverLimit)
		}
	}
}

func TestStreamEventsAreCountedAndSurvived(t *testing.T) {
	eachLead(t, streamEventsAreCountedAndSurvived)
}

func streamEventsAreCountedAndSurvived(t *testing.T, leadMS float64) {
	r := start(t, withLead(sim.ReferenceScene(), leadMS))
	// These fall in calibration and in tracking alike, and each turns the echo's phase.
	r.sims[0].MarkLocked()
	for i, e := range sdr.AllEvents() {
		must(t, r.sims[0].Inject(sim.Event{Fault: e.String(), AtS: 0.2 + 0.01*float64(i), EveryS: 1.37}))
	}
	r.state(0, node.Locked, 30)
	must(t, r.sims[0].SetPaths(turned(3)))
	s := r.cycles(0, 10)
	r.nearBest(0, s)
	atMost(t, "noise rise", s.NoiseRiseDB, 0.5)
	if c := s.Counters; c.Calibrations != 1 || c.Locks != 1 || c.Backoffs != 0 || c.StreamRestarts < 8 {
		t.Errorf("%+v", c)
	}
	for _, e := range sdr.AllEvents() {
		atLeast(t, e.String(), float64(s.Counters.StreamEvents[e.String()]), 1)
	}
}

// memory is a Store for one board and band.
type memory struct {
	sync.Mutex
	stored   node.Stored
	setAside int
}

func (m *memory) Load(node.StoreKey) (*node.Stored, error) {
	m.Lock()
	defer m.Unlock()
	if m.stored.Model == nil {
		return nil, nil
	}
	return new(m.stored), nil
}

func (m *memory) SaveModel(_ node.StoreKey, model board.Model) error {
	m.Lock()
	defer m.Unlock()
	m.stored.Model = model
	return nil
}

func (m *memory) SaveSetting(_ node.StoreKey, s canceller.Setting, tuner *canceller.TunerSetting) error {
	m.Lock()
	defer m.Unlock()
	m.stored.Setting, m.stored.Tuner = s, tuner
	return nil
}

func (m *memory) SetAside(node.StoreKey) error {
	m.Lock()
	defer m.Unlock()
	m.stored, m.setAside = node.Stored{}, m.setAside+1
	return nil
}

func TestStoredCalibration(t *testing.T) {
	store := &memory{}
	run := func(scene sim.Scene) *node.Status {
		r := start(t, scene, func(c *node.Config) { c.Store = store })
		defer r.stop()
		s := r.state(0, node.Locked, 20)
		r.nearBest(0, s)
		return s
	}
	scene := sim.ReferenceScene()
	run(scene)

	scene.Seed = 2 // another delay and phase
	warm := run(scene)
	atMost(t, "seconds to a warm lock", warm.RadioTimeS, 1)
	if warm.Counters.Calibrations != 0 || store.setAside != 0 {
		t.Errorf("a warm start calibrated %d times and set aside %d", warm.Counters.Calibrations, store.setAside)
	}

	scene.Nodes[0].TapErrors[0].PhaseDeg += 4
	if stale := run(scene); stale.Counters.Calibrations != 1 || store.setAside != 1 || store.stored.Model == nil {
		t.Errorf("a changed board calibrated %d times and set aside %d", stale.Counters.Calibrations, store.setAside)
	}
}

func TestNothingIsSentWithoutPermission(t *testing.T) {
	r := start(t, sim.ReferenceScene(), func(c *node.Config) { c.Limits.TxAllowed = false })
	s := r.until(0, 5, "listening", func(s *node.Status) bool { return s.RadioTimeS > 3 })
	near(t, "noise floor", s.NoiseFloorDBm, -85, 0.2)
	if err := r.call(func() error { return r.nodes[0].Recalibrate(r.ctx) }); !errors.Is(err, node.ErrLimit) {
		t.Errorf("recalibrating gets %v", err)
	}
	atMost(t, "TX power", r.sims[0].Truth().TxPowerDBm, -299)

	limits := s.Limits
	limits.TxAllowed, limits.MaxTxPowerDBm = true, 3
	r.do(func() error { return r.nodes[0].SetLimits(r.ctx, limits) })
	near(t, "TX power under the new ceiling", r.state(0, node.Locked, 20).TxPowerDBm, 3, 0)
}
