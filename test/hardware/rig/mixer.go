//go:build linux

package rig

import (
	"math"
	"math/cmplx"
)

// maxAirShiftHz is the largest shift that the simulator is tuned away by, so that
// its own image, leak and DC land where a device's do. Beyond it, the band would alias.
const maxAirShiftHz = 100e3

// mixer is a digital mixer. Its phase starts from 0 with each burst or stream.
type mixer struct {
	cycles    float64 // each sample
	airCycles float64 // the part that the simulator's tuning has not taken up
	startedAt int64
	turns     [256]complex64
}

func (m *mixer) tune(shiftHz, rateHz float64) {
	m.cycles, m.airCycles = shiftHz/rateHz, airShift(shiftHz)/rateHz
	for i := range m.turns {
		m.turns[i] = phasor(m.airCycles * float64(i))
	}
}

func airShift(shiftHz float64) float64 {
	if math.Abs(shiftHz) > maxAirShiftHz {
		return 0
	}
	return shiftHz
}

// mix turns samples, the first of which has the given time, and adds a constant.
func (m *mixer) mix(x []complex64, at int64, add float32) {
	for ; len(x) > 0; at += int64(len(m.turns)) {
		first := phasor(m.airCycles*float64(at) - m.cycles*float64(m.startedAt))
		part := x[:min(len(x), len(m.turns))]
		for i, v := range part {
			v = times(v, times(first, m.turns[i]))
			part[i] = complex(real(v)+add, imag(v))
		}
		x = x[len(part):]
	}
}

func phasor(cycles float64) complex64 {
	_, fraction := math.Modf(cycles)
	return complex64(cmplx.Rect(1, 2*math.Pi*fraction))
}

// times is a*b without Go's detour through float64.
func times(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

// imageDelay is half the length of offsetImage's filter.
const imageDelay = 24

// offsetImage adds the IQ image of a transmitter with an LO offset, which the
// simulator cannot: the signal mirrored about the LO, less what then lies outside the band.
type offsetImage struct {
	cycles  float64 // by which the image turns each sample
	taps    [2*imageDelay + 1]complex64
	history []complex64
}

// newOffsetImage returns nil if none of the image is in the band.
func newOffsetImage(dbc, loHz, rateHz float64) *offsetImage {
	m := &offsetImage{cycles: 2 * loHz / rateHz, history: make([]complex64, 2*imageDelay)}
	width := 1 - math.Abs(m.cycles)
	if width <= 0 {
		return nil
	}
	for i := range m.taps {
		t, sinc := float64(i-imageDelay), width
		if t != 0 {
			sinc = math.Sin(math.Pi*width*t) / (math.Pi * t)
		}
		window := 0.5 + 0.5*math.Cos(math.Pi*t/(imageDelay+1))
		m.taps[i] = complex(float32(math.Pow(10, dbc/20)*sinc*window), 0) * phasor(-m.cycles/2*t)
	}
	return m
}

// add leaves in x the signal and its image, from imageDelay samples earlier.
func (m *offsetImage) add(x []complex64, at int64) {
	all := append(m.history, x...)
	for i := range x {
		x[i] = all[i+imageDelay]
		if square(x[i])+square(all[i])+square(all[i+2*imageDelay]) < 4*keepOn*keepOn {
			continue
		}
		var image complex64
		for k, tap := range m.taps {
			v := all[i+2*imageDelay-k]
			image += times(tap, complex(real(v), -imag(v)))
		}
		x[i] += times(image, phasor(m.cycles*float64(at+int64(i-imageDelay))))
	}
	m.history = all[:copy(all, all[len(x):])]
}

func square(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }
