package sim

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
	"time"

	"go.uber.org/goleak"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/fded-project/fded/pkg/sdr"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// cleanRadio has no impairment, so that a test can add the one it measures.
func cleanRadio() RadioSpec {
	off := new(-300.0)
	return RadioSpec{
		ImageDBc: off, LeakDBc: off, DistortionDBc: off, TxNoiseDBc: off, DCDBm: off,
		DroopDB: new(0.0), ADCBits: new(24), DelaySamples: new(30.0), PhaseDeg: new(0.0),
		CarrierPPM: new(0.0), ClockPPM: new(0.0),
	}
}

// Tests run at the default rate unless they say otherwise.
const (
	sampleRateHz = defaultBandwidthHz
	samplePeriod = time.Second / sampleRateHz
)

var duration, band = sampleRate(sampleRateHz).duration, sampleRate(sampleRateHz).band

// sendAhead is that of a radio with the default lead.
const sendAhead = leadSamples - blockSamples

// cableDB is the loss of the cable that joins a cabled node's own ports.
const cableDB = 50

func cabled(r RadioSpec) Scene {
	return Scene{Seed: 1, Nodes: []NodeSpec{{Board: NoBoard, NoiseDBm: new(-200.0), Paths: []Path{{GainDB: -cableDB}}, Radio: r}}}
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func ok(tb testing.TB, err error) {
	tb.Helper()
	if err != nil {
		tb.Fatal(err)
	}
}

func near(tb testing.TB, what string, got, want, tolerance float64) {
	tb.Helper()
	tb.Logf("%s: %.3f", what, got)
	if !(math.Abs(got-want) <= tolerance) {
		tb.Errorf("%s is %.4f, want %.4f ± %g", what, got, want, tolerance)
	}
}

func below(tb testing.TB, what string, got, limit float64) {
	tb.Helper()
	tb.Logf("%s: %.3f", what, got)
	if !(got <= limit) {
		tb.Errorf("%s is %.4f, want %g at most", what, got, limit)
	}
}

// rig drives one node as a daemon would.
type rig struct {
	*Node
	now    sdr.Ticks
	events sdr.Events
}

func start(tb testing.TB, scene Scene, options Options) (*World, []*rig) {
	tb.Helper()
	w, err := New(scene, options)
	ok(tb, err)
	tb.Cleanup(w.Close)
	var rigs []*rig
	for _, n := range w.Nodes() {
		rigs = append(rigs, &rig{Node: n, now: must(n.Radio().Start(w.CenterHz()))})
	}
	return w, rigs
}

func alone(tb testing.TB, scene Scene) *rig {
	tb.Helper()
	_, rigs := start(tb, scene, Options{})
	return rigs[0]
}

func (r *rig) receive(count int) []complex64 {
	y := make([]complex64, count)
	for rest := y; len(rest) > 0; {
		b := must(r.Radio().Receive(rest))
		rest, r.now, r.events = rest[b.N:], b.At+sdr.Ticks(b.N), r.events|b.Events
	}
	return y
}

func (r *rig) skip(until sdr.Ticks) sdr.Ticks {
	r.now = must(r.Radio().(sdr.Virtual).Skip(until))
	return r.now
}

// pass lets time go by, whatever is on the air.
func (r *rig) pass(samples int64) {
	for until := r.now + sdr.Ticks(samples); r.now < until; {
		if before := r.now; r.skip(until) == before {
			r.receive(int(min(until-r.now, blockSamples)))
		}
	}
}

func (r *rig) send(x []complex64) { must(0, r.Radio().Send(r.now+sdr.Ticks(r.lead), x)) }

// loop sends x and returns what comes back, with the whole samples of the delay taken out.
func (r *rig) loop(x []complex64) []complex64 {
	r.send(x)
	r.pass(r.lead + int64(r.loopDelay))
	return r.receive(len(x))
}

// symbols makes OFDM symbols without prefixes: QPSK on the 52 subcarriers.
func symbols(count int, dbm float64, seed uint64) []complex64 {
	random, fft := rand.New(rand.NewPCG(seed, 0)), fourier.NewCmplxFFT(64)
	level := amplitude(dbm-txFullScaleDBm) / math.Sqrt(52)
	var x []complex64
	for range count {
		bins := make([]complex128, 64)
		for _, k := range subcarriers() {
			bins[k&63] = cmplx.Rect(level, (float64(random.IntN(4))+0.5)*math.Pi/2)
		}
		for _, v := range fft.Sequence(nil, bins) {
			x = append(x, complex64(v))
		}
	}
	return x
}

func subcarriers() (ks []int) {
	for _, k := range band(0) {
		ks = append(ks, int(k*64/sampleRateHz))
	}
	return ks
}

func tone(count int, bin, dbm float64) []complex64 {
	x := make([]complex64, count)
	for i := range x {
		x[i] = complex64(polar(dbm-txFullScaleDBm, 2*math.Pi*bin*float64(i)/64))
	}
	return x
}

// component is the amplitude of x at a subcarrier.
func component(x []complex64, bin float64) (sum complex128) {
	for i, v := range x {
		sum += complex128(v) * cmplx.Rect(1/float64(len(x)), -2*math.Pi*bin*float64(i)/64)
	}
	return sum
}

// fit returns the best gain from x to y, and what it leaves unexplained in dBc.
func fit(x, y []complex64) (gain complex128, leftDBc float64) {
	var xx, left float64
	for i, v := range x {
		gain += complex128(y[i]) * cmplx.Conj(complex128(v))
		xx += squared(complex128(v))
	}
	gain /= complex(xx, 0)
	for i, v := range x {
		left += squared(complex128(y[i]) - gain*complex128(v))
	}
	return gain, decibels(left / (xx * squared(gain)))
}

// rxDBm is the mean power of samples from a receiver of the default full scale.
func rxDBm(y []complex64) float64 {
	sum := 0.0
	for _, v := range y {
		sum += squared(complex128(v))
	}
	return decibels(sum/float64(len(y))) - 20
}
