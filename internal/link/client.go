package link

import (
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/sdr"
)

// macClient is the side of a Link that the MAC calls, on the sample path.
type macClient struct{ l *Link }

func (c macClient) Due(to mac.Address) (at sdr.Ticks, waitingBytes int) {
	c.l.mu.Lock()
	defer c.l.mu.Unlock()
	if p := c.l.peers[to]; p != nil {
		return p.due()
	}
	return mac.Never, 0
}

func (c macClient) Compose(b []byte, t mac.Turn) (frame []byte, hasData bool) {
	l := c.l
	l.mu.Lock()
	defer l.mu.Unlock()
	p := l.peers[t.To]
	if p == nil {
		return b, false
	}
	defer l.progress.raise()
	return p.compose(b, t, l.now)
}

func (c macClient) Accept(a mac.Arrival) (payloadBytes int) {
	l := c.l
	l.mu.Lock()
	defer l.mu.Unlock()
	var f frame
	if !f.parse(a.Body) {
		return 0
	}
	p := l.peerAt(a.From)
	if p == nil {
		return 0
	}
	p.accept(&f, a, l.now)
	l.progress.raise()
	l.handOn(p)
	payloadBytes, p.handedOnBytes = p.handedOnBytes, 0
	return payloadBytes
}

func (c macClient) Advance(now sdr.Ticks) {
	l := c.l
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.now = now; now < l.nextExpiry {
		return
	}
	l.nextExpiry = now + l.rate.Ticks(expiryInterval)
	for _, p := range l.peers {
		for i := range p.out {
			if p.out[i].expire(now) {
				l.progress.raise()
			}
		}
	}
}

func (c macClient) Describe(s *mac.Stats) {
	l := c.l
	l.mu.Lock()
	defer l.mu.Unlock()
	s.ReceiveDrops, s.InterfaceDrops, s.NoPeerDrops = l.unreadDrops, l.interfaceDrops, l.noPeerDrops
	for i := range s.Peers {
		if p := l.peers[s.Peers[i].Address]; p != nil {
			s.Peers[i].Delivery = p.account.delivery(l.now)
			s.Peers[i].QueuedFrames = p.queued()
		}
	}
}

// handOn moves a peer's whole packets to the inboxes. Those that find no room
// stay unacknowledged, which holds their sender back.
func (l *Link) handOn(p *peer) {
	for i := range p.in {
		for {
			packet, ok := p.in[i].front(l.packet)
			if !ok || !l.store(p, lane(i), packet) {
				break
			}
			p.in[i].pop(packet)
			p.owesReceipts = true
		}
	}
}

func (l *Link) store(p *peer, to lane, packet []byte) (taken bool) {
	d, box := Delivery{From: p.address, SNRDB: p.snrDB, Payload: packet}, l.inboxes[to]
	switch {
	case to == interfaceLane && (box == nil || len(packet) > mac.MaxPayloadBytes):
		l.interfaceDrops++
	case to == payloadLane && !d.parse(packet):
		l.unreadDrops++
	case !box.full():
		box.push(d)
		p.handedOnBytes += len(d.Payload)
	case to == payloadLane && d.Part.Transfer == 0:
		// Nobody waits to hear of this one, and its sender does not expect to be held back.
		l.unreadDrops++
	default:
		return false
	}
	return true
}
