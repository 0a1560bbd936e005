package board

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

// bench stands in for a node with the lab's radio. It works in frequency, so a
// minute of radio time takes milliseconds.
type bench struct {
	t      testing.TB
	board  *Board
	truth  func(canceller.Setting) []complex128
	paths  []sim.Path
	radio  []complex128
	random *rand.Rand

	nowS, txDBm   float64
	restartEveryS float64 // 0 for never
	restartedS    float64
	epoch         int
	setting       canceller.Setting

	measurements int
	loudest      float64 // the most coupling so far, between settings too
	loop         *Loop
	writesAtS    []float64
	last         Decision
	suspected    bool
}

const (
	safeDBm, rxPeakDBm = -37, -20
	// With each USB exchange taking 1 ms, as the Gen-2 driver makes them.
	attWriteS, phaseWriteS, capacitorWriteS, settleWriteS, measureS = 3e-3, 4e-3, 2e-3, 1e-3, 1.5e-3
)

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func newBoard(t testing.TB, name string, bandwidthHz float64) *Board {
	profile, err := canceller.Builtin(name)
	must(t, err)
	b, err := New(profile, canceller.Band(900e6, bandwidthHz))
	must(t, err)
	return b
}

func newBench(t testing.TB, board *Board, truth func(canceller.Setting) []complex128, paths []sim.Path, seed int64) *bench {
	b := &bench{t: t, board: board, truth: truth, paths: paths, random: rand.New(rand.NewPCG(uint64(seed), 9)), setting: board.Quiet(), txDBm: safeDBm}
	for k := range canceller.BandPoints {
		x := float64(probe.Subcarrier(k))
		b.radio = append(b.radio, cmplx.Rect(1-0.2*x*x/676+0.01*math.Sin(x), 1+0.04*x+0.02*math.Cos(x/2)))
	}
	return b
}

// simulated takes the board and the paths of a scene's node.
func simulated(t testing.TB, scene sim.Scene, node int) *bench {
	world, err := sim.New(scene, sim.Options{})
	must(t, err)
	defer world.Close()
	truth := world.Nodes()[node].Truth()
	return newBench(t, newBoard(t, scene.Nodes[node].Board, world.BandwidthHz()), truth.Response, truth.Paths, scene.Seed)
}

func (b *bench) antenna(movingToo bool) []complex128 {
	h := make([]complex128, canceller.BandPoints)
	for _, p := range b.paths {
		if p.Moves() && !movingToo {
			continue
		}
		rad := (p.PhaseDeg+p.SwayDeg*math.Sin(2*math.Pi*p.SwayHz*b.nowS))*math.Pi/180 + 2*math.Pi*p.DopplerHz*b.nowS
		gain := units.Amplitude(p.GainDB)
		for k, hz := range b.board.nominal.FreqsHz {
			h[k] += cmplx.Rect(gain, rad-2*math.Pi*(hz-900e6)*p.DelayNS*1e-9)
		}
	}
	return h
}

func (b *bench) stillDB(s canceller.Setting) float64 {
	return canceller.LossDB(difference(b.antenna(false), b.truth(s)))
}

func (b *bench) write(s canceller.Setting) {
	if !slices.Equal(s, b.setting) {
		b.nowS += settleWriteS
	}
	for i, to := range s {
		from := b.setting[i]
		for register, changed := range [4]bool{from.Att != to.Att, from.Phase != to.Phase, from.CF != to.CF, from.CQ != to.CQ} {
			if changed {
				b.nowS += [4]float64{attWriteS, phaseWriteS, capacitorWriteS, capacitorWriteS}[register]
			}
		}
		if from != to && i > 0 && s[0] != b.setting[0] {
			// Whichever tap is written first, the state between must be safe.
			for _, between := range []canceller.Setting{slices.Concat(s[:i], b.setting[i:]), slices.Concat(b.setting[:i], s[i:])} {
				b.loudest = max(b.loudest, units.Power(-b.stillDB(between)))
			}
		}
	}
	b.setting = s
}

func (b *bench) restart() {
	b.epoch, b.restartedS = b.epoch+1, b.nowS
	b.radio = scaled(cmplx.Rect(1, 2*math.Pi*b.random.Float64()), b.radio)
}

func (b *bench) gaussian(variance float64) complex128 {
	return times(complex(b.random.NormFloat64(), b.random.NormFloat64()), math.Sqrt(variance/2))
}

