package mac

import (
	"math"
	"time"

	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	helloInterval = 100 * time.Millisecond
	// A change is sent this many times, as any one hello may be lost.
	changeRepeats = 2
	// A peer or a leader is given up after this many hellos are missed.
	missedHellos = 10
	// maxJoinRounds is the longest that a node waits before it asks to join again.
	maxJoinRounds = 32
	// maxDelay is the longest that a hello can state.
	maxDelay = math.MaxUint8 * time.Millisecond
	// delayMargin covers a node that reacts later than it said.
	delayMargin = time.Millisecond
)

// helloTimer says when hellos are due.
type helloTimer struct {
	due        sdr.Ticks
	repeats    int // hellos to send in successive rounds, after a change
	refusals   int // hellos in a row that did not get this node into the plan
	sequence   uint32
	reportTurn int
}

// helloPeriod allows for rounds so long that hellos come less often.
func (l *Link) helloPeriod() sdr.Ticks { return max(l.ticks(helloInterval), 2*l.grid.newest.length) }

func (l *Link) timeout() sdr.Ticks { return missedHellos * l.helloPeriod() }

func (l *Link) announceSoon() {
	l.hellos.due, l.hellos.repeats = longAgo, changeRepeats
	l.cfg.Wake()
}

func (l *Link) nextHello(from sdr.Ticks) sdr.Ticks { return l.helloSlotFrom(max(from, l.hellos.due)) }

func (l *Link) helloSlotFrom(from sdr.Ticks) sdr.Ticks {
	at := l.grid.next(from, round.helloSlot)
	for l.reserved.overlaps(at) {
		at = l.grid.next(at+1, round.helloSlot)
	}
	return at
}

func (l *Link) sendHello(at sdr.Ticks) Burst {
	g, h := &l.grid, &l.announce
	h.flags, h.leader, h.name, h.reports = 0, g.leader, l.name, h.reports[:0]
	h.delayMS = uint8(min(divideUp(max(at-l.decodedUntil(), l.lead), l.ticks(time.Millisecond)), math.MaxUint8))
	if g.leads() {
		l.replan(at)
		h.flags, h.sentAt = flagBeacon, at
		h.plan.copyFrom(&g.newest.plan)
	}
	if l.ready {
		h.flags |= flagReady
	}
	if l.fullDuplex {
		h.flags |= flagFullDuplex
	}
	if !l.schedule.empty() {
		h.flags |= flagBaseStation
	}
	// The joining slot has room for no more.
	if g.roundAt(at+guardSamples).index >= 0 {
		l.addReports(h)
		l.addWishes(h)
	}
	l.hellos.sequence++
	l.frame = header{kind: kindHello, to: everyone, from: g.self, sequence: l.hellos.sequence}.appendTo(l.frame[:0])
	l.frame = h.appendTo(l.frame)
	l.scheduleHello(at)
	return Burst{At: at, MCS: phy.Slowest, Frame: l.frame}
}

func (l *Link) addReports(h *hello) {
	for range l.peers.list {
		if len(h.reports) == maxReports {
			return
		}
		l.hellos.reportTurn = (l.hellos.reportTurn + 1) % len(l.peers.list)
		if p := l.peers.list[l.hellos.reportTurn]; l.hears(p) || p.sentFrames > 0 {
			h.reports = append(h.reports, p.report(l.now))
		}
	}
}

func (l *Link) addWishes(h *hello) {
	if l.grid.leads() {
		return
	}
	h.flags, h.wishes = h.flags|flagWishes, h.wishes[:0]
	for _, p := range l.peers.list {
		if p.demand.wanted > 0 && len(h.wishes) < maxWishes {
			h.wishes = append(h.wishes, wish{p.address, p.demand.wanted})
		}
	}
}

func (l *Link) scheduleHello(last sdr.Ticks) {
	g, t := &l.grid, &l.hellos
	length := g.newest.length
	t.repeats = max(t.repeats-1, 0)
	if t.repeats == 0 && l.duplexEnds == Never {
		// The peers have now been told twice that this node has left full duplex.
		l.duplexEnds = last + QuietSamples
	}
	// A plan is in every beacon until it starts, and in one more, which may bring the next.
	if t.repeats > 0 || g.leads() && g.pending(last) {
		t.due = last + QuietSamples
	} else {
		t.due = last + l.helloPeriod() - length/2
	}
	// Nodes that do not yet share a grid must not stay in step, or they would
	// collide for ever.
	if t.refusals++; g.newest.index >= 0 || g.newest.has(planScheduled) || len(g.newest.entries) == maxAutomaticPeers {
		t.refusals = 0
	}
	if g.newest.index < 0 {
		// A plan with room that still leaves this node out shows that others want the joining slot too.
		t.due += length * sdr.Ticks(l.random.IntN(min(4+2*t.refusals, maxJoinRounds)))
	} else if g.leads() && t.repeats == 0 && !g.pending(last) && !l.followed() {
		g.newest.start -= sdr.Ticks(l.random.Int64N(int64(length)))
	}
}

func (l *Link) receiveHello(p *peer, sequence uint32, h *hello, at sdr.Ticks) {
	p.noteHello(sequence, h, at)
	p.delay = sdr.Ticks(h.delayMS) * l.ticks(time.Millisecond)
	p.decodedUntil = at - p.delay
	for _, r := range h.reports {
		if r.peer == l.cfg.Address {
			p.noteReport(r, at)
		}
	}
	g := &l.grid
	if h.leader == g.leader {
		p.lastOnGrid = at
	}
	switch isBeacon := p.has(flagBeacon); {
	case isBeacon && l.prefers(p, &h.plan):
		l.followBeacon(p.address, h, at)
	case p.address == g.leader:
		// Our leader has yielded. If we hear its successor, that one's beacon will come.
		if next := l.peers.find(h.leader); next == nil || !l.hears(next) {
			l.takeLead(l.sentTo)
		}
	case g.leads() && isBeacon:
		l.announceSoon()
	default:
		l.reconsider()
	}
}

// updateDemand measures, once a round, how many slots each peer's frames need.
func (l *Link) updateDemand(from sdr.Ticks) {
	y := l.grid.newest
	elapsed := from - l.demandAt
	if elapsed < y.length && !l.demandIsNew {
		return
	}
	l.demandAt, l.demandIsNew = from, false
	grown := false
	for _, p := range l.peers.list {
		waiting := sdr.Ticks(0)
		if _, flowing := l.traffic.nextFor(p.address, from); flowing && l.traffic.begun(from+demandRounds*y.length) {
			waiting = maxShare * y.room()
		} else if _, bytes := l.client.Due(p.address); bytes > 0 {
			waiting = airtime(p.mcs(l.rate), bytes)
		}
		if !l.hears(p) || !p.has(flagReady) {
			waiting = 0
		}
		grown = p.demand.update(max(elapsed, y.length), waiting, y) || grown
	}
	if l.grid.leads() {
		l.reconsider()
	} else if grown && !y.has(planScheduled) {
		l.announceSoon()
	}
}
