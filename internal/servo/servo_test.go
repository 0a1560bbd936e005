package servo

import (
	"errors"
	"math"
	"math/rand/v2"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	txFullScaleDBm, rxFullScaleDBm, noiseDBm = 22, -20, -85
	// The converter clips before the input's limit, so the floor is 17 dB under its full scale.
	floorDBm = -37
)

// puppet plays the node for a servo with no board, whose echo is flat and has no delay.
type puppet struct {
	*Servo
	t          *testing.T
	wanted     Wanted
	now        sdr.Ticks
	couplingDB float64
	random     *rand.Rand

	sentDBm []float64 // of each measurement with a signal
	stopped *Stop
}

func newPuppet(t *testing.T, couplingDB float64) *puppet {
	p := &puppet{
		t: t, couplingDB: couplingDB, random: rand.New(rand.NewPCG(1, 2)),
		wanted: Wanted{Version: 1, CenterHz: 900e6, TxPowerDBm: 10, RxPeakDBm: -15, Transmit: true},
	}
	var err error
	p.Servo, err = New(Config{
		Radio:        sdr.Info{SampleRateHz: 20e6, TxFullScaleDBm: txFullScaleDBm, RxFullScaleDBm: rxFullScaleDBm, PowerReferenced: true},
		QuietSamples: 5376, ContextSamples: 128, MaxDelaySamples: 2048, Log: zap.NewNop(),
	}, p.wanted)
	if err = errors.Join(err, p.Started(p.wanted)); err != nil {
		t.Fatal(err)
	}
	return p
}

func dbmOf(gain float32) float64 { return txFullScaleDBm + units.DB(float64(gain)*float64(gain)) }

func (p *puppet) change(edit func(*Wanted)) {
	p.wanted.Version++
	edit(&p.wanted)
	p.Want(p.wanted)
}

func (p *puppet) next() Action {
	return p.Next(Conditions{Now: p.now, Lead: 6000, Superframe: 200_000})
}

// run carries out the servo's actions for a time, and returns the powers that it sent meanwhile.
func (p *puppet) run(d time.Duration) []float64 {
	p.sentDBm = nil
	for end := p.now + units.DefaultSampleRate.Ticks(d); p.now < end && p.stopped == nil; {
		switch a := p.next().(type) {
		case nil:
			p.now = min(p.WakeAt(), end)
		case Hush:
			p.Hushing()
			p.Hushed()
		case Measure:
			p.measure(a)
		case Compute:
			a.Work()
			a.Done()
		case Stop:
			p.stopped = &a
		}
	}
	return p.sentDBm
}

func (p *puppet) measure(m Measure) {
	sigma := units.Amplitude(noiseDBm-rxFullScaleDBm) / math.Sqrt2
	echo := complex(m.Gain*float32(units.Amplitude(txFullScaleDBm+p.couplingDB-rxFullScaleDBm)), 0)
	clipped := false
	for i := range m.RX {
		m.RX[i] = complex64(complex(sigma*p.random.NormFloat64(), sigma*p.random.NormFloat64()))
		if i < len(m.Signal) {
			m.RX[i] += echo * m.Signal[i]
		}
		clipped = clipped || real(m.RX[i]) > 1
	}
	if m.Signal != nil {
		p.sentDBm = append(p.sentDBm, dbmOf(m.Gain))
	}
	at := p.now
	if p.now += 200_000; clipped {
		p.Overloaded()
	}
	p.Measured(at, clipped)
}

func (p *puppet) expectFramesAt(wantDBm float64) {
	p.t.Helper()
	if got := dbmOf(p.Permit().FrameGain); !(math.Abs(got-wantDBm) < 0.3) {
		p.t.Errorf("frames may go at %.2f dBm, want %.2f", got, wantDBm)
	}
}

// expectAClimb checks that powers start at the floor or below, and rise by at most 20 dB at a time.
func (p *puppet) expectAClimb(sentDBm []float64) {
	p.t.Helper()
	limitDBm := float64(floorDBm)
	for _, dbm := range sentDBm {
		if dbm > limitDBm+0.01 {
			p.t.Fatalf("%.1f dBm comes too soon in %.1f", dbm, sentDBm)
		}
		limitDBm = dbm + 20
	}
	if len(sentDBm) == 0 {
		p.t.Fatal("nothing was sent")
	}
}