// measure has the receiver's noise and compression, the transmitter's noise and distortion, and phase noise.
func (b *bench) measure(repeats float64) Measurement {
	if b.nowS += measureS; b.restartEveryS > 0 && b.nowS > b.restartedS+b.restartEveryS {
		b.restart()
	}
	b.measurements++
	h := difference(b.antenna(true), b.truth(b.setting))
	coupling := meanPower(h)
	b.loudest = max(b.loudest, coupling)
	dirt := units.Power(-55-b.txDBm) + units.Power(-32+2*(b.txDBm-10)) + units.Power(-47)
	variance := (units.Power(-85-b.txDBm) + dirt*coupling) * canceller.BandPoints / (512 * repeats)
	gain := cmplx.Rect((1+0.012*units.Power(b.txDBm-10))/(1+2*coupling*units.Power(b.txDBm+5)), 1.9e-3/math.Sqrt(repeats)*b.random.NormFloat64())
	for k := range h {
		h[k] = h[k]*gain*b.radio[k] + b.gaussian(variance)
	}
	return Measurement{Setting: b.setting, AtS: b.nowS, TxPowerDBm: b.txDBm, Epoch: b.epoch, Estimate: probe.Estimate{H: h, Variance: variance}}
}

func (b *bench) run(p Procedure) error {
	var last *Measurement
	for endS := b.nowS + 60; ; {
		if b.nowS > endS {
			b.t.Fatal("the procedure does not end")
		}
		s, err := p.Next(last)
		if s == nil {
			return err
		}
		b.write(s)
		last = new(b.measure(5))
	}
}

func (b *bench) calibrate() (*Calibration, error) {
	b.txDBm = safeDBm
	survey := b.board.Survey()
	must(b.t, b.run(survey))
	b.txDBm, b.loudest = rxPeakDBm-probe.CrestDB-units.DB(survey.Loudest()), 0
	c := b.board.Calibrate(true)
	err := b.run(c)
	if b.loudest > survey.Loudest() {
		b.t.Errorf("calibration reached a coupling of %.1f dB, over the survey's %.1f", units.DB(b.loudest), units.DB(survey.Loudest()))
	}
	return c.Result(), err
}

func (b *bench) start(c *Calibration) {
	var err error
	b.loop, err = NewLoop(b.board, c)
	must(b.t, err)
	b.write(b.board.Quiet())
	b.txDBm = safeDBm
	b.converge(Aim{Eager: true})
}

// lock calibrates and acquires.
func (b *bench) lock() *bench {
	c, err := b.calibrate()
	must(b.t, err)
	b.start(c)
	return b
}

func (b *bench) sound() {
	m := b.measure(1)
	if !b.loop.PhaseKnown(m.Epoch) {
		on := b.setting
		b.txDBm = safeDBm
		must(b.t, b.run(b.loop.FindPhase(on)))
		b.write(on)
		m = b.measure(1)
	}
	b.loop.Observe(m)
	b.txDBm = min(10, b.txDBm+20, rxPeakDBm-13-units.DB(m.Power()))
}

// converge decides until the loop is content, or for two seconds.
func (b *bench) converge(aim Aim) {
	for endS := b.nowS + 2; b.nowS < endS; {
		beforeDBm := b.txDBm
		if b.sound(); b.txDBm > beforeDBm+1 {
			continue
		}
		var err error
		b.last, err = b.loop.Decide(aim)
		must(b.t, err)
		b.suspected = b.suspected || b.last.Suspect
		switch {
		case b.last.Write != nil:
			b.write(b.last.Write)
			b.writesAtS = append(b.writesAtS, b.nowS)
		case b.last.Unsure:
			b.nowS += b.loop.SoundEveryS()
		default:
			return
		}
	}
}

// track decides once a second, sounds when the loop asks, and returns the number of writes.
func (b *bench) track(seconds int) (writes int) {
	before := len(b.writesAtS)
	for endS := b.nowS + float64(seconds); b.nowS < endS; {
		dueS := b.nowS + 1
		b.converge(Aim{})
		for b.nowS+b.loop.SoundEveryS() < dueS-0.01 {
			b.nowS += b.loop.SoundEveryS()
			b.sound()
		}
		b.nowS = max(b.nowS, dueS)
	}
	return len(b.writesAtS) - before
}
