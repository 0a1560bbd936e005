package mac

import (
	"math"

	"github.com/fded-project/fded/pkg/sdr"
)

// clock ties the leader's time to this node's. The zero value is a leader's own.
type clock struct {
	anchor, local sdr.Ticks // one moment, on the leader's clock and on ours
	skew          float64   // our ticks for each of the leader's, less 1
	// An earlier beacon, far enough back to measure the skew against.
	baseAnchor, baseLocal sdr.Ticks
}

const (
	maxSkew             = 100e-6
	skewBaselineSamples = 1_000_000
)

func (c *clock) toLocal(t sdr.Ticks) sdr.Ticks {
	return c.local + t - c.anchor + sdr.Ticks(math.Round(float64(t-c.anchor)*c.skew))
}

func (c *clock) toLeader(t sdr.Ticks) sdr.Ticks {
	return c.anchor + t - c.local - sdr.Ticks(math.Round(float64(t-c.local)*c.skew))
}

// adjust takes a beacon that left at anchor and matches our time local.
func (c *clock) adjust(anchor, local sdr.Ticks) {
	if span := anchor - c.baseAnchor; span >= skewBaselineSamples {
		if skew := float64(local-c.baseLocal-span) / float64(span); math.Abs(skew) < maxSkew {
			c.skew += (skew - c.skew) / 2
		}
		c.baseAnchor, c.baseLocal = anchor, local
	}
	c.anchor, c.local = anchor, local
}

// grid is the leader's rounds, on this node's clock. It holds two plans, since a
// new one is announced before it starts.
type grid struct {
	clock
	self, leader     Address
	previous, newest *layout
}

func (g *grid) leads() bool { return g.leader == g.self }

// roundAt returns the round that holds local time t.
func (g *grid) roundAt(t sdr.Ticks) round { return g.roundOnLeader(g.toLeader(t)) }

func (g *grid) roundOnLeader(t sdr.Ticks) round {
	if t < g.newest.start {
		return g.previous.roundAt(t)
	}
	return g.newest.roundAt(t)
}

func (g *grid) after(r round) round { return g.roundOnLeader(r.begins + r.length) }

// next returns the start of the first slot of a kind from local time t on.
func (g *grid) next(t sdr.Ticks, kind func(round) (offset sdr.Ticks, ok bool)) sdr.Ticks {
	for r := g.roundAt(t); ; r = g.after(r) {
		if offset, ok := kind(r); ok && g.toLocal(r.begins+offset) >= t {
			return g.toLocal(r.begins + offset)
		}
	}
}

// pending reports whether the newest plan starts after local time t.
func (g *grid) pending(t sdr.Ticks) bool { return g.toLocal(g.newest.start) > t }

// add makes p the plan that follows the newest.
func (g *grid) add(p *plan) {
	g.previous, g.newest = g.newest, g.previous
	g.newest.rebuild(p, g.leader, g.self)
}

// restart forgets earlier plans. Not knowing who has the slots before p starts, the node sends no data then.
func (g *grid) restart(p *plan) {
	g.newest.rebuild(p, g.leader, g.self)
	g.previous.rebuild(p, g.leader, g.self)
	g.previous.flags |= planPaused
}

// follow takes a beacon that left at anchor and matches our time local. It
// reports whether the plan is new, other than in its shares.
func (g *grid) follow(leader Address, p *plan, anchor, local sdr.Ticks) (reshaped bool) {
	// A clock that has jumped is that of a leader that has restarted.
	jump := g.toLocal(anchor) - local
	same := leader == g.leader && max(jump, -jump) < QuietSamples
	if same {
		g.adjust(anchor, local)
	} else {
		g.leader, g.clock = leader, clock{anchor, local, 0, anchor, local}
	}
	reshaped = !same || !p.sameShape(&g.newest.plan)
	switch {
	case same && p.serial == g.newest.serial && p.start == g.newest.start && p.sameSlots(&g.newest.plan):
	case same && p.serial == g.newest.serial+1:
		g.add(p)
	default:
		g.restart(p)
	}
	return reshaped
}

// outranks reports whether leader a is preferred to leader b: a base station
// with a schedule first, then the lower address.
func outranks(a Address, aScheduled bool, b Address, bScheduled bool) bool {
	if aScheduled != bScheduled {
		return aScheduled
	}
	return a < b
}
