package mac

import (
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// Advance tells the link that the receiver has reached the given time.
func (l *Link) Advance(now sdr.Ticks) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.now = max(l.now, now)
	l.sentTo = max(l.sentTo, now)
}

// Deliver takes a good frame whose preamble arrived at the given time. It
// reports whether the frame came from a peer, for this node.
func (l *Link) Deliver(f *phy.Frame, at sdr.Ticks) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	h, body, ok := parseHeader(f.Payload)
	if ok && h.from == l.self {
		l.ownEchoes++
		return false
	}
	if h.kind == kindHello {
		ok = ok && l.heard.parse(body)
	} else {
		ok = ok && h.to == l.self
	}
	var p *peer
	if ok {
		p = l.admit(h.from)
	}
	if p == nil {
		l.foreignFrames++
		return false
	}

	l.now = max(l.now, at)
	if !l.hears(p) {
		p.firstHeard = at
	}
	p.lastHeard, p.lastSignal = at, signal{}
	p.lastSignal.add(f)
	p.window.at(at).signal.merge(p.lastSignal)
	if h.kind == kindHello {
		l.receiveHello(p, h.sequence, &l.heard, at)
		return true
	}
	p.flags |= flagReady // only a node that is ready sends data
	p.noteData(h, f, len(body), at)
	if h.kind == kindPayload {
		l.inbox.push(Delivery{From: h.from, Sequence: h.sequence, SNRDB: f.SNRDB, Payload: body})
	}
	return true
}
