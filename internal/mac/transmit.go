package mac

import (
	"slices"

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
	l.checkLeader(from)
	l.updateDemand(from)
	helloAt := l.nextHello(from)
	before := min(helloAt, l.dataUntil)
	if !l.grid.leads() {
		before = min(before, l.lastBeacon+l.timeout())
	}
	data := l.nextData(from, before)
	at := min(helloAt, data.at)
	l.sentTo = max(l.sentTo, min(at, until))
	switch {
	case at >= until && l.lingers():
		// A node that skips idle air would otherwise keep the next packet waiting.
		return Burst{At: min(at, until+l.ticks(lingerPoll))}, false
	case at >= until:
		return Burst{At: at}, false
	case at == helloAt:
		b = l.sendHello(at)
	case data.kind == kindTraffic:
		b = l.sendTraffic(data)
	case data.kind == kindReceipts:
		b = l.sendReceipts(data)
	default:
		b = l.sendClient(data)
	}
	l.burstEnd = b.At + airtime(b.MCS, len(b.Frame))
	return b, true
}

// chance is a place for one frame other than a hello.
type chance struct {
	at, room sdr.Ticks
	kind     kind
	peer     *peer
	mcs      phy.MCS
}

var noChance = chance{at: Never}

// nextData finds the first such frame that can start in [from, before).
func (l *Link) nextData(from, before sdr.Ticks) chance {
	g := &l.grid
	if !slices.ContainsFunc(l.peers.list, func(p *peer) bool { return p.owedReceipts || l.hasData(p, from, before) }) {
		return noChance
	}
	for r := g.roundAt(from); g.toLocal(r.begins) < before; r = g.after(r) {
		if r.has(planPaused) || r.index < 0 || len(r.cycle) == 0 {
			continue
		}
		c := l.inQuietSlot(r, from)
		for i := 0; i < r.slotsPerRound && c.at == Never; i++ {
			c = l.inDataSlot(r, i, from)
		}
		if c.at < before {
			return c
		}
	}
	return noChance
}

// hasData reports whether the client or the built-in source has a frame for p in [from, before).
func (l *Link) hasData(p *peer, from, before sdr.Ticks) bool {
	if !l.reachable(p) {
		return false
	}
	due, _ := l.client.Due(p.address)
	_, flowing := l.traffic.nextFor(p.address, from)
	return due < before || flowing
}

// inQuietSlot uses what hellos and soundings leave of the node's quiet slot, for
// any member in turn. So acknowledgements and first packets need no slot of their own.
func (l *Link) inQuietSlot(r round, from sdr.Ticks) chance {
	offset, ok := r.ownSlot()
	start := l.grid.toLocal(r.begins + offset)
	at, end := l.reserved.trim(max(start, from), start+QuietSamples)
	if !ok || at >= end {
		return noChance
	}
	first := slices.Index(r.members, l.lastServed) + 1
	for i := range r.members {
		p := l.peers.find(r.members[(first+i)%len(r.members)])
		if p == nil || !l.reachable(p) {
			continue
		}
		if p.owedReceipts && airtime(phy.Slowest, receiptsFrameBytes) <= end-at {
			return chance{at, end - at, kindReceipts, p, phy.Slowest}
		}
		if c := l.forClient(p, r, at, end); c.at != Never {
			return c
		}
	}
	return noChance
}

func (l *Link) inDataSlot(r round, i int, from sdr.Ticks) chance {
	s, self := r.slot(i), l.cfg.Address
	if s.first.from != self && s.second.from != self {
		return noChance
	}
	start := l.grid.toLocal(r.begins + r.dataStart + sdr.Ticks(i)*r.slotSamples)
	if s.first.from != self {
		start += staggerSamples
	}
	at, end := l.reserved.trim(max(start, from), start+r.room())
	p := l.target(s, at)
	if at >= end || p == nil || !l.reachable(p) {
		return noChance
	}
	// The user's own data goes before the built-in source's.
	c := l.forClient(p, r, at, end)
	if f, ok := l.traffic.nextFor(p.address, at); ok && l.traffic.begun(at) && c.at > at {
		if m := fastEnough(p.mcs(f.Rate), f.PayloadBytes, r.room()); airtime(m, headerBytes+f.PayloadBytes) <= end-at {
			c = chance{at, end - at, kindTraffic, p, m}
		}
	}
	// Receipts take room that is left over, and only now and then the place of data.
	wait := r.length / 2
	if c.at == at {
		wait = 3 * r.length
	}
	if p.owedReceipts && at >= p.toldAt+wait && airtime(phy.Slowest, receiptsFrameBytes) <= end-at {
		return chance{at, end - at, kindReceipts, p, phy.Slowest}
	}
	return c
}

