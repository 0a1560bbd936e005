package node

import (
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

// transmit keeps the radio fed up to the lead. It returns the time of the next
// sample that will not be silence.
func (p *path) transmit(o *orders, muted bool, result *blockResult) (next sdr.Ticks, err error) {
	// After a jump of the receiver's clock, what should have gone meanwhile is lost.
	if earliest := p.now + p.lead - p.block; p.cursor < earliest {
		if j := o.job; j != nil && j.started && p.cursor < p.ring.end {
			j.spoiled = true
		}
		p.cursor = earliest
	}
	for ; p.cursor < p.now+p.lead; p.cursor += p.block {
		start := time.Now()
		if _, err := p.compose(o, muted, p.cursor+p.block); err != nil {
			return 0, err
		}
		loud := p.ring.read(p.tx, p.cursor)
		result.busy += time.Since(start)
		// A real radio is kept streaming, so that its alignment cannot slip.
		if p.mayTransmit && (loud || p.virtual == nil) {
			if err := p.radio.Send(p.cursor-p.offset, p.tx); err != nil {
				return 0, err
			}
		}
	}
	if p.virtual == nil || p.ring.end > p.cursor {
		return p.cursor, nil
	}
	return p.compose(o, muted, p.cursor)
}

// compose puts in the ring everything that starts before until, and returns when the next thing does.
func (p *path) compose(o *orders, muted bool, until sdr.Ticks) (sdr.Ticks, error) {
	for {
		from, jobAt := max(p.cursor, p.ring.end), mac.Never
		if j := o.job; j != nil && j.pending() {
			jobAt = max(from, j.at+sdr.Ticks(j.sent))
		}
		next := mac.Never
		if o.gain > 0 && !muted && jobAt > from {
			burst, ok := p.link.Next(from, min(until, jobAt))
			if ok {
				if err := p.putFrame(burst, o.gain); err != nil {
					return 0, err
				}
				continue
			}
			next = burst.At
		}
		if jobAt >= until {
			return min(next, jobAt), nil
		}
		p.putJob(o.job, jobAt, muted)
	}
}

func (p *path) putFrame(b mac.Burst, gain float32) error {
	n, err := p.transmitter.Encode(p.frame, b.MCS, b.Frame)
	if err != nil {
		return err
	}
	dsp.Scale(p.frame[:n], p.frame[:n], gain)
	p.put(b.At, p.frame[:n])
	return nil
}

// putJob adds a block of a job's signal, which may be longer than the ring.
func (p *path) putJob(j *job, at sdr.Ticks, muted bool) {
	if !j.started {
		j.started, j.at = true, at
	}
	if at != j.at+sdr.Ticks(j.sent) || muted && j.signal != nil {
		j.spoiled, j.sent = true, len(j.signal)
	}
	if part := j.signal[j.sent:min(j.sent+int(p.block), len(j.signal))]; len(part) > 0 {
		p.put(at, part)
		j.sent += len(part)
	}
}

func (p *path) put(at sdr.Ticks, samples []complex64) {
	p.ring.put(at, samples, p.now-maxDelaySamples-contextSamples)
}
