package mac

import (
	"math"

	"github.com/fded-project/fded/pkg/sdr"
)

// grid ties the leader's superframes to this node's clock.
type grid struct {
	layout
	leader    Address
	scheduled bool // the leader has an operator's schedule
	index     int  // this node's place among the members, or -1

	// One superframe starts at anchor on the leader's clock and at local on ours.
	anchor, local sdr.Ticks
	skew          float64 // our ticks for each of the leader's, less 1
	// An earlier beacon, far enough back to measure the skew against.
	baseAnchor, baseLocal sdr.Ticks
}

const (
	maxSkew      = 100e-6
	skewBaseline = second / 20
)

func (g *grid) toLocal(t sdr.Ticks) sdr.Ticks {
	return g.local + t - g.anchor + sdr.Ticks(math.Round(float64(t-g.anchor)*g.skew))
}

func (g *grid) toLeader(t sdr.Ticks) sdr.Ticks {
	return g.anchor + t - g.local - sdr.Ticks(math.Round(float64(t-g.local)*g.skew))
}

// superframeAt returns the start, on the leader's clock, of the superframe that holds local time t.
func (g *grid) superframeAt(t sdr.Ticks) sdr.Ticks {
	leaderTime := g.toLeader(t)
	into := (leaderTime - g.anchor) % g.length
	if into < 0 {
		into += g.length
	}
	return leaderTime - into
}

// next returns the first local time from t on that lies offset into a superframe.
func (g *grid) next(t, offset sdr.Ticks) sdr.Ticks {
	for start := g.superframeAt(t); ; start += g.length {
		if at := g.toLocal(start + offset); at >= t {
			return at
		}
	}
}

// follow sets the grid by a beacon that left at anchor and matches our time local.
func (g *grid) follow(leader Address, anchor, local sdr.Ticks) {
	span := anchor - g.baseAnchor
	if leader != g.leader || span < 0 {
		g.skew, g.baseAnchor, g.baseLocal = 0, anchor, local
	} else if span >= skewBaseline {
		if skew := float64(local-g.baseLocal-span) / float64(span); math.Abs(skew) < maxSkew {
			g.skew += (skew - g.skew) / 2
		}
		g.baseAnchor, g.baseLocal = anchor, local
	}
	g.leader, g.anchor, g.local = leader, anchor, local
}

// lead makes our own clock the grid's, with a superframe starting at start.
func (g *grid) lead(self Address, start sdr.Ticks) {
	g.leader, g.anchor, g.local, g.skew = self, start, start, 0
}

// outranks reports whether leader a is preferred to leader b: a base station
// with a schedule first, then the lower address.
func outranks(a Address, aScheduled bool, b Address, bScheduled bool) bool {
	if aScheduled != bScheduled {
		return aScheduled
	}
	return a < b
}
