package link

import "github.com/fded-project/fded/internal/mac"

const (
	// windowBytes is how far a sender may run ahead of its oldest unacknowledged
	// packet: 85 ms at the fastest rate, enough for a frame to be lost twice at a lead of 10 ms.
	windowBytes = 512 << 10
	// A packet is its length in two bytes, and then that many.
	lengthBytes    = 2
	maxPacketBytes = mac.MaxPayloadBytes + partHeaderBytes
)

// inbound puts one lane's stream back in order.
type inbound struct {
	buffer []byte // a ring of windowBytes, made when the first piece comes
	taken  int64  // the start of the next packet
	held   spans
}

func (in *inbound) reset() { in.taken, in.held.count = 0, 0 }

// skipTo gives up what the sender has given up.
func (in *inbound) skipTo(floor uint32) {
	in.taken = max(in.taken, unwrap(floor, in.taken))
	in.held.removeBefore(in.taken)
}

// put reports false if the piece could not be kept, and must be sent again.
func (in *inbound) put(p piece) bool {
	start := unwrap(p.offset, in.taken)
	s := span{max(start, in.taken), start + int64(len(p.bytes))}
	if s.start >= s.end {
		return true
	}
	if s.end > in.taken+windowBytes || !in.held.add(s) {
		return false
	}
	if in.buffer == nil {
		in.buffer = make([]byte, windowBytes)
	}
	fresh := p.bytes[s.start-start:]
	copy(in.buffer, fresh[copy(in.buffer[s.start%windowBytes:], fresh):])
	return true
}

// front copies the next packet into scratch, if all of it has come. One that is
// too long never comes, and its sender gives it up in time.
func (in *inbound) front(scratch []byte) (packet []byte, ok bool) {
	first := in.held.list[0]
	if in.held.count == 0 || first.start != in.taken || first.end < in.taken+lengthBytes {
		return nil, false
	}
	length := int(in.buffer[in.taken%windowBytes])<<8 | int(in.buffer[(in.taken+1)%windowBytes])
	start := in.taken + lengthBytes
	if length > len(scratch) || first.end < start+int64(length) {
		return nil, false
	}
	packet = scratch[:length]
	copy(packet[copy(packet, in.buffer[start%windowBytes:]):], in.buffer)
	return packet, true
}

func (in *inbound) pop(packet []byte) {
	in.taken += int64(lengthBytes + len(packet))
	in.held.removeBefore(in.taken)
}
