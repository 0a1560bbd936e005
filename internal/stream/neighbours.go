package stream

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// A glance at glanceSamples in every glanceEvery costs under 1% of the sample path.
	glanceSamples, glanceEvery = 128, 8192
	// A carrier still resembles itself carrierLag samples later. OFDM and noise do not.
	carrierLag, carrierLikeness = 7, 0.7
	// Nearer to the centre than this share of the sample rate, a carrier is a radio's own leak or DC.
	leakShare = 1.0 / 256
)

// Neighbours describes the carriers and overloads, not this node's own, that the receiver has met.
type Neighbours struct {
	Ticks sdr.Ticks // for which one was on, in all
	// Of the last one. The frequency is a share of the sample rate, and the power is of full scale.
	Offset, Power float64
	Hops          uint64 // changes of frequency
}

// lookout watches cancelled samples for neighbours.
type lookout struct {
	seen       Neighbours
	nextGlance sdr.Ticks
}

// watch takes a block. One that a neighbour overloaded counts whatever it holds.
func (l *lookout) watch(at sdr.Ticks, samples []complex64, overloaded bool) {
	if at < l.nextGlance || len(samples) < glanceSamples+carrierLag {
		return
	}
	// Whole blocks stand for the time until the next glance.
	span := sdr.Ticks((glanceEvery + len(samples) - 1) / len(samples) * len(samples))
	l.nextGlance = at + span

	x := samples[:glanceSamples]
	power, _ := dsp.Power(x)
	later := complex128(correlate(samples[carrierLag:][:glanceSamples], x))
	if !(cmplx.Abs(later) > carrierLikeness*power) {
		if overloaded {
			// The glance may have missed the burst, so it says nothing of the frequency.
			l.seen.Ticks, l.seen.Power = l.seen.Ticks+span, max(l.seen.Power, power)
		}
		return
	}
	// Clipping bends the turn over one sample. The turn over several is finer, but ambiguous alone.
	turn := cmplx.Phase(complex128(correlate(samples[1:][:glanceSamples], x)))
	offset := (turn + math.Remainder(cmplx.Phase(later)-carrierLag*turn, 2*math.Pi)/carrierLag) / (2 * math.Pi)
	if !overloaded && math.Abs(offset) < leakShare {
		return
	}
	if l.seen.Ticks > 0 && math.Abs(offset-l.seen.Offset) > 1.0/64 {
		l.seen.Hops++
	}
	l.seen.Ticks, l.seen.Offset, l.seen.Power = l.seen.Ticks+span, offset, power
}
