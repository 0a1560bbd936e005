package node_test

import (
	"flag"
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sim"
)

var fullLab = flag.Bool("lab", false, "run the lab for 30 s and then 60 s of full air, and more rooms")

// heard is what one node received.
type heard struct{ prr, snrDB, mbps float64 }

// talk fills the air both ways at 54 Mbit/s, and passes each status on the way to watch.
func (r *rig) talk(run uint32, seconds float64, watch func(index int, s *node.Status)) (got [2]heard) {
	r.t.Helper()
	startS := r.nodes[0].Link().Stats().GridTimeS + 0.15
	for i, n := range r.nodes {
		flow := mac.Flow{To: mac.Address(2 - i), Rate: mac.Rate{Fixed: true, MCS: phy.Fastest}, PayloadBytes: 800}
		must(r.t, n.Link().StartTraffic(mac.Traffic{Run: run, StartGridS: startS, DurationS: seconds, Flows: []mac.Flow{flow}}))
	}
	watched := [2]bool{watch == nil, watch == nil}
	for deadline := r.nodes[0].RadioTimeS() + seconds + 5; !r.exchanged(run) || !watched[0] || !watched[1]; {
		e := r.next()
		if e.status.RadioTimeS > deadline {
			r.t.Fatalf("the traffic did not end: %s, %s", e.status.State, e.status.Reason)
		}
		if watch != nil && e.status.Link.GridTimeS > startS+0.1 {
			watch(e.index, e.status)
			watched[e.index] = true
		}
	}
	for i, n := range r.nodes {
		report, sent := n.Link().TrafficReport(run), r.nodes[1-i].Link().TrafficReport(run).Sent[0].Frames
		for _, f := range report.Received {
			got[i] = heard{float64(f.Frames) / float64(sent), f.SNRDB, float64(f.Frames) * 800 * 8 / (report.EndGridS - report.StartGridS) / 1e6}
		}
	}
	return got
}

// otherLab has the lab's radios, with other rooms, boards and people.
func otherLab(seed int64, people ...[]sim.Path) sim.Scene {
	scene := lab.Scene()
	scene.Seed = seed
	for i := range scene.Nodes {
		n, own := &scene.Nodes[i], 2*seed+int64(i)
		n.Paths, n.TapErrors = append(lab.Room(own), people[i]...), lab.LoadedBoard(own)
	}
	return scene
}

func TestFullDuplexHoldsInTheLab(t *testing.T) {
	if testing.Short() {
		t.Skip("seconds of full air are slow under the race detector")
	}
	person := lab.Person
	for i, c := range []struct {
		name   string
		scene  sim.Scene
		leadMS float64
	}{
		{"lab", lab.Scene(), 3},
		{"brisk", otherLab(7, person(4, 1.5, 1), append(person(5, -0.7, 2), person(7, 1.2, 3)...)), 10},
		{"slow", otherLab(12, person(3.5, -0.5, 4), person(6, 0.3, 5)), 0.3},
		{"lab", lab.Scene(), 0.3},
		{"lab", lab.Scene(), 10},
	} {
		settleS, talkS := 30.0, 60.0
		switch {
		case !*fullLab && i > 0:
			return
		case !*fullLab:
			settleS, talkS = 10, 0.4
		case i > 0:
			talkS = 5
		}
		t.Run(fmt.Sprintf("%s at %g ms", c.name, c.leadMS), func(t *testing.T) { holdsInTheLab(t, withLead(c.scene, c.leadMS), settleS, talkS) })
	}
}

