package link

import (
	"math"

	"github.com/fded-project/fded/pkg/sdr"
)

// In samples, since a narrow channel is slower in everything: 8 ms and 100 ms at 20 MS/s.
const (
	codelTarget   = 160_000
	codelInterval = 2_000_000
	// A queue this short is never too long, however slow the link. It holds TCP's first
	// window, which must often wait for a plan that gives it slots.
	codelMinBytes = 12 * 1514
)

// codel keeps a queue short by the method of RFC 8289. TCP fills any queue until
// a packet is lost, so once the wait has stayed above the target for an interval,
// packets are dropped at a rising rate until it falls.
type codel struct {
	above    bool
	dropAt   sdr.Ticks
	count    int // drops in this spell
	lastDrop sdr.Ticks
}

// drops reports whether to drop a packet that leaves the queue after a wait.
func (c *codel) drops(now, waited sdr.Ticks, leftBytes int) bool {
	switch {
	case waited < codelTarget || leftBytes < codelMinBytes:
		c.above = false
	case !c.above:
		c.above, c.dropAt = true, now+codelInterval
		// A spell soon after the last begins near the rate that ended that one.
		if c.count /= 2; now-c.lastDrop > 16*codelInterval {
			c.count = 0
		}
	case now >= c.dropAt:
		c.count++
		c.lastDrop = now
		c.dropAt = max(c.dropAt, now-codelTarget) + sdr.Ticks(codelInterval/math.Sqrt(float64(c.count)))
		return true
	}
	return false
}
