package sim

import (
	"math"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

// Times in this package are counts of one node's own samples since New. Only
// the Radio adds the origin that makes them sdr.Ticks.
//
// Nodes are synchronised conservatively. What a node sends is final up to its
// horizon, and a node moves only to times that every other horizon covers. A
// horizon is at least sendAhead past its node's clock, so the node that is
// furthest behind can always move. The functions here need the world's lock.
const (
	blockSamples = 2048
	// leadSamples is the shortest lead. With less, two nodes could wait for each other.
	leadSamples = 3 * blockSamples

	// A burst keeps a listener from skipping from wakeBefore ahead of its start
	// until ringAfter past its end, which covers the longest delay and filter.
	wakeBefore   = 256
	ringAfter    = 512
	maxLoopDelay = 400
	// audibleDB is the level, against the noise, above which a burst wakes a listener.
	audibleDB = -20

	never = math.MaxInt64 / 4
)

// sampleRate is in samples a second, and is also the bandwidth in hertz.
type sampleRate float64

func (r sampleRate) duration(samples int64) time.Duration {
	return time.Duration(samples) * (time.Second / time.Duration(r))
}

func (r sampleRate) seconds(samples int64) float64 { return float64(samples) / float64(r) }

func (r sampleRate) samplesIn(seconds float64) int64 { return int64(math.Round(seconds * float64(r))) }

func (r sampleRate) band(centerHz float64) []float64 { return canceller.Band(centerHz, float64(r)) }

// skew is how many samples another node's clock has gained on this one's by t.
// Taken apart from t, it stays exact to a millionth of a sample for weeks.
func (n *Node) skew(other *Node, t int64) float64 {
	return float64(t) * (other.clockError - n.clockError) / (1 + n.clockError)
}

// timeAt converts t to another node's clock.
func (n *Node) timeAt(other *Node, t int64) int64 { return t + int64(n.skew(other, t)) }

// resumes is the node's time, or while it skips the time at which it will wake.
func (n *Node) resumes() int64 { return max(n.now, n.wake) }

// leadFor rounds a lead up to whole blocks.
func (r sampleRate) leadFor(ms float64) int64 {
	return max((r.samplesIn(ms/1e3)+blockSamples-1)/blockSamples*blockSamples, leadSamples)
}

// sendAhead is the lead less the block of slack that a sender is allowed.
func (n *Node) sendAhead() int64 { return n.lead - blockSamples }

// horizon is the earliest time for which the node can still send.
func (n *Node) horizon() int64 { return max(n.sentEnd, n.resumes()+n.sendAhead()) }

// settled reports whether all that others send before t is known.
func (n *Node) settled(t int64) bool {
	for _, other := range n.world.nodes {
		if other != n && !other.closed && other.horizon() < n.timeAt(other, t) {
			return false
		}
	}
	return true
}

// wakeFor brings the end of a skip forward for a burst, and reports whether the node can hear it.
func (n *Node) wakeFor(from *Node, b *burst) bool {
	audible := from == n || b.milliwatts*n.couplings[from.index].gain > n.audibleMilliwatts
	if !audible || !n.running || !n.hears(from, b) || from.timeAt(n, b.end())+ringAfter <= n.now {
		return false
	}
	n.wake = min(n.wake, max(n.now, from.timeAt(n, b.start)-wakeBefore))
	return true
}

// skip moves the clock towards until for as long as the air is empty.
func (n *Node) skip(until int64) error {
	w := n.world
	if w.pacer.paced {
		until = min(until, n.now+n.rate.samplesIn(pacedSkip.Seconds()))
	}
	n.wake = min(until, n.nextTone())
	for _, from := range w.nodes {
		for _, b := range from.bursts {
			if n.wakeFor(from, b) {
				break
			}
		}
	}
	if n.wake <= n.now {
		return nil
	}
	w.moved.Broadcast()
	// Meanwhile, another node's Send may bring wake forward.
	for !w.closed && n.wake > n.now && !n.settled(n.wake+wakeBefore) {
		w.moved.Wait()
	}
	if err := n.pace(n.wake); err != nil {
		return err
	}
	n.moveTo(n.wake)
	return nil
}

// moveTo sets the clock, and does all that is due by then.
func (n *Node) moveTo(t int64) {
	n.now = t
	n.runDue(t)
	n.report(t)
	n.recycle()
	n.world.moved.Broadcast()
}

// recycle takes back the bursts that every node has left behind.
func (n *Node) recycle() {
	if len(n.bursts) == 0 {
		return
	}
	oldest := n.now
	for _, other := range n.world.nodes {
		if !other.closed {
			oldest = min(oldest, other.timeAt(n, other.resumes()))
		}
	}
	// A skip's end can still fall, but not below the clock of the node that wakes it.
	done := 0
	for done < len(n.bursts) && n.bursts[done].end()+2*ringAfter < oldest {
		burstPool.Put(n.bursts[done])
		done++
	}
	n.bursts = slices.Delete(n.bursts, 0, done)
}
