package mac

import (
	"slices"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	helloInterval = second / 10
	// A change is sent this many times, as any one hello may be lost.
	changeRepeats = 2
	// A peer or a leader is given up after this many hellos are missed.
	missedHellos = 10
)

// helloPeriod allows for superframes so long that hellos come less often.
func (l *Link) helloPeriod() sdr.Ticks { return max(helloInterval, 2*l.grid.length) }

func (l *Link) timeout() sdr.Ticks { return missedHellos * l.helloPeriod() }

func (l *Link) announceSoon() {
	l.helloDue, l.helloRepeats = 0, changeRepeats
	l.wake()
}

// nextHello returns when the next hello goes out: in this node's quiet slot, or
// in the joining slot until it has one.
func (l *Link) nextHello(from sdr.Ticks) sdr.Ticks {
	offset := l.grid.joinStart
	if l.grid.index >= 0 {
		offset = l.grid.quietStart(l.grid.index)
	}
	at := l.grid.next(max(from, l.helloDue), offset)
	for l.isReserved(at) {
		at = l.grid.next(at+1, offset)
	}
	return at
}

func (l *Link) takeLead(start sdr.Ticks) {
	l.grid.lead(l.self, start)
	l.replan(start)
}

// replan gives the leader's superframes, from start on, the operator's schedule
// or else the nodes that it hears.
func (l *Link) replan(start sdr.Ticks) {
	l.plan = l.schedule.appendEntries(l.plan[:0])
	if l.schedule.empty() {
		for _, p := range l.peers {
			if l.hears(p) && len(l.plan) < maxAutomaticPeers {
				l.plan = append(l.plan, entry{roleAutomatic, p.address})
			}
		}
	}
	if !slices.Equal(l.plan, l.grid.entries) {
		l.helloRepeats = changeRepeats
	}
	l.grid.lead(l.self, start)
	l.grid.rebuild(l.self, l.plan, l.slotSamples)
	l.grid.scheduled, l.grid.index = !l.schedule.empty(), 0
}

func (l *Link) sendHello(at sdr.Ticks) Burst {
	h := &l.announce
	h.flags, h.leader, h.name, h.reports = 0, l.grid.leader, l.name, h.reports[:0]
	if l.grid.leader == l.self {
		l.replan(at)
		h.flags, h.start, h.slotSamples, h.entries = flagBeacon, at, l.grid.slotSamples, l.grid.entries
	}
	if l.ready {
		h.flags |= flagReady
	}
	if l.fullDuplex {
		h.flags |= flagFullDuplex
	}
	if l.grid.scheduled {
		h.flags |= flagScheduled
	}
	if l.grid.index >= 0 {
		l.addReports(h)
	}
	l.helloSequence++
	l.frame = header{kind: kindHello, to: everyone, from: l.self, sequence: l.helloSequence}.appendTo(l.frame[:0])
	l.frame = h.appendTo(l.frame)
	l.scheduleHello(at)
	return Burst{At: at, MCS: phy.Slowest, Frame: l.frame}
}

func (l *Link) addReports(h *hello) {
	for range l.peers {
		if len(h.reports) == maxReports {
			return
		}
		l.reportTurn = (l.reportTurn + 1) % len(l.peers)
		if p := l.peers[l.reportTurn]; l.hears(p) || p.sentFrames > 0 {
			h.reports = append(h.reports, p.report(l.now, l.helloPeriod()))
		}
	}
}

func (l *Link) scheduleHello(last sdr.Ticks) {
	l.helloRepeats = max(l.helloRepeats-1, 0)
	l.helloDue = last + l.helloPeriod() - l.grid.length/2
	if l.helloRepeats > 0 {
		l.helloDue = last + l.grid.length/2
	}
	// Nodes that do not yet share a grid must not stay in step, or they would
	// collide for ever.
	if l.grid.index < 0 {
		l.helloDue += l.grid.length * sdr.Ticks(l.random.IntN(4))
	} else if l.grid.leader == l.self && !l.followed() && l.helloRepeats == 0 {
		l.grid.lead(l.self, last+sdr.Ticks(l.random.Int64N(int64(l.grid.length))))
	}
}

// followed reports whether any peer may be using our grid.
func (l *Link) followed() bool {
	return slices.ContainsFunc(l.peers, func(p *peer) bool {
		return l.hears(p) && (p.leader == l.self || l.now-p.firstHeard < l.timeout())
	})
}

func (l *Link) receiveHello(p *peer, sequence uint32, h *hello, at sdr.Ticks) {
	p.noteHello(sequence, h, at)
	for _, r := range h.reports {
		if r.peer == l.self {
			p.noteReport(r, at)
		}
	}
	g := &l.grid
	isBeacon, scheduled := h.flags&flagBeacon != 0, h.flags&flagScheduled != 0
	switch {
	case isBeacon && (p.address == g.leader || outranks(p.address, scheduled, g.leader, g.scheduled)):
		l.followBeacon(p.address, h, at)
	case p.address == g.leader:
		// Our leader has yielded to a node that we have not heard.
		l.takeLead(l.sentTo)
	case g.leader == l.self && (h.leader != l.self && isBeacon || l.schedule.empty() && !slices.Contains(g.members, p.address)):
		l.announceSoon()
	}
}

func (l *Link) followBeacon(leader Address, h *hello, at sdr.Ticks) {
	g := &l.grid
	scheduled := h.flags&flagScheduled != 0
	if outranks(l.self, !l.schedule.empty(), leader, scheduled) {
		// The leader has dropped its schedule, and the lead is ours again.
		l.takeLead(at - l.loopDelay)
		l.announceSoon()
		return
	}
	changed := leader != g.leader
	g.follow(leader, h.start, at-l.loopDelay)
	g.rebuild(leader, h.entries, h.slotSamples)
	index := slices.Index(g.members, l.self)
	if changed || (index < 0) != (g.index < 0) {
		l.announceSoon()
	}
	g.scheduled, g.index, l.lastBeacon = scheduled, index, at
}
