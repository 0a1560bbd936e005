package dsp_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
)

// settled returns a room with a walker at 3.5 m, whom the canceller has watched for a while.
func settled(t *testing.T, cfg dsp.Config) *room {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	r := newRoom(1, cfg, echotest.Walker(3.5, 1))
	r.Install(r.sound())
	r.talk(100)
	return r
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	t.Logf("%s: %.2f", what, got)
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.2f, want %.2f within %v", what, got, want, within)
	}
}

func TestWalkersAreFollowedUnderAPeer(t *testing.T) {
	type people = [][]echotest.Path
	walker := echotest.Walker
	for i, c := range []struct {
		name    string
		rateHz  float64
		people  people
		limitDB float64
	}{
		{"one at 5 MS/s", 5e6, people{walker(5, 1)}, 1.6},
		{"one at 10 MS/s", 10e6, people{walker(3.5, 1)}, 1},
		{"nobody", 20e6, nil, 0.15},
		{"one", 20e6, people{walker(3.5, 1)}, 0.65},
		{"one far off", 20e6, people{walker(7, -0.5)}, 0.45},
		{"two", 20e6, people{walker(3, 1.4), walker(5, -1)}, 1.1},
	} {
		if testing.Short() && i > 0 {
			break
		}
		r := newRoom(uint64(i), rate(c.rateHz), c.people...)
		r.Install(r.sound())
		r.talk(150)
		r.Report()
		rise := r.talk(100)
		atMost(t, c.name+": rise", rise, c.limitDB)
		near(t, c.name+": reported rise", units.DB(1+r.Report().TrackingError), rise, 1)
	}
}

func TestMotionIsReported(t *testing.T) {
	r := newRoom(1, rate(5e6), []echotest.Path{{DB: 25, DelayNS: 40, DopplerHz: -3}})
	r.Install(r.sound())
	r.talk(600)
	report := r.Report()
	near(t, "moving echo, dB", units.DB(report.MovingPower), 25, 1)
	near(t, "its rate, Hz", report.MovingHz, 3, 0.6)

	r = newRoom(1, rate(5e6))
	r.Install(r.sound())
	r.talk(100)
	if report := r.Report(); report.MovingPower != 0 || report.MovingHz != 0 {
		t.Errorf("a still room gave %+v", report)
	}
}

func TestALateModelKeepsTheMotion(t *testing.T) {
	r := settled(t, rate(20e6))
	m := r.sound()
	r.talk(15)
	r.Install(m)
	atMost(t, "rise just after a late model", r.talk(5), 0.9)

	// A board is written with TX held, and leaves other still echoes.
	r.wait(8)
	r.echoes = echotest.NewRoom(20e6, echotest.Walker(3.5, 1), echotest.Leftover(), []echotest.Path{{DB: 36, DelayNS: 8, PhaseDeg: 20}})
	m = r.sound()
	atMost(t, "rise after a write, before its model", r.talk(15), 1.2)
	r.Install(m)
	atMost(t, "rise after its model", r.talk(20), 0.9)

	r.txDB = -6
	r.radio = func(x []complex64, _ int64) []complex64 { return echotest.Amplify(x, echotest.Minus32dBc) }
	m = r.sound()
	r.talk(3)
	r.Install(m)
	atMost(t, "rise at another power", r.talk(10), 0.8)
}

// A node raises its power in steps, from one at which the echo is hardly above the noise.
func TestWhatWasLearntAtLowPowerDoesNoHarm(t *testing.T) {
	for _, stepDB := range []float64{4, 20} {
		r := newRoom(1, rate(5e6))
		r.radio = func(x []complex64, _ int64) []complex64 { return echotest.Amplify(x, echotest.Minus32dBc) }
		for r.txDB = -40; r.txDB <= 0; r.txDB += stepDB {
			r.trainer.Forget(0)
			r.Install(r.sound())
			for range 8 {
				r.wait(10)
				r.play(sounding, r.txDB, silence)
			}
		}
		r.txDB = 0
		atMost(t, fmt.Sprintf("rise after steps of %g dB", stepDB), r.talk(20), 0.4)
	}
}

