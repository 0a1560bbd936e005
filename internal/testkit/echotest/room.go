package echotest

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/fded-project/fded/internal/common/units"
)

// A Path is an echo that turns at DopplerHz, and sways by SwayDeg about that.
type Path struct {
	DB, DelayNS, PhaseDeg      float64
	DopplerHz, SwayDeg, SwayHz float64
}

func (p Path) gain(seconds float64) complex128 {
	degrees := p.PhaseDeg + 360*p.DopplerHz*seconds + p.SwayDeg*math.Sin(2*math.Pi*p.SwayHz*seconds)
	return cmplx.Rect(units.Amplitude(p.DB), degrees*math.Pi/180)
}

// Walker returns a person's torso and two limbs, in decibels over the noise of a
// radio that sends 95 dB above it.
func Walker(metres, metresPerS float64) []Path {
	db, ns, hz := 95-38.5-40*math.Log10(metres), metres/0.15, 6*metresPerS
	return []Path{{db, ns, 0, hz, 0, 0}, {db - 12, ns + 2, 110, hz, 400, 0.9}, {db - 12, ns + 3, -70, hz, -400, 0.9}}
}

// Leftover is like the still echoes that an RF canceller leaves, 37 dB over the noise.
func Leftover() []Path {
	return []Path{{DB: 35, DelayNS: 5, PhaseDeg: 200}, {DB: 33, DelayNS: 38, PhaseDeg: 70}, {DB: 25, DelayNS: 85, PhaseDeg: -140}, {DB: 17, DelayNS: 170}}
}

// RoomTaps is the length of a Room's filter, and RoomMain the tap that has no delay.
const RoomTaps, RoomMain = 64, 24

// A Room is paths behind a radio's band filter.
type Room struct {
	paths        []Path
	taps         [][]complex128
	sampleRateHz float64
}

// NewRoom returns a Room with all the paths given.
func NewRoom(sampleRateHz float64, paths ...[]Path) Room {
	r, fft := Room{paths: slices.Concat(paths...), sampleRateHz: sampleRateHz}, fourier.NewCmplxFFT(RoomTaps)
	for _, p := range r.paths {
		bins, delay := make([]complex128, RoomTaps), RoomMain+0.3+p.DelayNS*1e-9*sampleRateHz
		for k := -RoomTaps / 2; k < RoomTaps/2; k++ {
			edge := math.Erfc((math.Abs(float64(k))-29)/1.6) / 2
			bins[(k+RoomTaps)%RoomTaps] = cmplx.Rect(edge/RoomTaps, -2*math.Pi*float64(k)*delay/RoomTaps)
		}
		r.taps = append(r.taps, fft.Sequence(bins, bins))
	}
	return r
}

// Taps returns the filter at a time, in samples.
func (r Room) Taps(at int64) (taps [RoomTaps]complex64) {
	for i, p := range r.paths {
		gain := p.gain(float64(at) / r.sampleRateHz)
		for k, tap := range r.taps[i] {
			taps[k] += complex64(gain * tap)
		}
	}
	return taps
}

// Echo returns the echo of x, which starts at time zero.
func (r Room) Echo(x []complex64) []complex64 {
	const size, step = 1024, 1024 - RoomTaps
	y, signal, filter := make([]complex64, len(x)), make([]complex128, size), make([]complex128, size)
	for at := 0; at < len(x); at += step {
		clear(signal)
		clear(filter)
		first := at + RoomMain - RoomTaps
		for n := max(first, 0); n < min(first+size, len(x)); n++ {
			signal[n-first] = complex128(x[n])
		}
		for k, tap := range r.Taps(int64(at + step/2)) {
			filter[k] = complex128(tap) / size
		}
		fourier.CoefficientsRadix4(signal)
		for k, v := range fourier.CoefficientsRadix4(filter) {
			signal[k] *= v
		}
		for n, v := range fourier.SequenceRadix4(signal)[RoomTaps:][:min(step, len(x)-at)] {
			y[at+n] = complex64(v)
		}
	}
	return y
}
