package link

import (
	"math"
	"math/rand/v2"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/sdr"
)

// atOnce is a time that has always come.
const atOnce = -mac.Never

// peer is both directions of the link with one other node.
type peer struct {
	address mac.Address
	session session

	out      [lanes]outbound
	flight   flight
	account  account
	sequence uint32    // of the last payload queued
	lead     sdr.Ticks // how far ahead of the receiver the last frame was composed

	in            [lanes]inbound
	receipts      mac.Receipts
	owesReceipts  bool
	queried       bool // the peer is missing our receipts, so the next go alone, at a rate that arrives
	snrDB         float64
	handedOnBytes int // since the MAC was last told
}

func newPeer(a mac.Address, rate units.SampleRate, random *rand.Rand) *peer {
	p := &peer{address: a, session: newSession(random), account: account{rate: rate}}
	p.flight = flight{frames: newRing[sentFrame](maxFlyingFrames), askedAt: atOnce}
	p.out[interfaceLane] = outbound{
		queuePackets: interfaceQueuePackets, queueBytes: interfaceQueueBytes,
		lifetime: rate.Ticks(interfaceLifetime), congestion: &codel{}, account: &p.account,
	}
	p.out[payloadLane] = outbound{
		queuePackets: SendQueuePayloads, queueBytes: math.MaxInt,
		lifetime: rate.Ticks(PayloadLifetime), account: &p.account,
	}
	return p
}

// queued counts the packets whose fate is open.
func (p *peer) queued() (packets int) {
	for i := range p.out {
		packets += p.out[i].waiting.size + p.out[i].flying.size
	}
	return packets
}

func (p *peer) due() (at sdr.Ticks, waitingBytes int) {
	for i := range p.out {
		waitingBytes += p.out[i].sendableBytes()
	}
	switch {
	case p.session.owesGreeting, p.owesReceipts, waitingBytes > 0 && p.session.open() && !p.flight.frames.full():
		return atOnce, waitingBytes
	case p.queued() > 0:
		return p.flight.overdueAt(), waitingBytes
	}
	return mac.Never, 0
}

func (p *peer) compose(b []byte, t mac.Turn, now sdr.Ticks) (_ []byte, hasData bool) {
	s := &p.session
	p.lead = t.At - now
	f := frame{mine: s.mine, theirs: s.theirs}
	if s.owesGreeting || !s.open() {
		f.flags, f.offer, f.answer = flagGreeting, s.offer, s.answer
		s.owesGreeting, p.flight.askedAt = false, t.At
		return f.appendHeader(b), false
	}
	p.flight.number++
	f.number, f.receipts = p.flight.number, p.receipts
	for i := range lanes {
		f.floor[i], f.taken[i] = uint32(p.out[i].floor()), uint32(p.in[i].taken)
	}
	start := len(b)
	b = f.appendHeader(b)
	sent := sentFrame{number: f.number, at: t.At, mcs: t.MCS}
	unanswered := p.flight.unanswered(t.At)
	if !p.queried && !unanswered && !p.flight.frames.full() {
		b = p.fill(b, start+t.Bytes, &sent, now)
	}
	p.owesReceipts, p.queried = false, false
	if sent.count > 0 {
		sent.bytes, p.flight.askedAt = len(b), t.At
		p.flight.frames.push(sent)
	} else if unanswered || p.queued() > 0 && t.At >= p.flight.overdueAt() {
		b[start] |= byte(flagQuery)
		p.flight.askedAt, p.flight.queriedAt = t.At, t.At
	}
	return b, sent.count > 0
}

// fill adds pieces up to a length: lost ones before new ones, and the lanes first in turn.
func (p *peer) fill(b []byte, limit int, sent *sentFrame, now sdr.Ticks) []byte {
	for _, again := range [2]bool{true, false} {
		for i := range lanes {
			of := (i + lane(sent.number)) % lanes
			for sent.count < maxPieces && len(b)+pieceHeaderBytes < limit {
				var s span
				if room := limit - len(b) - pieceHeaderBytes; again {
					s = p.out[of].takeLost(room)
				} else {
					s = p.out[of].takeNew(room, now)
				}
				if s.start == s.end {
					break
				}
				b = p.out[of].appendBytes(appendPieceHeader(b, of, s), s)
				sent.pieces[sent.count] = sentPiece{of, s}
				sent.count++
			}
		}
		if again && sent.count > 0 {
			p.account.totals.Retransmissions++
		}
	}
	return b
}

func (p *peer) accept(f *frame, a mac.Arrival, now sdr.Ticks) {
	begun, current := p.session.check(f)
	if begun {
		p.flight.reset()
		p.receipts, p.owesReceipts = mac.Receipts{}, true // so that the peer learns of the session
		for i := range lanes {
			p.out[i].reset()
			p.in[i].reset()
		}
	}
	if !current {
		return
	}
	p.snrDB = a.SNRDB
	for i := range lanes {
		p.out[i].acknowledge(f.taken[i], now)
		p.in[i].skipTo(f.floor[i])
	}
	p.flight.settle(&f.receipts, now+p.lead, &p.out, a.Rate)
	kept := true
	for _, piece := range f.pieces[:f.pieceCount] {
		kept = p.in[piece.lane].put(piece) && kept
	}
	if kept {
		p.receipts.Note(f.number)
	}
	p.queried = p.queried || f.flags&flagQuery != 0
	p.owesReceipts = p.owesReceipts || p.queried || f.pieceCount > 0
}
