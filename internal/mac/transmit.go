package mac

import (
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// Burst is a frame and its time on the air. Frame is valid until the next call of Next.
type Burst struct {
	At    sdr.Ticks
	MCS   phy.MCS
	Frame []byte
}

// Next returns the first frame that starts from `from` on. If that is before
// `until`, it counts as sent and ok is true. Otherwise only At is set, to the
// time at which to ask again.
func (l *Link) Next(from, until sdr.Ticks) (b Burst, ok bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.grid.leader != l.self && l.now-l.lastBeacon > l.timeout() {
		l.takeLead(from)
	}
	helloAt := l.nextHello(from)
	data := l.nextData(from, min(helloAt, l.dataUntil))
	at := min(helloAt, data.at)
	l.sentTo = max(l.sentTo, min(at, until))
	switch {
	case at >= until:
		return Burst{At: at}, false
	case at == helloAt:
		return l.sendHello(at), true
	default:
		return l.sendData(data), true
	}
}

// chance is a place for one data frame.
type chance struct {
	at           sdr.Ticks
	peer         *peer
	flow         *flow // nil for the user's own payload
	mcs          phy.MCS
	payloadBytes int
}

// nextData finds the first data frame that can start in [from, before).
func (l *Link) nextData(from, before sdr.Ticks) chance {
	if l.grid.index < 0 || from >= before {
		return chance{at: Never}
	}
	if c := l.searchSlots(from, before); c.at != Never || l.traffic.begun(from) {
		return c
	}
	return l.searchSlots(l.traffic.start-guardSamples, before)
}

// searchSlots looks through this superframe and the next, which between them hold every slot.
func (l *Link) searchSlots(from, before sdr.Ticks) chance {
	g := &l.grid
	first := g.superframeAt(from) + g.dataStart
	for _, dataStart := range [2]sdr.Ticks{first, first + g.length} {
		for i, s := range g.slots {
			if s.first.from != l.self && s.second.from != l.self {
				continue
			}
			start := g.toLocal(dataStart + sdr.Ticks(i)*g.slotSamples)
			if s.first.from != l.self {
				start += staggerSamples
			}
			at := max(start, from)
			if at >= before {
				return chance{at: Never}
			}
			if left := start + g.room() - at; left > 0 {
				if c, ok := l.fill(l.target(s), at, left); ok {
					return c
				}
			}
		}
	}
	return chance{at: Never}
}

// target returns the peer that this node may send to in a slot of its own, or nil.
func (l *Link) target(s slot) *peer {
	if s.first.from == l.self {
		p, _ := l.find(s.first.to)
		return p
	}
	p, _ := l.find(s.second.to)
	if p == nil || s.first.to == l.self && !l.fullDuplex || s.first.from == p.address && p.flags&flagFullDuplex == 0 {
		return nil
	}
	return p
}

// fill picks what to send to p in the samples left of a slot: the user's payloads before the built-in source's.
func (l *Link) fill(p *peer, at, left sdr.Ticks) (chance, bool) {
	if p == nil || !l.reachable(p) {
		return chance{}, false
	}
	c := chance{at: at, peer: p}
	if p.queue.len() > 0 {
		c.mcs, c.payloadBytes = p.mcs(l.rate), len(p.queue.front())
	} else if f, ok := l.traffic.nextFor(p.address, at); ok && l.traffic.begun(at) {
		c.flow, c.mcs, c.payloadBytes = f, p.mcs(f.Rate), f.PayloadBytes
	} else {
		return chance{}, false
	}
	// A frame that no slot could hold would block the queue, so it goes faster instead.
	for c.mcs < phy.Fastest && airtime(c.mcs, headerBytes+c.payloadBytes) > l.grid.room() {
		c.mcs++
	}
	return c, airtime(c.mcs, headerBytes+c.payloadBytes) <= left
}

func (l *Link) sendData(c chance) Burst {
	p := c.peer
	p.sentFrames++
	h := header{kind: kindPayload, to: p.address, from: l.self, sequence: uint32(p.sentFrames)}
	if c.flow != nil {
		h.kind, h.run = kindTraffic, l.traffic.run
		l.frame = append(h.appendTo(l.frame[:0]), l.filler[p.sentFrames%fillerOffsets:][:c.payloadBytes]...)
		l.traffic.noteSent(c.flow, c.at+airtime(c.mcs, len(l.frame)))
	} else {
		l.frame = append(h.appendTo(l.frame[:0]), p.queue.front()...)
		p.queue.pop()
		if l.space != nil {
			close(l.space)
			l.space = nil
		}
	}
	return Burst{At: c.at, MCS: c.mcs, Frame: l.frame}
}
