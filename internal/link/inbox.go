package link

import (
	"context"

	"github.com/fded-project/fded/internal/mac"
)

// inbox holds arrived packets in buffers that are reused, since the sample path fills it.
type inbox struct {
	ring[Delivery]
	store   []byte
	arrived signal
}

func newInbox() *inbox {
	return &inbox{ring: newRing[Delivery](ReceiveQueuePayloads), store: make([]byte, ReceiveQueuePayloads*mac.MaxPayloadBytes)}
}

func (in *inbox) push(d Delivery) {
	place := (in.head + in.size) % len(in.items)
	d.Payload = append(in.store[place*mac.MaxPayloadBytes:][:0], d.Payload...)
	in.ring.push(d)
	in.arrived.raise()
}

// take waits for an inbox's oldest packet, and appends its bytes to buffer.
func (l *Link) take(ctx context.Context, box *inbox, buffer []byte) (Delivery, error) {
	for ctx.Err() == nil {
		l.mu.Lock()
		if box.size == 0 {
			arrived := box.arrived.next()
			l.mu.Unlock()
			select {
			case <-arrived:
			case <-ctx.Done():
			}
			continue
		}
		wasFull := box.full()
		d := box.pop()
		d.Payload = append(buffer, d.Payload...)
		if wasFull {
			for _, p := range l.peers {
				l.handOn(p)
			}
		}
		l.mu.Unlock()
		if wasFull {
			l.mac.Wake()
		}
		return d, nil
	}
	return Delivery{}, ctx.Err()
}
