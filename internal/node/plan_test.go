package node_test

import (
	"testing"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sim"
)

// A follower has committed a lead of air when it hears of a plan, so the longest lead is the hardest.
func TestChangesOfPlanLoseNoFrame(t *testing.T) {
	changes, frames := 10, 6000
	if testing.Short() {
		changes, frames = 2, 1200
	}
	r := start(t, withLead(sim.DefaultScene(), 10), func(c *node.Config) { c.OnStatus = nil })
	r.poll(20, "linked", func() bool { return r.agreed(true) })
	plans := []mac.Schedule{
		{Users: []mac.User{{Address: 2}}},
		{},
		{Users: []mac.User{{Address: 2, FullDuplex: true}, {Address: 9}}},
		{Users: []mac.User{{Address: 9}, {Address: 2}}},
		{Users: []mac.User{{Address: 2, FullDuplex: true}}},
	}
	leader := r.nodes[0].Link()
	r.beginExchange(1, frames, 0.3)
	for i := range changes {
		r.poll(5, "sending", func() bool { return leader.TrafficReport(1).Sent[0].Frames > uint64(i*frames/(changes+1)) })
		must(t, leader.SetSchedule(plans[i%len(plans)]))
		r.poll(5, "announced", func() bool { return leader.Stats().Member })
	}
	if r.exchanged(1) {
		t.Error("the run was over before the last change")
	}
	// The counts are taken as soon as the run is done, when every frame must have been decoded.
	r.poll(10, "done", func() bool { return r.exchanged(1) })
	atMost(t, "frames lost", r.exchangeResult(1, frames).lost, 0)
}
