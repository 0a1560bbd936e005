package stream

import (
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/sdr"
)

// hostClock estimates a real radio's own time from the host's. Samples wait in
// buffers on their way here, so the receiver's time is behind by an amount that
// varies, and the block that has waited least lately tells the most.
type hostClock struct {
	rate units.SampleRate
	zero time.Time
	// ahead is the radio's time less the host's, at its largest in this span and the one before.
	ahead   [2]sdr.Ticks
	spanEnd sdr.Ticks
}

// leastTransit allows for the time that even the quickest block takes to arrive.
const leastTransit = 500 * time.Microsecond

// note takes a block that has just arrived. No block can wait longer than the lead without an underflow.
func (c *hostClock) note(blockEnd, lead sdr.Ticks, arrived time.Time) {
	if c.zero.IsZero() {
		c.zero, c.ahead = arrived, [2]sdr.Ticks{blockEnd, blockEnd}
	}
	ahead := blockEnd - c.rate.Ticks(arrived.Sub(c.zero))
	if blockEnd >= c.spanEnd {
		c.ahead, c.spanEnd = [2]sdr.Ticks{ahead, c.ahead[0]}, blockEnd+lead
	}
	c.ahead[0] = max(c.ahead[0], ahead)
}

// latest is a time that the radio had not passed at the given moment.
func (c *hostClock) latest(r *Reading, moment time.Time) sdr.Ticks {
	if c.zero.IsZero() {
		return r.Now + r.Lead
	}
	estimate := max(c.ahead[0], c.ahead[1]) + c.rate.Ticks(moment.Sub(c.zero))
	return min(max(estimate, r.Now)+c.rate.Ticks(leastTransit), r.Now+r.Lead)
}
