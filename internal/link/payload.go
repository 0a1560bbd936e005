package link

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"

	"github.com/fded-project/fded/internal/mac"
)

// Delivery is a user's payload that has arrived.
type Delivery struct {
	From     mac.Address
	Sequence uint32 // counts the sender's payloads for this node, so a gap is a loss
	SNRDB    float64
	Part     Part // the zero value for a payload on its own
	Payload  []byte
}

// A payload's packet begins with flags(1) sequence(4), and that of a transfer's
// part goes on with transfer(8) offset(8) total(8).
const (
	sequenceAt      = lengthBytes + 1
	partHeaderBytes = 29

	isPart, isLast, isFile = 1, 2, 4
)

func newPayloadPacket(part Part, payload []byte) packet {
	b := make([]byte, sequenceAt+4, lengthBytes+partHeaderBytes+len(payload))
	if part.Transfer != 0 {
		b[lengthBytes] = isPart
		if part.Last {
			b[lengthBytes] |= isLast
		}
		if part.File {
			b[lengthBytes] |= isFile
		}
		for _, n := range [...]uint64{part.Transfer, part.Offset, part.TotalBytes} {
			b = binary.BigEndian.AppendUint64(b, n)
		}
	}
	b = append(b, payload...)
	binary.BigEndian.PutUint16(b, uint16(len(b)-lengthBytes))
	return packet{bytes: b, payloadBytes: len(payload)}
}

func (d *Delivery) parse(packet []byte) bool {
	in := mac.Reader{Rest: packet}
	flags := in.Number(1)
	d.Sequence = uint32(in.Number(4))
	if flags&isPart != 0 {
		d.Part = Part{Transfer: in.Number(8), Offset: in.Number(8), TotalBytes: in.Number(8), Last: flags&isLast != 0, File: flags&isFile != 0}
	}
	d.Payload = in.Rest
	return !in.Bad && len(d.Payload) <= mac.MaxPayloadBytes
}

// Send queues a copy of payload, or fails with ErrQueueFull. The payload is sent
// until it is acknowledged, for at most PayloadLifetime.
func (l *Link) Send(to mac.Address, payload []byte) error { return l.SendPart(to, Part{}, payload) }

// SendWait is Send, but waits for room in the queue.
func (l *Link) SendWait(ctx context.Context, to mac.Address, payload []byte) error {
	return l.SendPartWait(ctx, to, Part{}, payload)
}

// SendPart is Send for part of a transfer. It fails with ErrNotDelivered once an earlier part has been given up.
func (l *Link) SendPart(to mac.Address, part Part, payload []byte) error {
	_, err := l.enqueue(to, part, payload)
	return err
}

// SendPartWait is SendPart, but waits for room in the queue.
func (l *Link) SendPartWait(ctx context.Context, to mac.Address, part Part, payload []byte) error {
	for {
		progress, err := l.enqueue(to, part, payload)
		if !errors.Is(err, ErrQueueFull) {
			return err
		}
		select {
		case <-progress:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (l *Link) enqueue(to mac.Address, part Part, payload []byte) (progress <-chan struct{}, err error) {
	if len(payload) > mac.MaxPayloadBytes {
		return nil, fmt.Errorf("%w: %d bytes, and a payload holds %d", mac.ErrTooLarge, len(payload), mac.MaxPayloadBytes)
	}
	if err := l.mac.CheckPeer(to); err != nil {
		return nil, err
	}
	queued := newPayloadPacket(part, payload)
	defer l.mac.Wake()
	l.mu.Lock()
	defer l.mu.Unlock()
	if queued.transfer, err = l.transfers.expect(to, part); err != nil {
		return nil, err
	}
	p := l.peerAt(to)
	if p == nil || !p.out[payloadLane].hasRoom() {
		return l.progress.next(), fmt.Errorf("%w: %d payloads are waiting for node %d", ErrQueueFull, SendQueuePayloads, to)
	}
	p.sequence++
	binary.BigEndian.PutUint32(queued.bytes[sequenceAt:], p.sequence)
	queued.queuedAt = l.now
	p.out[payloadLane].enqueue(queued)
	if t := queued.transfer; t != nil {
		t.unsettled++
		t.queuedBytes += uint64(len(payload))
	}
	return nil, nil
}

// Receive takes the oldest payload that has arrived, waiting for one if it must.
// Each payload goes to one caller.
func (l *Link) Receive(ctx context.Context) (Delivery, error) {
	return l.take(ctx, l.inboxes[payloadLane], nil)
}
