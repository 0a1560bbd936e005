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
	l.client.Advance(l.now)
}

// Decoded says that every frame that ended before the given time has been
// delivered, or lost. Until it is first called, Advance says so.
func (l *Link) Decoded(until sdr.Ticks) {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.decoded = max(l.decoded, until)
}

func (l *Link) decodedUntil() sdr.Ticks {
	if l.decoded == longAgo {
		return l.now
	}
	return l.decoded
}

// Deliver takes a good frame whose preamble arrived at the given time. It
// reports whether the frame came from a peer, for this node.
func (l *Link) Deliver(f *phy.Frame, at sdr.Ticks) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	h, body, version := parseHeader(f.Payload)
	if version == FrameVersion && h.from == l.cfg.Address {
		l.ownEchoes++
		return false
	}
	var p *peer
	switch {
	case version == 0:
	case version != FrameVersion:
		l.strangers.note(h, version, body, at)
	case h.kind == kindHello && l.heard.parse(body, h.from), h.kind != kindHello && h.to == l.cfg.Address:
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
	p.noteSignal(f, at)
	if h.kind == kindHello {
		l.receiveHello(p, h.sequence, &l.heard, at)
	} else {
		l.receiveData(p, h, body, f, at)
	}
	return true
}

func (l *Link) receiveData(p *peer, h header, body []byte, f *phy.Frame, at sdr.Ticks) {
	switch h.kind {
	case kindReceipts:
		var receipts Receipts
		in := Reader{Rest: body}
		if receipts.Read(&in); !in.Bad {
			p.rated.settle(&receipts, &p.rate)
		}
	case kindData, kindControl:
		l.lastClientFrame, p.talkedAt = max(l.lastClientFrame, at), at
		if h.kind == kindData {
			p.noteData(h, at)
		}
		p.window.at(at).payloadBytes += uint64(l.client.Accept(Arrival{From: p.address, At: at, SNRDB: f.SNRDB, Body: body, Rate: &p.rate}))
		l.cfg.Wake()
	default:
		p.noteData(h, at)
		p.noteTraffic(h, f, len(body), at)
	}
}