func TestPausesCostLittle(t *testing.T) {
	r := settled(t, rate(20e6))
	var left float64
	for range 20 {
		r.play(r.samples(2.4), silence, r.peerDB)
		left += units.Power(r.talk(2.4)) / 20
	}
	atMost(t, "rise in every other slot", units.DB(left), 1.2)
	for _, ms := range []float64{10, 100, 1000} {
		r.wait(ms)
		r.talk(0.15) // it takes this long to tell the change from a peer's preamble
		atMost(t, fmt.Sprint("rise in the first ms after ", ms), r.talk(0.85), 12)
		atMost(t, "then", r.talk(4), 3)
		atMost(t, "and then", r.talk(50), 1)
	}
}

func TestNeighboursTeachNothing(t *testing.T) {
	r := settled(t, rate(20e6))
	for _, db := range []float64{20, 50, 90} { // the last one clips
		r.receiver = func(x []complex64, at int64) {
			for n := range x {
				x[n] += complex64(cmplx.Rect(units.Amplitude(db), 0.41*float64(at+int64(n))))
			}
		}
		r.talk(3)
		r.receiver = nil
		atMost(t, fmt.Sprintf("rise after a tone at %v dB", db), r.talk(10), 1.2)
	}
}

func TestWarmUpIsPredicted(t *testing.T) {
	if testing.Short() {
		t.Skip("slow under the race detector")
	}
	for name, people := range map[string][]echotest.Path{"still": nil, "walker": echotest.Walker(5, 1)} {
		r := newRoom(1, rate(20e6), people)
		var heat float64
		var last int64
		r.receiver = func(x []complex64, at int64) {
			const lag = 1.5e-3 * 20e6
			heat *= math.Exp(-float64(at-last) / lag)
			for n := range x {
				heat += (1 - heat) / lag
				x[n] *= complex(float32(1+0.06*heat), 0) // 0.5 dB
			}
			last = at + int64(len(x))
		}
		r.Install(r.sound())
		var left float64
		for slot := range 80 {
			r.wait(2.4)
			if rise := r.talk(2.4); slot >= 60 {
				left += units.Power(rise) / 20
			}
		}
		atMost(t, name+": rise", units.DB(left), 1)
	}
}

func TestReceiversImageMovesWithTheEcho(t *testing.T) {
	r := newRoom(1, rate(10e6), echotest.Walker(4, 1))
	r.receiver = func(x []complex64, _ int64) {
		for n, v := range x {
			x[n] += 0.03i * complex(real(v), -imag(v))
		}
	}
	r.peerDB = silence
	for range 3 {
		r.Install(r.sound())
		r.talk(20)
	}
	atMost(t, "rise", r.talk(50), 0.3)
}

func TestPhaseNoiseIsToldFromOtherNoise(t *testing.T) {
	r := newRoom(1, rate(20e6))
	near(t, "phase noise without any", r.sound().PhaseNoise(), 0, 0.06)
	var phase float64
	const rms = 0.015
	r.receiver = func(x []complex64, _ int64) {
		for n := range x {
			phase = 0.8*phase + 0.6*rms*r.rng.NormFloat64()
			x[n] *= complex64(cmplx.Rect(1, phase))
		}
	}
	m := r.sound()
	echo, _ := m.Powers()
	near(t, "phase noise over the truth", m.PhaseNoise()/(echo*rms*rms), 1, 0.25)
}

func TestMixerShift(t *testing.T) {
	for _, shiftHz := range []float64{1200, -40, 3e6, -7e6, 12e6} {
		cfg := rate(20e6)
		cfg.ShiftHz = shiftHz
		r, cycles := newRoom(1, cfg), shiftHz/20e6
		tone := func(harmonic float64, at int64) complex64 {
			return complex64(cmplx.Rect(1, harmonic*(2*math.Pi*cycles*float64(at)+1)))
		}
		r.radio = func(x []complex64, at int64) []complex64 {
			image := echotest.Image(x, cycles)
			for n := range x {
				x[n] += 0.0316*image[n]*tone(2, at) + 0.005*tone(1, at+int64(n))
			}
			return x
		}
		r.now = 123456789
		r.Install(r.sound())
		// At 40 Hz, one sounding cannot tell the carrier from the receiver's DC.
		for range 4 {
			r.wait(9)
			r.play(sounding, 0, silence)
		}
		r.wait(9)
		atMost(t, fmt.Sprintf("shift of %v Hz: rise", shiftHz), r.talk(3), 1)
		_, _, left := r.play(20000, silence, silence)
		atMost(t, "between frames", units.DB(left), 0.15)
		if testing.Short() {
			break
		}
	}
}
