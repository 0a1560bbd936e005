package mac

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fded-project/fded/pkg/phy"
)

// queue holds the payloads waiting for one peer.
type queue struct {
	payloads   [SendQueueFrames][]byte
	head, tail int
}

func (q *queue) len() int      { return q.tail - q.head }
func (q *queue) front() []byte { return q.payloads[q.head%SendQueueFrames] }

func (q *queue) push(payload []byte) {
	q.payloads[q.tail%SendQueueFrames] = payload
	q.tail++
}

func (q *queue) pop() {
	q.payloads[q.head%SendQueueFrames] = nil
	q.head++
}

// Send queues a copy of payload. It is sent once, with no acknowledgement.
func (l *Link) Send(to Address, payload []byte) error {
	_, err := l.enqueue(to, payload)
	return err
}

// SendWait is Send, but waits for room in the queue.
func (l *Link) SendWait(ctx context.Context, to Address, payload []byte) error {
	for {
		space, err := l.enqueue(to, payload)
		if !errors.Is(err, ErrQueueFull) {
			return err
		}
		select {
		case <-space:
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (l *Link) enqueue(to Address, payload []byte) (space <-chan struct{}, err error) {
	payload = slices.Clone(payload)
	l.mu.Lock()
	defer l.mu.Unlock()
	if err := l.checkFit(phy.Fastest, len(payload)); err != nil {
		return nil, err
	}
	p, err := l.known(to)
	if err != nil {
		return nil, err
	}
	if p.queue.len() == SendQueueFrames {
		if l.space == nil {
			l.space = make(chan struct{})
		}
		return l.space, fmt.Errorf("%w: %d frames are waiting for node %d", ErrQueueFull, SendQueueFrames, to)
	}
	p.queue.push(payload)
	l.wake()
	return nil, nil
}

func (l *Link) known(a Address) (*peer, error) {
	p, _ := l.find(a)
	if p == nil {
		return nil, fmt.Errorf("%w: node %d has never been heard, and is not in this node's schedule", ErrUnknownPeer, a)
	}
	return p, nil
}

func (l *Link) checkFit(m phy.MCS, payloadBytes int) error {
	if payloadBytes > MaxPayloadBytes {
		return fmt.Errorf("%w: %d bytes, and a frame holds %d", ErrTooLarge, payloadBytes, MaxPayloadBytes)
	}
	if need := airtime(m, headerBytes+payloadBytes); need > l.grid.room() {
		return fmt.Errorf("%w: %d bytes at %v take %.2f ms, and a slot holds %.2f ms; use a faster MCS or longer slots",
			ErrTooLarge, payloadBytes, m, 1e3*seconds(need), 1e3*seconds(l.grid.room()))
	}
	return nil
}

// inbox holds arrived payloads in buffers that are reused, since the sample path fills it.
type inbox struct {
	deliveries []Delivery
	head, tail int
	drops      uint64
	arrived    chan struct{}
}

func newInbox() inbox {
	in := inbox{deliveries: make([]Delivery, ReceiveQueueFrames), arrived: make(chan struct{}, 1)}
	store := make([]byte, ReceiveQueueFrames*MaxPayloadBytes)
	for i := range in.deliveries {
		in.deliveries[i].Payload = store[i*MaxPayloadBytes:][:0:MaxPayloadBytes]
	}
	return in
}

func (in *inbox) push(d Delivery) {
	if in.tail-in.head == ReceiveQueueFrames {
		in.drops++
		return
	}
	place := &in.deliveries[in.tail%ReceiveQueueFrames]
	d.Payload = append(place.Payload[:0], d.Payload...)
	*place = d
	in.tail++
	in.signal()
}

func (in *inbox) signal() {
	select {
	case in.arrived <- struct{}{}:
	default:
	}
}

// Receive takes the oldest payload that has arrived, waiting for one if it must.
// Each payload goes to one caller.
func (l *Link) Receive(ctx context.Context) (Delivery, error) {
	for ctx.Err() == nil {
		if d, ok := l.takeDelivery(); ok {
			return d, nil
		}
		select {
		case <-l.inbox.arrived:
		case <-ctx.Done():
		}
	}
	return Delivery{}, ctx.Err()
}

func (l *Link) takeDelivery() (Delivery, bool) {
	l.mu.Lock()
	defer l.mu.Unlock()
	in := &l.inbox
	if in.head == in.tail {
		return Delivery{}, false
	}
	d := in.deliveries[in.head%ReceiveQueueFrames]
	d.Payload = slices.Clone(d.Payload)
	if in.head++; in.head < in.tail {
		in.signal() // for another caller
	}
	return d, true
}
