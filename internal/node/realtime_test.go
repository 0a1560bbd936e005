package node_test

import (
	"strings"
	"sync/atomic"
	"testing"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sim"
)

// freeRunning hides a simulated radio's Skip, so that the node takes it for a real
// one. Its clock then runs on while the node solves, trains and writes.
type freeRunning struct {
	sdr.Radio
	panics *atomic.Bool
}

func (r freeRunning) Receive(buf []complex64) (sdr.Block, error) {
	if r.panics.CompareAndSwap(true, false) {
		panic("a driver's bug")
	}
	return r.Radio.Receive(buf)
}

// calibrated gives each node of a scene a store that holds its calibration.
func calibrated(t *testing.T, scene sim.Scene) func(*node.Config) {
	stores := map[string]*memory{}
	option := func(c *node.Config) {
		if stores[c.Name] == nil {
			stores[c.Name] = &memory{}
		}
		c.Store = stores[c.Name]
	}
	r := start(t, withLead(scene, 0.3), option)
	defer r.stop()
	r.until(0, 20, "locked", func(*node.Status) bool {
		for _, n := range r.nodes {
			if !n.Status().State.Running() {
				return false
			}
		}
		return true
	})
	return option
}

func TestTwoNodesLinkOnTheGoroutinesOfARealRadio(t *testing.T) {
	scene := withLead(sim.DefaultScene(), 10)
	var panics atomic.Bool
	r := startWrapped(t, scene, func(_ int, radio sdr.Radio) sdr.Radio { return freeRunning{radio, &panics} },
		calibrated(t, scene), func(c *node.Config) { c.OnStatus = nil })
	r.poll(20, "linked", func() bool { return r.agreed(true) })

	// The antenna moves under traffic, so the solver and the trainer run while frames flow.
	const frames = 1500
	writes := r.nodes[0].Status().Counters.BoardWrites
	r.beginExchange(1, frames, 0.2)
	r.poll(5, "sending", func() bool { return r.nodes[0].Status().Link.Peers[0].SentFrames > 0 })
	must(t, r.sims[0].SetPaths(turned(0.7)))
	must(t, r.nodes[0].SolveNow(r.ctx))
	r.poll(20, "done", func() bool { return r.exchanged(1) })
	// A host that is busy with other work may cost some.
	atLeast(t, "PRR", r.exchangeResult(1, frames).prr, 0.8)
	r.poll(20, "rewritten", func() bool {
		s := r.nodes[0].Status()
		return s.Counters.BoardWrites > writes && s.NoiseRiseDB < 1 && r.sims[0].Truth().RFSICDB > 57
	})
	for i, n := range r.nodes {
		if c := n.Status().Counters; c.Locks != 1 || c.Calibrations != 0 || r.sims[i].Truth().OverLimit != 0 {
			t.Errorf("%+v", c)
		}
	}

	panics.Store(true)
	r.poll(20, "at fault", func() bool {
		for i, n := range r.nodes {
			if s := n.Status(); s.State == node.Fault {
				if !strings.Contains(s.Reason, "a driver's bug") || s.TxOn {
					t.Errorf("node %d: TX on %v: %s", i, s.TxOn, s.Reason)
				}
			}
		}
		return r.nodes[0].Status().Counters.Faults+r.nodes[1].Status().Counters.Faults == 1
	})
	r.poll(20, "linked again", func() bool { return r.agreed(true) })
}
