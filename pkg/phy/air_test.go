package phy

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 11)) }

func randomBytes(rng *rand.Rand, n int) []byte {
	b := make([]byte, n)
	for i := range b {
		b[i] = byte(rng.Uint32())
	}
	return b
}

func encode(tb testing.TB, tx *Transmitter, m MCS, payload []byte) []complex64 {
	tb.Helper()
	samples := make([]complex64, FrameSamples(m, len(payload)))
	if n, err := tx.Encode(samples, m, payload); err != nil || n != len(samples) {
		tb.Fatalf("Encode(%v, %d bytes) = %d, %v; want %d samples", m, len(payload), n, err, len(samples))
	}
	return samples
}

func silence(n int) []complex64 { return make([]complex64, n) }

func amplitude(db float64) float64 { return math.Pow(10, db/20) }

func gaussian(rng *rand.Rand) complex128 {
	return complex(rng.NormFloat64()/math.Sqrt2, rng.NormFloat64()/math.Sqrt2)
}

func scaled(x []complex64, gain float64) []complex64 {
	y := make([]complex64, len(x))
	for i, z := range x {
		y[i] = complex(real(z)*float32(gain), imag(z)*float32(gain))
	}
	return y
}

func addNoise(rng *rand.Rand, x []complex64, rms float64) []complex64 {
	for i := range x {
		x[i] += complex64(complex(rms, 0) * gaussian(rng))
	}
	return x
}

func addTone(x []complex64, size, hz float64) []complex64 {
	for i := range x {
		x[i] += complex64(cmplx.Rect(size, 2*math.Pi*hz/SampleRateHz*float64(i)))
	}
	return x
}

func meanPower(x []complex64) (power float64) {
	for _, z := range x {
		power += norm(complex128(z)) / float64(len(x))
	}
	return power
}

// air is a simulated path from a transmitter to a receiver.
type air struct {
	options     ReceiverOptions // hertz below are as at 20 MS/s, whatever its rate
	snrDB       float64
	carrierHz   float64
	clockPPM    float64
	compression float64                       // of the sender's amplifier; 0.022 distorts at -32 dBc
	phaseNoise  float64                       // radians of random walk in a symbol
	spurHz      float64                       // 0 for a random one
	spur        float64                       // a tone's amplitude
	dc          complex64                     // the receiver's, relative to the signal
	taps        func(*rand.Rand) []complex128 // drawn for each frame, then scaled to unit gain
}

const airMargin = 100

// carry returns the frame as received, airMargin samples and a random fraction
// after the start.
func (a air) carry(rng *rand.Rand, frame []complex64) []complex64 {
	x := slices.Concat(silence(airMargin), frame, silence(airMargin))
	if a.compression != 0 {
		for i, z := range x {
			x[i] *= complex(float32(1/(1+a.compression*norm(complex128(z)))), 0)
		}
	}
	if a.taps != nil {
		x = convolve(x, a.taps(rng))
	}
	if a.taps != nil || a.compression != 0 {
		x = scaled(x, 1/math.Sqrt(meanPower(x[airMargin:][:len(frame)])))
	}
	x = resample(x, rng.Float64()-0.5, a.clockPPM*1e-6)
	carrier, step := cmplx.Rect(1, 2*math.Pi*rng.Float64()), cmplx.Rect(1, 2*math.Pi*a.carrierHz/SampleRateHz)
	for i, z := range x {
		x[i] = complex64(complex128(z)*carrier) + a.dc
		carrier *= step
		if a.phaseNoise != 0 {
			carrier *= cmplx.Rect(1, rng.NormFloat64()*a.phaseNoise/math.Sqrt(symbolSamples))
		}
	}
	if a.spur != 0 {
		addTone(x, a.spur, cmp.Or(a.spurHz, 16e6*(rng.Float64()-0.5)))
	}
	return addNoise(rng, x, amplitude(-a.snrDB))
}

func convolve(x []complex64, taps []complex128) []complex64 {
	y := make([]complex64, len(x))
	for delay, tap := range taps {
		for i := delay; i < len(x) && tap != 0; i++ {
			y[i] += complex64(tap * complex128(x[i-delay]))
		}
	}
	return y
}

