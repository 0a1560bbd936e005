package node

import (
	"math"
	"time"

	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

// job is a measurement: a signal to send, and room for what comes back. The
// sample path owns it from when it is ordered until it clears the order.
type job struct {
	at     sdr.Ticks   // the earliest start, and then the real one
	signal []complex64 // nil leaves the link sending as usual
	// rx[n] is received at+delay+n. The others are aligned with it, and may be nil.
	rx, tx, residual []complex64

	started bool
	sent    int
	spoiled bool // samples were lost, or the transmitter was cut
}

func (j *job) pending() bool { return !j.started || j.sent < len(j.signal) }

func (p *path) receive(o *orders, result *blockResult) error {
	block, err := p.radio.Receive(p.rx)
	if err != nil {
		return err
	}
	start := time.Now()
	at, rx := block.At+p.offset, p.rx[:block.N]
	result.events = block.Events
	if len(rx) > 0 && at < p.now {
		// A clock that steps back must not take the node's with it.
		p.offset, at, result.events = p.offset+p.now-at, p.now, result.events.With(sdr.RxGap)
	}
	jumped := len(rx) > 0 && at != p.now
	if jumped {
		p.canceller.Gap()
	}
	if jumped || result.events != 0 {
		p.calmAt = max(at, p.now) + max(afterEvent, 2*p.lead)
	}
	if j := o.job; j != nil && j.started && j.at < p.calmAt {
		j.spoiled = true
	}
	if len(rx) == 0 {
		return nil
	}
	p.now = at + sdr.Ticks(len(rx))

	reference := p.reference[:p.history+len(rx)+p.lookahead]
	sending := p.ring.read(reference, at-o.delay-sdr.Ticks(p.history))
	p.guard(o, rx, reference, sending, result)

	clean := rx
	if o.listening {
		clean = p.clean[:len(rx)]
		p.canceller.Process(clean, reference, rx)
	}
	if j := o.job; j != nil && j.started {
		into := int(at - o.delay - j.at)
		copyAt(j.rx, rx, into)
		copyAt(j.tx, reference[p.history:][:len(rx)], into)
		copyAt(j.residual, clean, into)
	}
	result.busy += time.Since(start)
	if o.listening {
		p.decoder.feed(clean, at)
	}
	return nil
}

// guard cuts the transmitter when its echo may be overloading the receiver.
// What the radio has already been given still goes out.
func (p *path) guard(o *orders, rx, reference []complex64, sending bool, result *blockResult) {
	_, peak := dsp.Power(rx)
	if math.IsNaN(peak) || math.IsInf(peak, 0) {
		if o.job != nil && o.job.started {
			o.job.spoiled = true
		}
		return
	}
	result.peak = peak
	if peak >= clipLevel*clipLevel {
		result.clipped = dsp.Clipped(rx, clipLevel)
	}
	if !sending || result.clipped < overloadSamples && peak <= o.peakLimit {
		return
	}
	if sent, _ := dsp.Power(reference); sent > 0 {
		result.overload = true
		p.ring.cut(p.cursor)
	}
}

// copyAt copies the part of src that falls inside dst when src[0] is put at dst[at].
func copyAt(dst, src []complex64, at int) {
	if at < len(dst) && at+len(src) > 0 {
		copy(dst[max(at, 0):], src[max(-at, 0):])
	}
}
