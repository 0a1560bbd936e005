package sim

import (
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

// Burst is a stretch of signal that has left a node, 2048 samples at most.
type Burst struct {
	Start, End time.Duration // as Truth's Time
	At         sdr.Ticks     // Start, as the radio counts
	CenterHz   float64
	// PowerDBm is the mean that the samples ask for, over the part of their Send
	// between two silences.
	PowerDBm float64
}

// Watch has f called for every burst from now on, in order, once the node's
// clock has passed its start. Samples that were late, lost or dropped by Stop
// never leave. The world is locked meanwhile, so f must not call it. Nil ends the watch.
func (n *Node) Watch(f func(Burst)) {
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	n.watcher = f
}

// report tells the watcher of the bursts that start before t.
func (n *Node) report(t int64) {
	for _, b := range n.bursts {
		if b.start >= t {
			return
		}
		if !b.reported && n.watcher != nil {
			n.watcher(Burst{
				Start: n.rate.duration(b.start), End: n.rate.duration(b.end()), At: n.origin + sdr.Ticks(b.start),
				CenterHz: b.centerHz, PowerDBm: decibels(b.milliwatts),
			})
		}
		b.reported = true
	}
}
