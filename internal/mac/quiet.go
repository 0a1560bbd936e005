package mac

import (
	"slices"

	"github.com/fded-project/fded/pkg/sdr"
)

// reservations are the starts of the quiet slots promised to the node, in order.
type reservations []sdr.Ticks

// overlaps reports whether a quiet slot at the given time would share air with a reserved one.
func (r reservations) overlaps(at sdr.Ticks) bool {
	return slices.ContainsFunc(r, func(t sdr.Ticks) bool { return at > t-QuietSamples && at < t+QuietSamples })
}

// trim returns the first part of [from, end) that is not reserved.
func (r reservations) trim(from, end sdr.Ticks) (sdr.Ticks, sdr.Ticks) {
	for _, t := range r {
		// A beacon may have moved the grid by a few samples since the reservation.
		if t-guardSamples/2 <= from {
			from = max(from, t+QuietSamples)
		} else {
			end = min(end, t)
		}
	}
	return from, end
}

// ReserveQuiet returns the start of QuietSamples, from the given time on, in
// which neither this link nor the members of its grid will send. Unless urgent, it
// leaves alone a slot that a hello needs, and every second one while a peer is reached by no other. The wait is at most 200 ms at 20 MS/s,
// counted from the last reservation if that is later.
func (l *Link) ReserveQuiet(from sdr.Ticks, urgent bool) sdr.Ticks {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.reserved = slices.DeleteFunc(l.reserved, func(t sdr.Ticks) bool { return t+QuietSamples < l.now })
	at := l.findQuiet(max(from, l.burstEnd), urgent)
	place, _ := slices.BinarySearch(l.reserved, at)
	l.reserved, l.lastReserved = slices.Insert(l.reserved, place, at), at
	return at
}

func (l *Link) findQuiet(from sdr.Ticks, urgent bool) sdr.Ticks {
	g := &l.grid
	if g.leads() && len(g.newest.entries) == 0 {
		// Nodes that started together would otherwise go on measuring together.
		at := from + sdr.Ticks(l.random.Int64N(8*QuietSamples))
		for l.reserved.overlaps(at) {
			at += quietSpacing
		}
		return at
	}
	latest := from
	if len(l.reserved) > 0 {
		latest = max(from, l.reserved[len(l.reserved)-1])
	}
	latest += maxQuietWait
	hello := Never
	if !urgent && g.newest.index >= 0 {
		hello = l.nextHello(l.sentTo)
	}
	at := l.freeSlot(from, round.soundingSlot, hello)
	if r := g.roundAt(at + guardSamples); hello != Never && at < l.lastReserved+3*r.length/2 && l.needsQuietSlot(r) {
		at = l.freeSlot(at+1, round.soundingSlot, hello)
	}
	if g.newest.index < 0 && !urgent {
		// Guests share one slot, so they must not stay in step either.
		if later := l.freeSlot(at+1, round.soundingSlot, hello); later <= latest && l.random.IntN(2) == 0 {
			return later
		}
	}
	if at > latest {
		at = l.freeSlot(from, round.soundingSlot, Never)
	}
	if at > latest {
		// Only a change of plan leaves so long a gap. No data is sent near the joining slot.
		at = l.freeSlot(from, round.joinSlot, Never)
	}
	return at
}

// needsQuietSlot reports whether a round has no data slot to some peer that this node is talking with.
func (l *Link) needsQuietSlot(r round) bool {
	return len(r.cycle) > 0 && slices.ContainsFunc(l.peers.list, func(p *peer) bool {
		due, _ := l.client.Due(p.address)
		talking := due != Never || p.owedReceipts || l.now < p.talkedAt+l.ticks(lingering)
		return talking && l.hears(p) && !l.hasSlotTo(p, r)
	})
}

func (l *Link) hasSlotTo(p *peer, r round) bool {
	for i := range r.slotsPerRound {
		if s := r.slot(i); (s.first.from == l.cfg.Address || s.second.from == l.cfg.Address) && l.target(s, l.sentTo) == p {
			return true
		}
	}
	return false
}

func (l *Link) freeSlot(from sdr.Ticks, kind func(round) (sdr.Ticks, bool), avoid sdr.Ticks) sdr.Ticks {
	at := l.grid.next(from, kind)
	for at == avoid || l.reserved.overlaps(at) {
		at = l.grid.next(at+1, kind)
	}
	return at
}