// target returns the peer that this node may send to in a slot of its own, or nil.
func (l *Link) target(s slot, at sdr.Ticks) *peer {
	self := l.cfg.Address
	if s.first.from == self {
		// Until a peer has heard that this node left full duplex, it may still send here.
		if other := l.peers.find(s.second.from); s.second.to == self && !l.fullDuplex && other != nil &&
			(other.has(flagFullDuplex) || s.first.to != other.address) && at < l.duplexEnds+other.delay+l.ticks(delayMargin) {
			return nil
		}
		return l.peers.find(s.first.to)
	}
	p := l.peers.find(s.second.to)
	if p == nil || s.first.to == self && !l.fullDuplex || s.first.from == p.address && !p.has(flagFullDuplex) {
		return nil
	}
	return p
}

func (l *Link) forClient(p *peer, r round, at, end sdr.Ticks) chance {
	due, _ := l.client.Due(p.address)
	at = max(at, due)
	m := fastEnough(p.mcs(l.rate), MinTurnBytes, r.room())
	if airtime(m, headerBytes+MinTurnBytes) > end-at {
		return noChance
	}
	return chance{at, end - at, kindData, p, m}
}

// fastEnough raises an MCS until a body fits, since a frame that no slot holds would never leave.
func fastEnough(m phy.MCS, bodyBytes int, room sdr.Ticks) phy.MCS {
	for m < phy.Fastest && airtime(m, headerBytes+bodyBytes) > room {
		m++
	}
	return m
}

// minTrialBytes keeps trials of a faster MCS to bulk data, which a retransmission hardly delays.
const minTrialBytes = 3000

func (l *Link) sendClient(c chance) Burst {
	p := c.peer
	if _, waiting := l.client.Due(p.address); !l.rate.Fixed && waiting >= minTrialBytes {
		c.mcs = max(c.mcs, p.rate.Next())
	}
	room := min(bytesIn(c.mcs, c.room), p.rate.FrameBytes(c.mcs)) - headerBytes
	frame, hasData := l.client.Compose(l.frame[:headerBytes], Turn{To: p.address, At: c.at, MCS: c.mcs, Bytes: room})
	h := header{kind: kindControl, to: p.address, from: l.cfg.Address}
	if hasData {
		p.sentFrames++
		h.kind, h.sequence = kindData, uint32(p.sentFrames)
		p.demand.usedSamples += airtime(c.mcs, len(frame))
	} else {
		c.mcs = fastEnough(phy.Slowest, len(frame)-headerBytes, c.room)
	}
	h.appendTo(frame[:0])
	l.lastServed, l.lastClientFrame, p.talkedAt = p.address, c.at, c.at
	return Burst{At: c.at, MCS: c.mcs, Frame: frame}
}

func (l *Link) sendTraffic(c chance) Burst {
	p := c.peer
	f, _ := l.traffic.nextFor(p.address, c.at)
	p.sentFrames++
	h := header{kind: kindTraffic, to: p.address, from: l.cfg.Address, sequence: uint32(p.sentFrames), run: l.traffic.run}
	if !f.Rate.Fixed {
		h.kind, c.mcs = kindRatedTraffic, max(c.mcs, p.rate.Next())
		p.rated.add(h.sequence, c.mcs, headerBytes+f.PayloadBytes)
	}
	l.frame = append(h.appendTo(l.frame[:0]), l.filler[p.sentFrames%fillerOffsets:][:f.PayloadBytes]...)
	l.traffic.noteSent(f, c.at+airtime(c.mcs, len(l.frame)))
	return Burst{At: c.at, MCS: c.mcs, Frame: l.frame}
}

func (l *Link) sendReceipts(c chance) Burst {
	p := c.peer
	p.owedReceipts, p.toldAt, l.lastServed = false, c.at, p.address
	l.frame = p.receipts.AppendTo(header{kind: kindReceipts, to: p.address, from: l.cfg.Address}.appendTo(l.frame[:0]))
	return Burst{At: c.at, MCS: c.mcs, Frame: l.frame}
}
