package node_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sim"
)

// safeForAnyDBm is the power that no passive antenna and no setting can make too loud, with a short burst's scatter.
const safeForAnyDBm = -37 + 1.5

func TestGuardsOfALinkedNode(t *testing.T) {
	if testing.Short() {
		t.Skip("full air is slow under the race detector")
	}
	scene := withLead(sim.DefaultScene(), 3)
	warm := calibrated(t, scene)
	for name, guard := range map[string]func(*testing.T, *lockstep){
		"lease":    dataStopsWhenTheSoundingsDo,
		"mute":     nothingIsSentWhileRegistersChange,
		"overload": anOverloadIsCutWithinTheLead,
		"codes":    codesByHandAreTriedAtTheFloor,
	} {
		t.Run(name, func(t *testing.T) {
			inLockstep(t, scene, func(t *testing.T, l *lockstep) {
				l.await("linked", 5*time.Second, func(*node.Status) bool { return l.agreed(true) })
				// The slowest rate fills the air for the least work.
				must(t, l.node.Link().StartTraffic(mac.Traffic{Run: 1, Flows: []mac.Flow{{To: 2, Rate: mac.Rate{Fixed: true}, PayloadBytes: 200}}}))
				l.await("sending", time.Second, func(*node.Status) bool { return l.dataFrames() > 20 })
				guard(t, l)
			}, warm)
		})
	}
}

func (l *lockstep) dataFrames() float64 { return float64(l.node.Status().Link.Peers[0].SentFrames) }

// A deafened node cannot tell its own overload from the neighbour's, so it must not go on sending blind.
func dataStopsWhenTheSoundingsDo(t *testing.T, l *lockstep) {
	must(t, l.sim.SetTones([]sim.Tone{{PowerDBm: -10, OffsetHz: 2.1e6}}))
	l.sleep(150 * time.Millisecond)
	frames := l.dataFrames()
	l.sleep(100 * time.Millisecond)
	atMost(t, "frames sent after the lease ran out", l.dataFrames()-frames, 0)

	must(t, l.sim.SetTones([]sim.Tone{}))
	l.await("sending again", 500*time.Millisecond, func(*node.Status) bool { return l.dataFrames() > frames })
}

func nothingIsSentWhileRegistersChange(t *testing.T, l *lockstep) {
	must(t, l.sim.SetPaths(turned(3)))
	solved := make(chan error, 1)
	go func() { solved <- l.node.SolveNow(l.ctx) }()
	writes := []time.Duration{l.sim.Truth().LastWrite}
	for len(solved) == 0 {
		l.step()
		writes = slices.Compact(append(writes, l.sim.Truth().LastWrite))
	}
	must(t, <-solved)
	atLeast(t, "registers written", float64(len(writes)-1), 1)
	for _, at := range writes[1:] {
		// A register takes a millisecond.
		if bursts := l.sentSince(at - time.Millisecond); len(bursts) > 0 && bursts[0].Start < at {
			t.Errorf("%+v was on the air as a register changed at %v", bursts[0], at)
		}
	}
}

func anOverloadIsCutWithinTheLead(t *testing.T, l *lockstep) {
	must(t, l.sim.SetPaths(mismatched))
	l.sleep(200 * time.Millisecond)
	if over := l.sim.Truth().OverLimit; over == 0 || over > l.reaction() {
		t.Errorf("over the limit for %v", over)
	}
}

func codesByHandAreTriedAtTheFloor(t *testing.T, l *lockstep) {
	must(t, l.node.SetCodes(l.ctx, canceller.Setting{{CQ: 31, CF: 8}, {CQ: 31, CF: 8}}))
	l.sleep(50 * time.Millisecond)
	truth := l.sim.Truth()
	atMost(t, "first power with the new codes", l.sentSince(truth.LastWrite)[0].PowerDBm, safeForAnyDBm)
	atMost(t, "peak at the receiver", truth.PeakInputDBm, -20)
}

func TestAColdStartIsSafeWithAnOpenAntennaPort(t *testing.T) {
	scene := withLead(sim.ReferenceScene(), 3)
	scene.Nodes[0].Paths = []sim.Path{{GainDB: 0, DelayNS: 9}}
	r := start(t, scene)
	s := r.running(0)
	atMost(t, "peak at the receiver", r.sims[0].Truth().PeakInputDBm, -20)
	atMost(t, "overloads", float64(s.Counters.Backoffs), 0)
}

func TestAWaveformIsKeptWithinThePowerAndTheReceiversLimit(t *testing.T) {
	// Pulses at the edge of the band, where the board cancels least, come back much louder than a sounding.
	scene := withLead(sim.ReferenceScene(), 3)
	r := start(t, scene, func(c *node.Config) { c.Limits.RxPeakDBm = -33.5 })
	r.running(0)
	tone := make([]complex64, 20_000)
	for _, c := range []struct{ share, sharpness float64 }{{0.1, 0}, {0.4, 100}} {
		for n := range tone {
			pulse := math.Pow(math.Abs(math.Sin(math.Pi*float64(n)/2048)), c.sharpness)
			tone[n] = complex64(cmplx.Rect(1e3*pulse, 2*math.Pi*c.share*float64(n)))
		}
		r.sims[0].ResetInput(-33.5)
		var got *node.Capture
		r.do(func() (err error) { got, err = r.nodes[0].Waveform(r.ctx, tone); return err })
		sent, _ := dsp.Power(got.TX)
		sentDBm, truth := got.TxFullScaleDBm+units.DB(sent), r.sims[0].Truth()
		t.Logf("a tone at %g of the rate goes out at %.1f dBm, and comes back at %.1f", c.share, sentDBm, truth.PeakInputDBm)
		atMost(t, "its power", sentDBm, got.Status.TxPowerDBm+0.01)
		atMost(t, "peak at the receiver", truth.PeakInputDBm, -33.5)
	}
}
