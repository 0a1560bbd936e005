package stream

import (
	"math/bits"

	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

// txRing holds what was sent, for the digital canceller, and what is about to
// be. It reads as silence wherever nothing was put.
type txRing struct {
	buf        []complex64
	start, end sdr.Ticks
}

func newTxRing(samples int) txRing {
	return txRing{buf: make([]complex64, 1<<bits.Len(uint(samples)))}
}

// span returns the ring's storage from a time on, up to n samples or the wrap.
func (r *txRing) span(at sdr.Ticks, n int) []complex64 {
	i := int(at) & (len(r.buf) - 1)
	return r.buf[i:min(i+n, len(r.buf))]
}

// put adds samples, times gain, at a time from end on. Nothing before keepFrom will be read again.
func (r *txRing) put(at sdr.Ticks, samples []complex64, gain float32, keepFrom sdr.Ticks) {
	if r.end <= keepFrom {
		r.start, r.end = at, at
	}
	for r.end < at {
		gap := r.span(r.end, int(at-r.end))
		clear(gap)
		r.end += sdr.Ticks(len(gap))
	}
	for len(samples) > 0 {
		part := r.span(r.end, len(samples))
		dsp.Scale(part, samples[:len(part)], gain)
		samples, r.end = samples[len(part):], r.end+sdr.Ticks(len(part))
	}
	r.start = max(r.start, r.end-sdr.Ticks(len(r.buf)))
}

// cut drops everything from a time on.
func (r *txRing) cut(at sdr.Ticks) {
	r.end = min(r.end, at)
	r.start = min(r.start, r.end)
}

// read gives len(dst) samples from a time on, and reports whether any were put there.
// They are in dst or in the ring itself, and so are good until the next put.
func (r *txRing) read(dst []complex64, at sdr.Ticks) ([]complex64, bool) {
	from, to := max(at, r.start), min(at+sdr.Ticks(len(dst)), r.end)
	if from >= to {
		clear(dst)
		return dst, false
	}
	if whole := r.span(from, int(to-from)); len(whole) == len(dst) {
		return whole, true
	}
	clear(dst[:from-at])
	clear(dst[to-at:])
	for from < to {
		from += sdr.Ticks(copy(dst[from-at:], r.span(from, int(to-from))))
	}
	return dst, true
}