func holdsInTheLab(t *testing.T, scene sim.Scene, settleS, talkS float64) {
	r := start(t, scene)
	r.running(0)
	r.cycles(0, uint64(settleS))
	var before [2]node.Counters
	for i, n := range r.nodes {
		before[i] = n.Status().Counters
	}
	var riseDB, movingDB, statuses [2]float64
	full := r.talk(1, talkS, func(i int, s *node.Status) {
		if s.Mode != node.FullDuplex || s.State != node.Locked {
			t.Errorf("%s is %s in %s at %.1f s: %s", s.Name, s.State, s.Mode, s.RadioTimeS, s.Reason)
		}
		riseDB[i], movingDB[i], statuses[i] = riseDB[i]+s.NoiseRiseDB, movingDB[i]+s.MovingEchoDB, statuses[i]+1
	})
	after := [2]*node.Status{r.nodes[0].Status(), r.nodes[1].Status()}
	r.setMode(node.HalfDuplex)
	half := r.talk(2, 0.1, nil)

	atLeast(t, "Mbit/s", full[0].mbps+full[1].mbps, 75)
	for i, s := range after {
		truth, lostDB, writes := r.sims[i].Truth(), half[i].snrDB-full[i].snrDB, s.Counters.BoardWrites-before[i].BoardWrites
		t.Logf("%s: PRR %.4f, %.1f Mbit/s, SNR %.2f less %.2f dB, reported rise %.2f dB, %d writes, %d trainings, still paths cancelled by %.1f dB, moving %.1f dB at %.1f Hz",
			s.Name, full[i].prr, full[i].mbps, half[i].snrDB, lostDB, riseDB[i]/statuses[i], writes, s.Counters.Trainings-before[i].Trainings,
			truth.StillRFSICDB, movingDB[i]/statuses[i], s.MovingEchoHz)
		atLeast(t, "PRR", full[i].prr, 0.99)
		// Behind under 54 dB of RF cancellation, which is one room's best, phase noise alone takes over 1 dB.
		radians := scene.Nodes[i].Radio.PhaseNoiseDeg * math.Pi / 180
		phaseNoise := radians * radians * units.Power(s.TxPowerDBm-truth.StillRFSICDB-truth.NoiseDBm)
		atMost(t, "SNR lost", lostDB, max(1.5, units.DB(1+phaseNoise)+0.4))
		atMost(t, "writes", float64(writes), 6)
		near(t, "reported rise", riseDB[i]/statuses[i], lostDB, 1)
		near(t, "moving echo", movingDB[i]/statuses[i], truth.MovingDB, 2.5)
	}
}

func TestTheTrueLimitIsNamed(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for limit, c := range map[node.Limit]struct {
		change func(*sim.NodeSpec)
		words  string
	}{
		"moving":      {func(n *sim.NodeSpec) { n.Paths = append(n.Paths, lab.Person(1.2, 1, 1)...) }, "something is moving"},
		"phase_noise": {func(n *sim.NodeSpec) { n.Radio.PhaseNoiseDeg = 1.5 }, "phase noise, of 1."},
		"amplifier":   {func(n *sim.NodeSpec) { n.Radio.TxNoiseDBm = new(-20.0) }, "amplifier"},
		"board":       {func(n *sim.NodeSpec) { n.Paths = append(n.Paths, sim.Path{GainDB: -40, DelayNS: 120}) }, ""},
	} {
		t.Run(string(limit), func(t *testing.T) {
			scene := sim.ReferenceScene()
			scene.Nodes[0].Radio = lab.Scene().Nodes[0].Radio
			c.change(&scene.Nodes[0])
			r := start(t, scene)
			r.running(0)
			s := r.cycles(0, 4)
			t.Log(s.Reason)
			if s.State != node.Degraded || s.Limit != limit || !strings.Contains(s.Reason, c.words) {
				t.Errorf("%s, limited by %q", s.State, s.Limit)
			}
			if limit != "moving" && s.MovingEchoDB != 0 {
				t.Errorf("a still room has a moving echo of %.1f dB", s.MovingEchoDB)
			}
		})
	}
}

func TestAWalkerIsNotBlamedForPhaseNoise(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	scene := lab.Scene()
	scene.Nodes, scene.Links = scene.Nodes[:1], nil
	scene.Nodes[0].Radio.PhaseNoiseDeg = 1.2
	r := start(t, scene)
	r.running(0)
	r.cycles(0, 6)
	for range 8 {
		if s := r.cycles(0, 1); s.State != node.Degraded || s.Limit != "phase_noise" {
			t.Errorf("%s, limited by %q: %s", s.State, s.Limit, s.Reason)
		}
	}
}

func TestAnIdleNodeReportsWhatMoves(t *testing.T) {
	for _, hertz := range []float64{3, -6, 1.3} {
		scene := sim.ReferenceScene()
		scene.Nodes[0].Paths = append(scene.Nodes[0].Paths, sim.Path{GainDB: -70, DelayNS: 40, DopplerHz: hertz})
		r := start(t, scene)
		r.running(0)
		s := r.cycles(0, 5)
		if s.State != node.Locked || s.Mode != node.FullDuplex {
			t.Errorf("%s in %s: %s", s.State, s.Mode, s.Reason)
		}
		near(t, "moving echo", s.MovingEchoDB, -70, 1)
		near(t, "its rate", s.MovingEchoHz, math.Abs(hertz), 0.15*math.Abs(hertz))
		atMost(t, "noise rise", s.NoiseRiseDB, 0.5)
		if r.stop(); testing.Short() {
			break
		}
	}
}
