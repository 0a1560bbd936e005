package node_test

import (
	"testing"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sim"
)

func linked(t testing.TB, scene sim.Scene) *rig {
	r := start(t, scene)
	r.agree(true)
	return r
}

// agree runs until both nodes are on one grid and know each other's mode.
func (r *rig) agree(fullDuplex bool) {
	r.t.Helper()
	r.until(0, 20, "linked", func(*node.Status) bool { return r.agreed(fullDuplex) })
}

func (r *rig) agreed(fullDuplex bool) bool {
	for _, n := range r.nodes {
		s := n.Status()
		if l := s.Link; s.State != node.Locked || !l.Member || l.Leader != 1 || len(l.Peers) != 1 || l.Peers[0].FullDuplex != fullDuplex {
			return false
		}
	}
	return true
}

func (r *rig) setMode(mode node.Mode) {
	for _, n := range r.nodes {
		r.do(func() error { return n.SetMode(r.ctx, mode) })
	}
	r.agree(mode == node.FullDuplex)
}

type result struct{ prr, snrDB, mbps, lost float64 }

// exchange sends 800-byte frames both ways at 54 Mbit/s.
func (r *rig) exchange(run uint32, frames int) result {
	r.t.Helper()
	r.startExchange(run, frames, 0.1+4*r.lead().Seconds())
	return r.finishExchange(run, frames)
}

func (r *rig) startExchange(run uint32, frames int, afterS float64) {
	r.t.Helper()
	r.cycles(0, 1)
	r.beginExchange(run, frames, afterS)
}

func (r *rig) beginExchange(run uint32, frames int, afterS float64) {
	r.t.Helper()
	startS := r.nodes[0].Link().Stats().GridTimeS + afterS
	for i, n := range r.nodes {
		must(r.t, n.Link().StartTraffic(mac.Traffic{Run: run, StartGridS: startS, Flows: []mac.Flow{
			{To: mac.Address(2 - i), Rate: mac.Rate{Fixed: true, MCS: phy.Fastest}, PayloadBytes: 800, Frames: frames},
		}}))
	}
}

func (r *rig) finishExchange(run uint32, frames int) result {
	r.t.Helper()
	r.until(0, 10, "done", func(*node.Status) bool { return r.exchanged(run) })
	return r.exchangeResult(run, frames)
}

func (r *rig) exchanged(run uint32) bool {
	return r.nodes[0].Link().TrafficReport(run).Done && r.nodes[1].Link().TrafficReport(run).Done
}

func (r *rig) exchangeResult(run uint32, frames int) result {
	r.t.Helper()
	var res result
	received, spanS := 0.0, 0.0
	for _, n := range r.nodes {
		report := n.Link().TrafficReport(run)
		spanS = max(spanS, report.EndGridS-report.StartGridS)
		for _, f := range report.Received {
			received, res.snrDB = received+float64(f.Frames), res.snrDB+f.SNRDB/2
		}
	}
	res.prr, res.mbps, res.lost = received/float64(2*frames), received*800*8/spanS/1e6, float64(2*frames)-received
	r.t.Logf("%d frames: %+v", frames, res)
	return res
}

func TestFullDuplexDoublesThroughput(t *testing.T) { eachLead(t, fullDuplexDoublesThroughput) }

func fullDuplexDoublesThroughput(t *testing.T, leadMS float64) {
	r, frames := linked(t, withLead(sim.DefaultScene(), leadMS)), 1000
	if testing.Short() {
		frames = 400
	}
	full := r.exchange(1, frames)
	r.setMode(node.HalfDuplex)
	half := r.exchange(2, frames)
	near(t, "SNR", half.snrDB, 30, 1)
	atLeast(t, "PRR", min(full.prr, half.prr), 0.99)
	atLeast(t, "gain", full.mbps/half.mbps, 1.95)
	atLeast(t, "throughput", full.mbps, 77)
	atMost(t, "SNR lost", half.snrDB-full.snrDB, 0.5)
	for _, n := range r.nodes {
		s := n.Status()
		if p := s.Link.Peers[0]; p.ReceivedFrames+p.LostFrames != uint64(2*frames) {
			t.Errorf("%s counts %d frames received and %d lost", s.Name, p.ReceivedFrames, p.LostFrames)
		}
	}
	a, b := r.sims[0].Truth(), r.sims[1].Truth()
	near(t, "carrier offset", r.nodes[0].Status().Link.Peers[0].CarrierOffsetHz, (b.CarrierPPM-a.CarrierPPM)*900, 300)
}

func TestRewriteUnderTraffic(t *testing.T) {
	if testing.Short() {
		t.Skip("a second of full air is slow under the race detector")
	}
	r := linked(t, sim.DefaultScene())
	clean := r.exchange(1, 1000)

	// The antenna moves before the run, so that only the rewrite falls inside it.
	r.do(func() error { return r.nodes[0].SetHold(r.ctx, true) })
	must(t, r.sims[0].SetPaths(turned(2)))
	before := r.cycles(0, 2)
	r.startExchange(2, 6200, 0.6)
	r.cycles(0, 1)
	r.do(func() error { return r.nodes[0].SetHold(r.ctx, false) })
	disturbed := r.finishExchange(2, 6200)

	s := r.nodes[0].Status()
	r.nearBest(0, s)
	atLeast(t, "writes during the run", float64(s.Counters.BoardWrites-before.Counters.BoardWrites), 1)
	atLeast(t, "PRR", disturbed.prr, 0.99)
	atLeast(t, "throughput", disturbed.mbps, 0.99*clean.mbps)
}

func TestPRRFallsWhenTheLinkIsCut(t *testing.T) {
	r := linked(t, sim.DefaultScene())
	atLeast(t, "PRR", r.cycles(0, 2).Link.Peers[0].PRR, 0.99)
	loss, err := r.world.LinkLoss("a", "b")
	must(t, err)
	must(t, r.world.SetLinkLoss("a", "b", 140))
	p := r.cycles(0, 2).Link.Peers[0]
	if p.PRR != 0 || p.Heard || p.AgeS < 1.5 {
		t.Errorf("after two seconds of silence: %+v", p)
	}
	must(t, r.world.SetLinkLoss("a", "b", loss))
	r.agree(true)
	atLeast(t, "PRR afterwards", r.exchange(1, 100).prr, 0.99)
}

func TestNodeWithoutCancellerWorksInHalfDuplex(t *testing.T) {
	scene := sim.DefaultScene()
	scene.Nodes[1] = sim.NodeSpec{Name: "b", Board: sim.NoBoard}
	r := start(t, scene)
	r.agree(false)
	res := r.exchange(1, 200)
	atLeast(t, "PRR", res.prr, 0.99)
	near(t, "throughput", res.mbps, 39.5, 2)
}

// The figures are those of the model that was trained just after the write, on a later sounding.
func TestBackAtTheNoiseFloorAfterARewrite(t *testing.T) {
	eachLead(t, backAtTheNoiseFloorAfterARewrite)
}

func backAtTheNoiseFloorAfterARewrite(t *testing.T, leadMS float64) {
	r := linked(t, withLead(sim.DefaultScene(), leadMS))
	for _, deg := range []float64{1, 2.5, 0.5} {
		writes := r.cycles(0, 1).Counters.BoardWrites
		must(t, r.sims[0].SetPaths(turned(deg)))
		s := r.until(0, 1.5, "rewritten", func(s *node.Status) bool { return s.Counters.BoardWrites > writes })
		t.Logf("%.2f ms after the last write: total %.2f dB, noise rise %.2f dB", 1e3*s.RewriteS, s.TotalSICDB, s.NoiseRiseDB)
		atMost(t, "seconds from the write to a new digital model", s.RewriteS, 0.0091+3*s.LeadS)
		atLeast(t, "total cancellation", s.TotalSICDB, 94.5)
		atMost(t, "noise rise", s.NoiseRiseDB, 0.5)
	}
}

func TestCaptureAvoidsThePeersHellos(t *testing.T) {
	r := linked(t, sim.DefaultScene())
	for range 6 {
		var c *node.Capture
		// At 20 ms, one in five would hold a hello.
		r.do(func() (err error) { c, err = r.nodes[0].Capture(r.ctx, 400_000, true); return err })
		atMost(t, "residual", c.RxFullScaleDBm+units.DB(probe.Variance(c.Residual)), -85+0.5)
	}
}

// While one node stands still, the other is partway through a skip of idle air.
func TestAnAcceptedRunStartsOnTime(t *testing.T) {
	r := linked(t, sim.DefaultScene())
	for run := uint32(1); run <= 8; run++ {
		still := int(run % 2)
		r.cycles(still, 1)
		time.Sleep(5 * time.Millisecond) // only makes it likelier that the skip has begun
		sender := r.nodes[1-still].Link()
		flow := mac.Flow{To: mac.Address(still + 1), Rate: mac.Rate{Fixed: true, MCS: phy.Fastest}, PayloadBytes: 800, Frames: 100}
		must(t, sender.StartTraffic(mac.Traffic{Run: run, Flows: []mac.Flow{flow}}))
		r.until(still, 5, "done", func(*node.Status) bool { return sender.TrafficReport(run).Done })
		report := sender.TrafficReport(run)
		atLeast(t, "Mbit/s one way", 100*800*8/(report.EndGridS-report.StartGridS)/1e6, 38)
	}
}