const sincTaps, sincPhases = 32, 4096

// sincs interpolate between samples, flat to the band's edge.
var sincs = func() (table [sincPhases][sincTaps]float32) {
	for p := range table {
		for i := range table[p] {
			u := float64(i-sincTaps/2+1) - (float64(p)+0.5)/sincPhases
			w := 2 * math.Pi * u / sincTaps
			table[p][i] = float32(math.Sin(math.Pi*u) / (math.Pi * u) * (0.42 + 0.5*math.Cos(w) + 0.08*math.Cos(2*w)))
		}
	}
	return table
}()

func resample(x []complex64, shift, stretch float64) []complex64 {
	y := make([]complex64, len(x))
	for i := range y {
		whole, fraction := math.Modf(float64(i)*(1+stretch) + shift)
		first := int(whole) - sincTaps/2 + 1
		if first < 0 || first+sincTaps > len(x) {
			continue
		}
		var re, im float32
		near := (*[sincTaps]complex64)(x[first:])
		for j, tap := range &sincs[int(fraction*sincPhases)] {
			re, im = re+tap*real(near[j]), im+tap*imag(near[j])
		}
		y[i] = complex(re, im)
	}
	return y
}

// droop is 2 dB down at the band's edge.
func droop(*rand.Rand) []complex128 { return []complex128{0.056, 0.888, 0.056} }

// rayleigh has an exponential profile of that many samples, cut off at the prefix.
func rayleigh(spread float64) func(*rand.Rand) []complex128 {
	return func(rng *rand.Rand) []complex128 {
		taps := make([]complex128, prefixSamples)
		for i := range taps {
			taps[i] = gaussian(rng) * complex(math.Exp(-float64(i)/(2*spread)), 0)
		}
		return taps
	}
}

// echo is a second path, of random phase.
func echo(delay int, gainDB float64) func(*rand.Rand) []complex128 {
	return func(rng *rand.Rand) []complex128 {
		taps := make([]complex128, delay+1)
		taps[0], taps[delay] = 1, cmplx.Rect(amplitude(gainDB), 2*math.Pi*rng.Float64())
		return taps
	}
}

func keep(frames *[]Frame) func(*Frame) {
	return func(f *Frame) {
		kept := *f
		kept.Payload, kept.Points, kept.Channel = slices.Clone(f.Payload), slices.Clone(f.Points), slices.Clone(f.Channel)
		*frames = append(*frames, kept)
	}
}

func receive(samples []complex64) (frames []Frame, counters Counters) {
	return receiveWith(ReceiverOptions{}, samples)
}

func receiveWith(options ReceiverOptions, samples []complex64) (frames []Frame, counters Counters) {
	rx := NewReceiverWith(options)
	rx.Process(samples, keep(&frames))
	rx.Flush(keep(&frames))
	return frames, rx.Counters()
}

// link sends count frames through the air, and returns those that arrive intact.
func (a air) link(tb testing.TB, m MCS, size, count int) (frames []Frame) {
	tb.Helper()
	rng, tx, rx := newRand(uint64(m)), NewTransmitter(), NewReceiverWith(a.options)
	for range count {
		payload := randomBytes(rng, size)
		rx.Process(addNoise(rng, addTone(silence(rng.IntN(64)), float64(real(a.dc)), 0), amplitude(-a.snrDB)), keep(&frames))
		rx.Process(a.carry(rng, encode(tb, tx, m, payload)), func(f *Frame) {
			if f.MCS != m || !slices.Equal(f.Payload, payload) {
				tb.Errorf("a %v frame arrived as %v, or with other bytes", m, f.MCS)
			}
			keep(&frames)(f)
		})
	}
	rx.Flush(keep(&frames))
	return frames
}

func mean(frames []Frame, value func(Frame) float64) (sum float64) {
	for _, f := range frames {
		sum += value(f) / float64(len(frames))
	}
	return sum
}

func snrOf(f Frame) float64     { return f.SNRDB }
func evmOf(f Frame) float64     { return f.EVMDB }
func carrierHz(f Frame) float64 { return f.CarrierOffsetHz }