func TestPowerClimbsFromTheFloorToWhatIsSafe(t *testing.T) {
	// The echo's mean stays 13 dB, and a little slack, under the converter's full scale.
	for couplingDB, wantDBm := range map[float64]float64{0: -33.25, -20: -13.25} {
		p := newPuppet(t, couplingDB)
		p.expectAClimb(p.run(time.Second))
		p.expectFramesAt(wantDBm)
		if backoffs := p.Report().Counters.Backoffs; backoffs != 0 {
			t.Errorf("%d overloads with a coupling of %g dB", backoffs, couplingDB)
		}
	}
}

// locked gives a servo that found its echo at the floor, and has since reached the wanted power.
func locked(t *testing.T) *puppet {
	p := newPuppet(t, -20)
	p.run(time.Second)
	p.couplingDB = -60
	p.run(3 * time.Second)
	p.expectFramesAt(10)
	return p
}

func TestAfterACutPowerClimbsAgain(t *testing.T) {
	for name, cut := range map[string]func(*Servo){"an overload": (*Servo).Overloaded, "a restart of the streams": (*Servo).StreamRestarted} {
		t.Run(name, func(t *testing.T) {
			p := locked(t)
			if cut(p.Servo); p.Permit().FrameGain != 0 {
				t.Error("frames may still go")
			}
			p.expectAClimb(p.run(time.Second))
			p.expectFramesAt(10)
		})
	}
}

func TestFramesWaitForASoundingAtANewPower(t *testing.T) {
	p := locked(t)
	p.change(func(w *Wanted) { w.TxPowerDBm = 3 })
	if ceilingDBm := dbmOf(p.Permit().MaxGain); ceilingDBm > 3.01 {
		t.Errorf("the ceiling is still %.1f dBm", ceilingDBm)
	}
	m, ok := p.next().(Measure)
	if !ok || p.Permit().FrameGain != 0 {
		t.Fatalf("a sounding is asked for: %v; frames have a gain of %g", ok, p.Permit().FrameGain)
	}
	p.measure(m)
	p.run(100 * time.Millisecond)
	p.expectFramesAt(3)
}

func TestALowerPowerBindsAStartUnderWay(t *testing.T) {
	p := newPuppet(t, -20)
	p.run(time.Millisecond) // the noise floor
	p.change(func(w *Wanted) { w.TxPowerDBm = -45 })
	if sentDBm := p.run(time.Millisecond); len(sentDBm) != 1 || sentDBm[0] > -44.99 {
		t.Errorf("sent at %.1f dBm", sentDBm)
	}
}

func TestTxOffBindsBeforeTheSessionEnds(t *testing.T) {
	p := locked(t)
	p.change(func(w *Wanted) { w.Transmit = false })
	if permit := p.Permit(); permit.MaxGain != 0 || permit.FrameGain != 0 {
		t.Errorf("%+v", permit)
	}
	if sentDBm := p.run(time.Second); len(sentDBm) > 0 || p.stopped == nil || p.stopped.Err != nil {
		t.Errorf("sent at %.1f dBm; stopped: %v", sentDBm, p.stopped)
	}
}

// A wrong power reference makes even the floor too loud.
func TestOverloadsAtTheFloorEndInAFault(t *testing.T) {
	p := newPuppet(t, 60)
	sentDBm := p.run(time.Second)
	if len(sentDBm) != 4 || math.Abs(sentDBm[3]-(floorDBm-30)) > 0.01 || p.stopped == nil || !errors.Is(p.stopped.Err, errOverloaded) {
		t.Errorf("sent at %.1f dBm; stopped: %v", sentDBm, p.stopped)
	}
}

func TestASwingingEchoKeepsThePowerDownUntilItRests(t *testing.T) {
	p := locked(t)
	for range 2 {
		p.couplingDB = -25
		for backoffs := p.Report().Counters.Backoffs; p.Report().Counters.Backoffs == backoffs; {
			p.change(func(*Wanted) {})
			p.run(time.Millisecond)
		}
		p.couplingDB = -60
		p.run(300 * time.Millisecond)
	}
	if dbm := dbmOf(p.Permit().FrameGain); dbm > 5 {
		t.Errorf("frames go at %.1f dBm just after a second overload", dbm)
	}
	p.run(2 * time.Second)
	p.expectFramesAt(10)
}
