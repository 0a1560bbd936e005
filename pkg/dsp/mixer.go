package dsp

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// A mixer makes the signals of a radio whose oscillator is off the centre
// frequency. Its digital mixers move the wanted signal back, which leaves the
// carrier at the shift and moves the IQ images by twice the shift.
type mixer struct {
	carrier, turn *oscillator
	// edge removes what a large shift moves out of the band. It may be nil.
	edge []complex64
}

const edgeReach = 12

// newMixer returns nil if there is no shift.
func newMixer(cfg Config) *mixer {
	cycles := cfg.ShiftHz / cfg.sampleRateHz()
	if cycles == 0 {
		return nil
	}
	m := &mixer{carrier: newOscillator(cycles), turn: newOscillator(2 * cycles)}
	// A smaller shift moves only the guard band out.
	if math.Abs(cycles) > 1.0/40 && min(cfg.Precursor, cfg.Postcursor) >= edgeReach {
		width := max(1-2*math.Abs(cycles), 0)
		for n := -edgeReach; n <= edgeReach; n++ {
			tap, x := width, math.Pi*float64(n)
			if n != 0 {
				tap = math.Sin(width*x) / x * (0.54 + 0.46*math.Cos(x/edgeReach))
			}
			m.edge = append(m.edge, complex64(cmplx.Rect(tap, 2*cycles*x)))
		}
	}
	return m
}

func (m *mixer) filters() bool { return m != nil && m.edge != nil }

// image fills n samples of the transmitter's image plane, from time at.
func (m *mixer) image(a arena, at int64, n int) {
	m.turn.fill(a.plane(turn)[:n], at)
	dst := a.plane(image)[:n]
	if m.edge == nil {
		vec.MulConj(dst, a.plane(turn), a.plane(linear))
		return
	}
	vec.MulConj(a.plane(unfiltered)[:n], a.plane(turn), a.plane(linear))
	// The ends reach the echo only through the channel's faintest taps.
	clear(dst[:edgeReach])
	clear(dst[n-edgeReach:])
	vec.FIR(dst[edgeReach:n-edgeReach], a.plane(unfiltered), m.edge)
}

// withoutCarrier returns rx, whose time is at, less a carrier, in scratch.
func (m *mixer) withoutCarrier(scratch []complex64, at int64, rx []complex64, size complex64) []complex64 {
	scratch = scratch[:len(rx)]
	m.carrier.fill(scratch, at)
	vec.Subtract(scratch, scratch, rx, scratch, size, 0)
	if sum, _ := vec.Power(rx); !finite(sum) {
		copy(scratch, rx) // Subtract has hidden the NaNs, which the caller counts
	}
	return scratch
}

// matchCarrier returns the energy of x, whose time is at, and its dot product with the carrier.
func (m *mixer) matchCarrier(scratch []complex64, at int64, x []complex64) (float64, complex128) {
	m.carrier.fill(scratch[:len(x)], at)
	_, energy, match, _ := vec.Moments(scratch[:len(x)], x)
	return float64(energy), complex128(match)
}

// An oscillator makes a tone whose samples depend only on their times.
type oscillator struct {
	cycles float64 // for each sample
	table  [chunk]complex64
}

func newOscillator(cycles float64) *oscillator {
	o := &oscillator{cycles: cycles}
	for n := range o.table {
		o.table[n] = o.at(int64(n))
	}
	return o
}

func (o *oscillator) at(time int64) complex64 {
	_, turn := math.Modf(o.cycles * float64(time))
	return complex64(cmplx.Rect(1, 2*math.Pi*turn))
}

func (o *oscillator) fill(dst []complex64, at int64) {
	for len(dst) > 0 {
		into := int(at & (chunk - 1))
		n := min(chunk-into, len(dst))
		vec.Mix(dst[:n], o.table[:], []complex64{o.at(at - int64(into))}, []int{into})
		dst, at = dst[n:], at+int64(n)
	}
}
