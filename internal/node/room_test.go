package node_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sim"
)

// saturate fills the air both ways for a time, and gives the PRR and the Mbit/s delivered.
func (r *rig) saturate(run uint32, rate mac.Rate, seconds float64) (prr, mbps float64) {
	r.t.Helper()
	r.cycles(0, 1)
	startS := r.nodes[0].Link().Stats().GridTimeS + 0.15
	for i, n := range r.nodes {
		flow := mac.Flow{To: mac.Address(2 - i), Rate: rate, PayloadBytes: 800}
		must(r.t, n.Link().StartTraffic(mac.Traffic{Run: run, StartGridS: startS, DurationS: seconds, Flows: []mac.Flow{flow}}))
	}
	r.until(0, seconds+5, "done", func(*node.Status) bool { return r.exchanged(run) })
	var sent, received, spanS float64
	for _, n := range r.nodes {
		report := n.Link().TrafficReport(run)
		sent, spanS = sent+float64(report.Sent[0].Frames), report.EndGridS-report.StartGridS
		for _, f := range report.Received {
			received += float64(f.Frames)
		}
	}
	return received / sent, received * 800 * 8 / spanS / 1e6
}

var fastest = mac.Rate{Fixed: true, MCS: phy.Fastest}

func withTones(scene sim.Scene, tones ...sim.Tone) sim.Scene {
	for i := range scene.Nodes {
		scene.Nodes[i].Tones = tones
	}
	return scene
}

func TestNeighboursCostOnlyWhatTheyHit(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds of full air are slow under the race detector")
	}
	neighboursCostOnlyWhatTheyHit(t, withLead(sim.DefaultScene(), 3), 2)
}

func TestNeighboursInTheLab(t *testing.T) {
	if !*fullLab {
		t.Skip("it runs with -lab")
	}
	neighboursCostOnlyWhatTheyHit(t, lab.Scene(), 30)
}

func neighboursCostOnlyWhatTheyHit(t *testing.T, scene sim.Scene, settleS uint64) {
	r := linked(t, withTones(scene, lab.Hopper, lab.Clipper))
	r.cycles(1, settleS)
	before := []sim.Truth{r.sims[0].Truth(), r.sims[1].Truth()}
	prr, mbps := r.saturate(1, fastest, 2.07)
	share := 40.0/413 + 0.02
	t.Logf("the neighbours take %.1f%% of the air, and cost %.1f%%: PRR %.3f, %.1f Mbit/s", 100*share, 100*(1-mbps/78.9), prr, mbps)
	atMost(t, "share of the throughput lost", 1-mbps/78.9, 1.7*share)
	r.cycles(0, 8)
	for i, n := range r.nodes {
		s := n.Status()
		t.Logf("%s: %s", s.Name, s.Reason)
		if c := s.Counters; s.State != node.Locked || s.Mode != node.FullDuplex || c.Locks != 1 || c.Calibrations != 1 || c.NeighbourOverloads < 10 {
			t.Errorf("%s is %s in %s: %+v", s.Name, s.State, s.Mode, c)
		}
		atMost(t, "registers written", float64(r.sims[i].Truth().Writes-before[i].Writes), 0)
		near(t, "noise floor", s.NoiseFloorDBm, -85, 0.3)
		if s.Limit != "neighbour" || !strings.Contains(s.Reason, "neighbour") {
			t.Fatalf("limit %q: %s", s.Limit, s.Reason)
		}
		near(t, "the neighbours' share of the time", s.Interferer.Share, share, 0.03)
		atLeast(t, "cancellation of the still paths", r.sims[i].Truth().StillRFSICDB, 57)
	}
}

func TestLongBurstsAreNotTakenForEcho(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds of full air are slow under the race detector")
	}
	r := linked(t, withTones(lab.Scene(), sim.Tone{PowerDBm: -45, OffsetHz: 2e6, OnMS: 300, EveryMS: 1000}))
	before := r.cycles(0, 3).Counters.Fallbacks + r.nodes[1].Status().Counters.Fallbacks
	_, mbps := r.saturate(1, fastest, 2)
	t.Logf("the neighbour takes 30%% of the air, and costs %.1f%%", 100*(1-mbps/78.9))
	atMost(t, "share of the throughput lost", 1-mbps/78.9, 0.4)
	if after := r.cycles(0, 3).Counters.Fallbacks + r.nodes[1].Status().Counters.Fallbacks; after != before {
		t.Errorf("%d fallbacks to half duplex", after-before)
	}
}

func TestASpurIsNamed(t *testing.T) {
	r := start(t, withTones(sim.ReferenceScene(), lab.Spur))
	r.running(0)
	s := r.cycles(0, 5)
	if s.State != node.Locked || s.Mode != node.FullDuplex || s.Limit != "spur" || !strings.Contains(s.Reason, "901.30 MHz") {
		t.Fatalf("%s in %s, limit %q: %s", s.State, s.Mode, s.Limit, s.Reason)
	}
	near(t, "its power", s.Interferer.PowerDBm, lab.Spur.PowerDBm, 0.5)
	near(t, "noise rise", s.NoiseRiseDB, 0, 0.5)
	near(t, "noise floor", s.NoiseFloorDBm, -85, 0.3)
	r.nearBest(0, s)
}

func TestASpurIsNotTakenForAWalkerOrAHoppingNeighbour(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	scene := withTones(lab.Scene(), lab.Spur, lab.Hopper)
	scene.Nodes, scene.Links = scene.Nodes[:1], nil
	r := start(t, scene)
	r.running(0)
	r.cycles(0, 6)
	for range 20 {
		s := r.cycles(0, 1)
		if s.Mode != node.FullDuplex || s.NoiseRiseDB > 2.5 || !strings.Contains(s.Reason, "a spur of -65 dBm at 901.30 MHz") {
			t.Errorf("at %.0f s, %s with a rise of %.1f dB: %s", s.RadioTimeS, s.Mode, s.NoiseRiseDB, s.Reason)
		}
	}
}

// A spur slows the tracker at the start of each slot, which no frame meets in half duplex.
func TestASpurInTheLabLeavesTheWayBackToFullDuplex(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds of full air are slow under the race detector")
	}
	r := linked(t, withTones(lab.Scene(), lab.Spur))
	r.do(func() error { return r.nodes[0].SetMode(r.ctx, node.HalfDuplex) })
	r.saturate(1, fastest, 0.5)
	atMost(t, "noise rise in half duplex", r.nodes[0].Status().NoiseRiseDB, 3)
	r.do(func() error { return r.nodes[0].SetMode(r.ctx, node.FullDuplex) })
	_, mbps := r.saturate(2, fastest, 0.5)
	atLeast(t, "Mbit/s in full duplex", mbps, 70)
}

func TestOwnOverloadIsCutBesideANeighbour(t *testing.T) {
	eachLead(t, func(t *testing.T, leadMS float64) {
		r := linked(t, withLead(withTones(sim.DefaultScene(), lab.Hopper), leadMS))
		r.startExchange(1, 3000, 0.9)
		r.cycles(0, 1)
		must(t, r.sims[0].SetPaths(mismatched))
		s := r.state(0, node.Degraded, 1)
		over := r.sims[0].Truth().OverLimit
		t.Logf("over the limit for %v", over)
		if over == 0 || over > r.reaction() || s.Counters.Backoffs != 1 {
			t.Errorf("over the limit for %v, with %d backoffs", over, s.Counters.Backoffs)
		}
	})
}

func TestSomeoneAtTheAntenna(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds of full air are slow under the race detector")
	}
	type visit struct {
		name  string
		scene sim.Scene
		paths []sim.Path
	}
	empty, seconds := withLead(sim.DefaultScene(), 3), 0.25
	visits := []visit{{"walking at 1 m", empty, lab.Person(1, 1, 1)}, {"a hand", empty, lab.Hand(1)}}
	if *fullLab {
		seconds, visits = 1.5, append(visits, visit{"walking at 1 m in the lab", lab.Scene(), lab.Person(1, 0.6, 2)},
			visit{"a hand in the lab", lab.Scene(), lab.Hand(2)}, visit{"another hand in the lab", lab.Scene(), lab.Hand(3)})
	}
	for _, v := range visits {
		t.Run(v.name, func(t *testing.T) {
			r, still := linked(t, v.scene), v.scene.Nodes[0].Paths
			must(t, r.sims[0].SetPaths(slices.Concat(still, v.paths)))
			if *fullLab {
				r.cycles(0, 2) // until the power has settled, so that both modes are measured at the same
			}
			_, chosen := r.saturate(1, mac.Rate{}, seconds)
			s := r.nodes[0].Status()
			t.Logf("%.1f Mbit/s in %s at %.1f dBm, after %d backoffs: %s", chosen, s.Mode, s.TxPowerDBm, s.Counters.Backoffs, s.Reason)
			atMost(t, "seconds over the limit", r.sims[0].Truth().OverLimit.Seconds(), r.reaction().Seconds())

			r.do(func() error { return r.nodes[0].SetMode(r.ctx, node.HalfDuplex) })
			_, half := r.saturate(2, mac.Rate{}, seconds)
			t.Logf("%.1f Mbit/s in half duplex at %.1f dBm", half, r.nodes[0].Status().TxPowerDBm)
			atLeast(t, "Mbit/s", chosen, 0.9*half)

			r.do(func() error { return r.nodes[0].SetMode(r.ctx, node.FullDuplex) })
			r.cycles(0, 1)
			must(t, r.sims[0].SetPaths(still))
			leftS := r.nodes[0].RadioTimeS()
			r.until(0, 3, "back", func(s *node.Status) bool { return s.State == node.Locked && s.Mode == node.FullDuplex })
			t.Logf("locked in full duplex %.2f s after they left", r.nodes[0].RadioTimeS()-leftS)
			atMost(t, "seconds to full duplex", r.nodes[0].RadioTimeS()-leftS, 2)
		})
	}
}

func TestNarrowerBandsCarryTheirShare(t *testing.T) {
	for _, megahertz := range []float64{10, 5} {
		scene := withLead(sim.DefaultScene(), 3)
		scene.BandwidthHz = megahertz * 1e6
		r := linked(t, scene)
		prr, mbps := r.saturate(1, fastest, 0.2)
		s := r.cycles(0, 1)
		t.Logf("%g MHz: %.1f Mbit/s, RF %.1f dB, noise rise %.2f dB", megahertz, mbps, s.RFSICDB, s.NoiseRiseDB)
		atLeast(t, "PRR", prr, 0.99)
		atLeast(t, "Mbit/s", mbps, 0.9*78.9*megahertz/20)
		r.nearBest(0, s)
		r.stop()
	}
}
