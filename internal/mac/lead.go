package mac

import (
	"slices"

	"github.com/fded-project/fded/pkg/sdr"
)

// A longer schedule has quiet slots only for the users that are heard. Those of
// 250 users would take three quarters of the air.
const maxAlwaysQuiet = 16

// takeLead starts a grid of this node's own. Its first plan has no data, as others may still be on the old grid.
func (l *Link) takeLead(start sdr.Ticks) {
	l.grid.leader, l.grid.clock, l.ledAt = l.cfg.Address, clock{}, l.now
	p := l.wantedPlan()
	p.flags |= planPaused
	p.start, p.round, p.serial = start, 0, 0
	l.grid.restart(p)
	l.announceSoon()
}

// wantedPlan is the operator's schedule, or else slots by demand among the nodes that are heard.
func (l *Link) wantedPlan() *plan {
	p := &l.announce.plan
	p.flags, p.successor, p.slotSamples = 0, 0, l.slotSamples
	p.entries, p.shares = l.schedule.appendEntries(p.entries[:0]), p.shares[:0]
	if !l.schedule.empty() {
		p.flags = planScheduled
	}
	if len(p.entries) > maxAlwaysQuiet {
		for i, e := range p.entries {
			user := l.peers.find(e.address)
			p.entries[i].absent = user == nil || !l.hears(user)
		}
	}
	best, bestIsBase := l.cfg.Address, !l.schedule.empty()
	for _, other := range l.peers.list {
		if !l.hears(other) {
			continue
		}
		if l.schedule.empty() && len(p.entries) < maxAutomaticPeers {
			p.entries = append(p.entries, entry{role: roleAutomatic, address: other.address})
		} else if !slices.ContainsFunc(p.entries, func(e entry) bool { return e.address == other.address }) {
			p.flags |= planGuests
		}
		if isBase := other.has(flagBaseStation); other.leader == l.cfg.Address && outranks(other.address, isBase, best, bestIsBase) {
			best, bestIsBase = other.address, isBase
			p.flags, p.successor = p.flags|planPaused, best
		}
	}
	if l.schedule.empty() {
		l.addShares(p)
	}
	return p
}

func (l *Link) addShares(p *plan) {
	n := len(p.entries) + 1
	p.shares = p.shares[:n*n]
	clear(p.shares)
	var fullDuplex [maxAutomaticPeers + 1]bool
	fullDuplex[0] = l.fullDuplex
	for i, e := range p.entries {
		member := l.peers.find(e.address)
		fullDuplex[i+1] = member.has(flagFullDuplex)
		if !member.has(flagReady) {
			continue
		}
		p.shares[i+1] = member.demand.wanted
		for _, w := range member.wishes {
			// The leader is not among the entries, so it comes out as member 0.
			to := 1 + slices.IndexFunc(p.entries, func(e entry) bool { return e.address == w.to })
			if to != i+1 && (to > 0 || w.to == l.cfg.Address) {
				p.shares[(i+1)*n+to] = w.slots
			}
		}
	}
	shareOut(p.shares, fullDuplex[:n], automaticSlots(n))
}

// reconsider brings the next beacon forward if the plan no longer suits.
func (l *Link) reconsider() {
	if l.grid.leads() && !l.wantedPlan().sameSlots(&l.grid.newest.plan) {
		l.announceSoon()
	}
}

// replan announces a new plan, if one is wanted, in the beacon at the given time.
// It starts when every member can have heard one of two beacons, and has not yet
// committed that air.
func (l *Link) replan(at sdr.Ticks) {
	g := &l.grid
	if g.pending(at) {
		return
	}
	p := l.wantedPlan()
	if p.sameSlots(&g.newest.plan) {
		return
	}
	slowest := at - l.decodedUntil()
	for _, other := range l.peers.list {
		if l.hears(other) {
			slowest = max(slowest, other.delay)
		}
	}
	slowest = min(max(slowest, l.lead), l.ticks(maxDelay))
	earliest := l.helloSlotFrom(at+1) + g.newest.joinStart + slowest + l.ticks(delayMargin)
	reshaped := !p.sameShape(&g.newest.plan)
	if reshaped && len(g.newest.entries) > 0 {
		// Quiet slots move too, and nodes book those further ahead.
		earliest += guestEvery*g.newest.length + 2*slowest
	}
	first := g.after(g.roundAt(earliest))
	p.start, p.round, p.serial = first.begins, uint32(first.number), g.newest.serial+1
	g.add(p)
	if reshaped {
		l.traffic.realign(g, l.sentTo)
	}
}

// followed reports whether any peer may be using our grid.
func (l *Link) followed() bool {
	return slices.ContainsFunc(l.peers.list, func(p *peer) bool {
		return l.hears(p) && (p.leader == l.cfg.Address || l.now-p.firstHeard < l.timeout())
	})
}

// checkLeader makes a follower the leader when its turn has come.
func (l *Link) checkLeader(from sdr.Ticks) {
	g := &l.grid
	if g.leads() {
		return
	}
	// The old grid's last frames must be over before the first beacon.
	start := g.toLocal(g.after(g.roundAt(from)).begins)
	switch {
	case g.newest.successor == l.cfg.Address && !g.pending(from):
		l.takeLead(start)
	case l.now > l.lastBeacon+l.timeout():
		// All followers find this at once, and must not all beacon at once.
		l.takeLead(start + sdr.Ticks(max(g.newest.index, 0))*quietSpacing)
	case !l.schedule.empty() && l.outranksLeader() && l.now > l.claimedAt+2*l.timeout():
		// The leader does not hear us, but our users may.
		l.insists = true
		l.takeLead(start)
	}
}

func (l *Link) outranksLeader() bool {
	return outranks(l.cfg.Address, !l.schedule.empty(), l.grid.leader, l.grid.newest.has(planScheduled))
}

// prefers reports whether to follow the grid in a peer's beacon.
func (l *Link) prefers(p *peer, offered *plan) bool {
	g := &l.grid
	switch {
	case p.address == g.leader, p.address == g.newest.successor:
		return true
	case !g.leads():
		return outranks(p.address, p.has(flagBaseStation), g.leader, g.newest.has(planScheduled))
	case outranks(p.address, p.has(flagBaseStation), g.self, !l.schedule.empty()):
		return true
	}
	// A newcomer first joins a network that is at work, whose leader then hands over without loss.
	others := slices.ContainsFunc(offered.entries, func(e entry) bool { return e.address != g.self })
	return others && !l.insists && offered.successor != g.self &&
		!slices.ContainsFunc(l.peers.list, func(o *peer) bool { return l.hears(o) && o.leader == g.self }) &&
		l.now > l.ledAt+l.timeout()
}

func (l *Link) followBeacon(leader Address, h *hello, at sdr.Ticks) {
	g := &l.grid
	changed, wasMember := leader != g.leader, g.newest.index >= 0
	if g.follow(leader, &h.plan, h.sentAt, at-l.loopDelay) {
		l.traffic.realign(g, l.sentTo)
	}
	if changed || wasMember != (g.newest.index >= 0) {
		l.announceSoon()
	}
	if l.lastBeacon = at; changed || !l.outranksLeader() {
		l.claimedAt, l.insists = at, false
	}
}
