package node_test

import (
	"flag"
	"fmt"
	"math/rand/v2"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

func TestReferenceSceneLocks(t *testing.T) { eachLead(t, referenceSceneLocks) }

func referenceSceneLocks(t *testing.T, leadMS float64) {
	r := start(t, withLead(sim.ReferenceScene(), leadMS))
	s := r.state(0, node.Locked, 20)
	r.nearBest(0, s)
	truth := r.sims[0].Truth()
	atLeast(t, "true RF cancellation", truth.RFSICDB, 58.02-1)
	near(t, "delay", float64(s.DelaySamples), truth.LoopDelaySamples, 2)
	near(t, "noise floor", s.NoiseFloorDBm, truth.NoiseDBm, 0.1)
	near(t, "isolation", s.IsolationDB, truth.IsolationDB, 0.5)
	atMost(t, "peak at the receiver", truth.PeakInputDBm, -20)

	worstTotal, worstRise := s.TotalSICDB, s.NoiseRiseDB
	for range 30 {
		s = r.cycles(0, 1)
		worstTotal, worstRise = min(worstTotal, s.TotalSICDB), max(worstRise, s.NoiseRiseDB)
	}
	t.Logf("total %.2f dB (worst %.2f), noise rise %.2f dB (worst %.2f)", s.TotalSICDB, worstTotal, s.NoiseRiseDB, worstRise)
	atLeast(t, "total cancellation", worstTotal, 94.5)
	atMost(t, "noise rise", worstRise, 0.5)
	if later := r.sims[0].Truth(); later.Writes != truth.Writes {
		t.Errorf("%d registers were written on a still channel", later.Writes-truth.Writes)
	}
	if s.TxPowerDBm != 10 || s.Mode != node.FullDuplex || s.Counters.MissedCycles != 0 {
		t.Errorf("ends at %g dBm in %s, with %d cycles missed", s.TxPowerDBm, s.Mode, s.Counters.MissedCycles)
	}
}

func antennaScene(t *testing.T, file string, centerHz float64) sim.Scene {
	antenna, err := sim.LoadAntenna(measured.Path(t, "antennas/"+file), "")
	must(t, err)
	scene := sim.ReferenceScene()
	scene.SetAntenna(antenna)
	scene.CenterHz = centerHz
	return scene
}

func TestMeasuredAntennasLock(t *testing.T) {
	for file, wantDB := range map[string]float64{"yagi-pair-000.s2p": 59.55 - 1, "yagi-pair-090.s2p": 64} {
		t.Run(file, func(t *testing.T) {
			r := start(t, antennaScene(t, file, 915e6))
			s := r.state(0, node.Locked, 20)
			r.nearBest(0, s)
			atLeast(t, "true RF cancellation", r.sims[0].Truth().RFSICDB, wantDB)
			atMost(t, "noise rise", r.cycles(0, 5).NoiseRiseDB, 0.5)
		})
	}
}

func TestPoorAntennaRunsDegradedAndSaysWhy(t *testing.T) {
	r := start(t, antennaScene(t, "vehicle.s1p", 900e6))
	r.state(0, node.Degraded, 20)
	s := r.cycles(0, 5)
	r.nearBest(0, s)
	t.Logf("%.1f dBm, %s (%s): %s", s.TxPowerDBm, s.Mode, s.ModeReason, s.Reason)
	if s.State != node.Degraded || s.Mode != node.HalfDuplex || !strings.Contains(s.Reason, "gain") {
		t.Errorf("%s in %s: %s", s.State, s.Mode, s.Reason)
	}
	atMost(t, "peak at the receiver", r.sims[0].Truth().PeakInputDBm, -20)
	atMost(t, "clipped samples", float64(s.Counters.ClippedSamples), 0)
}

// randomScene has a board with errors of up to 1 dB, 15 degrees, 0.15 pF and
// 0.3 ns, and a channel with 18 to 30 dB of isolation.
func randomScene(t *testing.T, seed uint64) sim.Scene {
	random := rand.New(rand.NewPCG(seed, 7))
	between := func(low, high float64) float64 { return low + (high-low)*random.Float64() }
	within := func(limit float64) float64 { return between(-limit, limit) }

	spec := sim.NodeSpec{Name: "a", Board: []string{"pcb", "pcb", "gen2"}[seed%3]}
	for range 2 {
		spec.TapErrors = append(spec.TapErrors, sim.TapError{
			GainDB: within(1), GainRippleDB: within(0.5), AttScale: new(1 + within(0.04)),
			PhaseDeg: within(15), PhaseBowDeg: within(15), AttPhaseDegPerDB: within(0.5),
			TankPF: within(0.15), CouplingPF: within(0.15), DelayNS: within(0.3),
		})
	}
	spec.Paths = []sim.Path{
		{GainDB: within(3), DelayNS: between(1, 6), PhaseDeg: within(180)},
		{GainDB: within(3), DelayNS: between(6, 16), PhaseDeg: within(180)},
		{GainDB: between(-55, -30), DelayNS: between(20, 60), PhaseDeg: within(180)},
		{GainDB: between(-65, -45), DelayNS: between(60, 200), PhaseDeg: within(180)},
	}
	h, err := spec.Response(canceller.Band(900e6, 20e6))
	must(t, err)
	shiftDB := canceller.LossDB(h) - between(18, 30)
	for i := range spec.Paths {
		spec.Paths[i].GainDB += shiftDB
	}
	return sim.Scene{Seed: int64(seed), Nodes: []sim.NodeSpec{spec}}
}

var seededBoards = flag.Uint64("seeded-boards", 12, "how many seeded boards and channels to lock on")

func TestSeededBoardsLock(t *testing.T) {
	boards := *seededBoards
	if testing.Short() {
		boards = 2
	}
	for seed := range boards {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			t.Parallel()
			r := start(t, withLead(randomScene(t, seed), []float64{0.3, 3, 10}[seed/3%3]))
			s := r.running(0)
			r.nearBest(0, s)
			truth := r.sims[0].Truth()
			if s.State != node.Locked && truth.RFSICDB > 44 {
				t.Errorf("%s with %.1f dB: %s", s.State, truth.RFSICDB, s.Reason)
			}
			atMost(t, "peak at the receiver", truth.PeakInputDBm, -20)
			r.cycles(0, 5)
			atMost(t, "registers written on a still channel", float64(r.sims[0].Truth().Writes-truth.Writes), 0)
		})
	}
}

func TestDeadTapIsNamed(t *testing.T) {
	scene := sim.ReferenceScene()
	scene.Nodes[0].TapErrors[1].GainDB = -100
	r := start(t, scene)
	s := r.running(0)
	r.nearBest(0, s)
	atMost(t, "the dead tap's gain", s.TapGainDB[1], -30)
	near(t, "the live tap's gain", s.TapGainDB[0], 0.6+0.3, 0.5)
}

func TestDeadBoardIsAFault(t *testing.T) {
	scene := sim.ReferenceScene()
	for i := range scene.Nodes[0].TapErrors {
		scene.Nodes[0].TapErrors[i].GainDB = -100
	}
	s := start(t, scene).state(0, node.Fault, 20)
	if !strings.Contains(s.Reason, "no tap") || s.TxOn {
		t.Errorf("TX on: %v; reason: %s", s.TxOn, s.Reason)
	}
}
