package cancelfile

import (
	"math"

	"github.com/fded-project/fded/pkg/dsp"
)

// A rail finds where a receiver clips, which a file does not say: it is the
// largest |I| or |Q|, if many samples have exactly that.
type rail struct {
	peak    float32
	first   complex64
	repeats int
}

// tolerance lets 32767 and -32768 count as the same rail.
const tolerance = 0.9999

func (r *rail) add(x []complex64) {
	for _, v := range x {
		size := max(magnitude(real(v)), magnitude(imag(v)))
		if size < r.peak*tolerance || !usable(v) {
			continue
		}
		if size*tolerance > r.peak {
			r.peak, r.first, r.repeats = size, v, 0
		}
		// The crest of a tone comes close, and a looped recording repeats its
		// peak whole. Only a rail gives different samples the same size.
		if size == r.peak && v != r.first {
			r.repeats++
		}
	}
}

func magnitude(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

const railRepeats = 8

// level returns the clip level, or zero if there is no sign of one.
func (r *rail) level() float32 {
	if r.repeats < railRepeats {
		return 0
	}
	return r.peak * tolerance
}

// watchForClipping notices a rail that training never reached.
func (p *pair) watchForClipping(canceller *dsp.Canceller, rx []complex64) {
	if p.cfg.ClipLevel > 0 || dsp.Clipped(rx, p.rxPeak*tolerance) < railRepeats {
		return
	}
	var r rail
	r.add(rx)
	p.cfg.ClipLevel = r.level()
	canceller.SetClipLevel(p.cfg.ClipLevel)
}
