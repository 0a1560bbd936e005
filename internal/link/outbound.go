package link

import (
	"sort"

	"github.com/fded-project/fded/pkg/sdr"
)

// maxFlyingPackets bounds the packets of one lane that are sent and not acknowledged.
const maxFlyingPackets = 2048

// packet is one payload or Ethernet frame, on its way to one peer.
type packet struct {
	bytes        []byte // as in the stream, its length first
	payloadBytes int
	queuedAt     sdr.Ticks
	offset       int64     // in the stream, once it flies
	transfer     *transfer // that waits to hear of it, or nil
}

func (p *packet) end() int64 { return p.offset + int64(len(p.bytes)) }

// outbound is one lane's packets, from their queue until they are acknowledged or given up.
type outbound struct {
	queuePackets, queueBytes int // limits
	lifetime                 sdr.Ticks
	congestion               *codel // nil if packets are never dropped early
	account                  *account

	waiting      ring[packet]
	waitingBytes int
	flying       ring[packet] // in the stream, and at least begun
	// The stream has been sent up to sent, and the last flying packet ends at end.
	sent, end int64
	lost      spans // to be sent again
}

func (o *outbound) hasRoom() bool {
	return o.waiting.size < o.queuePackets && o.waitingBytes < o.queueBytes
}

func (o *outbound) enqueue(p packet) {
	if o.waiting.items == nil {
		o.waiting, o.flying = newRing[packet](o.queuePackets), newRing[packet](maxFlyingPackets)
	}
	o.waiting.push(p)
	o.waitingBytes += len(p.bytes)
}

func (o *outbound) dequeue() packet {
	p := o.waiting.pop()
	o.waitingBytes -= len(p.bytes)
	return p
}

// floor is the start of the oldest packet that is still wanted.
func (o *outbound) floor() int64 {
	if o.flying.size == 0 {
		return o.end
	}
	return o.flying.at(0).offset
}

func (o *outbound) mayLaunch() bool {
	return o.waiting.size > 0 && !o.flying.full() && o.end+int64(len(o.waiting.at(0).bytes)) <= o.floor()+windowBytes
}

// sendableBytes is how much could go now. It is 0 while the receiver holds the lane back.
func (o *outbound) sendableBytes() int {
	n := o.lost.bytes() + int(o.end-o.sent)
	if o.mayLaunch() {
		n += o.waitingBytes
	}
	return n
}

// takeLost returns up to room bytes that must be sent again.
func (o *outbound) takeLost(room int) span {
	if o.lost.count == 0 {
		return span{}
	}
	s := o.lost.list[0]
	s.end = min(s.end, s.start+int64(room))
	o.lost.removeBefore(s.end)
	return s
}

// takeNew returns up to room bytes that have not been sent before.
func (o *outbound) takeNew(room int, now sdr.Ticks) span {
	for o.end < o.sent+int64(room) && o.mayLaunch() {
		p := o.dequeue()
		if o.congestion != nil && o.congestion.drops(now, now-p.queuedAt, o.waitingBytes) {
			o.account.drop(&p, congested)
			continue
		}
		o.account.launched(now, now-p.queuedAt)
		p.offset = o.end
		o.end = p.end()
		o.flying.push(p)
	}
	s := span{o.sent, min(o.end, o.sent+int64(room))}
	o.sent = s.end
	return s
}

func (o *outbound) appendBytes(b []byte, s span) []byte {
	for i := sort.Search(o.flying.size, func(i int) bool { return o.flying.at(i).end() > s.start }); s.start < s.end; i++ {
		p := o.flying.at(i)
		b = append(b, p.bytes[s.start-p.offset:min(s.end, p.end())-p.offset]...)
		s.start = p.end()
	}
	return b
}

func (o *outbound) noteLost(s span) {
	if s.start = max(s.start, o.floor()); s.start < s.end {
		o.lost.cover(s)
	}
}

// acknowledge takes how much of the stream the peer has handed on.
func (o *outbound) acknowledge(taken uint32, now sdr.Ticks) {
	upTo := unwrap(taken, o.sent)
	for upTo <= o.sent && o.flying.size > 0 && o.flying.at(0).end() <= upTo {
		p := o.flying.pop()
		o.account.delivered(&p, now)
	}
	o.lost.removeBefore(o.floor())
}

// expire gives up the packets that are too old, and reports whether there were any.
func (o *outbound) expire(now sdr.Ticks) (dropped bool) {
	for o.flying.size > 0 && now-o.flying.at(0).queuedAt > o.lifetime {
		p := o.flying.pop()
		o.account.drop(&p, expired)
		dropped = true
	}
	o.sent = max(o.sent, o.floor())
	o.lost.removeBefore(o.floor())
	for o.waiting.size > 0 && now-o.waiting.at(0).queuedAt > o.lifetime {
		p := o.dequeue()
		o.account.drop(&p, expired)
		dropped = true
	}
	return dropped
}

// reset begins a new stream. The peer may have had the flying packets before it restarted, so they are not sent again.
func (o *outbound) reset() {
	for o.flying.size > 0 {
		p := o.flying.pop()
		o.account.drop(&p, peerRestarted)
	}
	o.sent, o.end, o.lost.count = 0, 0, 0
}
