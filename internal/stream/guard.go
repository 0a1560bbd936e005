package stream

import (
	"math"

	"github.com/fded-project/fded/pkg/dsp"
)

const (
	// clipLevel is just under a converter's full scale.
	clipLevel = 0.999
	// One clipped sample in a block may be a Gaussian signal's rare peak.
	overloadSamples = 2

	// An overload is this node's own if what it sent explains ownShare of the power
	// in a window, at some delay. A clipped echo of two equal paths gives 0.2 or
	// more; a tone on one of a preamble's lines, under 0.09.
	ownShare                   = 0.12
	leastWindow, longestWindow = 256, 512
)

// level is how loud one block was at the receiver.
type level struct {
	peak       float64 // of |rx|^2
	clipped    int
	overloaded bool
	broken     bool // it holds a NaN or an infinity
}

func measureLevel(rx []complex64, peakLimit float64) (l level) {
	_, peak := dsp.Power(rx)
	if math.IsNaN(peak) || math.IsInf(peak, 0) {
		return level{broken: true}
	}
	if l.peak = peak; peak >= clipLevel*clipLevel {
		l.clipped = dsp.Clipped(rx, clipLevel)
	}
	l.overloaded = l.clipped >= overloadSamples || peak > peakLimit
	return l
}

// isOwnEcho reports whether an overloaded block is loud with what this node
// sent, and not with a neighbour's signal. sent[history+n] lines up with rx[n].
func isOwnEcho(rx, sent []complex64, history int, peakLimit float64) bool {
	first := 0
	for limit := float32(min(peakLimit, clipLevel*clipLevel)); first < len(rx)-leastWindow && squared(rx[first]) < limit; {
		first++
	}
	window := rx[first:min(first+longestWindow, len(rx))]
	received, _ := dsp.Power(window)
	shifts := len(sent) - len(rx) + 1
	for i := range shifts {
		// Delays near the known one come first, as they nearly always settle it.
		candidate := sent[first+(history+2-i+shifts)%shifts:][:len(window)]
		power, _ := dsp.Power(candidate)
		if power > 0 && float64(squared(correlate(window, candidate))) > ownShare*power*received {
			return true
		}
	}
	return false
}

// correlate is the mean of x[n] times the conjugate of y[n].
func correlate(x, y []complex64) complex64 {
	var re, im float32
	for n, a := range x {
		b := y[n]
		re += real(a)*real(b) + imag(a)*imag(b)
		im += imag(a)*real(b) - real(a)*imag(b)
	}
	return complex(re/float32(len(x)), im/float32(len(x)))
}

func squared(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }
