package link

import (
	"context"
	"encoding/binary"
	"errors"

	"github.com/fded-project/fded/internal/mac"
)

// Port carries a network interface's packets. Unlike a payload's sender, an
// interface cannot wait, so what does not fit is dropped and counted.
type Port struct {
	l   *Link
	box *inbox
}

// OpenPort returns the link's one port. Without it, peers' packets for the interface are dropped.
func (l *Link) OpenPort() (*Port, error) {
	p := &Port{l, newInbox()}
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.inboxes[interfaceLane] != nil {
		return nil, errors.New("the node already has a network interface")
	}
	l.inboxes[interfaceLane] = p.box
	return p, nil
}

// Close lets another port be opened.
func (p *Port) Close() {
	p.l.mu.Lock()
	defer p.l.mu.Unlock()
	p.l.inboxes[interfaceLane] = nil
}

// Address is this node's.
func (p *Port) Address() mac.Address { return p.l.mac.Config().Address }

// AppendNeighbours appends the peers that packets can reach now.
func (p *Port) AppendNeighbours(list []mac.Address) []mac.Address {
	return p.l.mac.AppendNeighbours(list)
}

// Write queues a copy of a packet for each of the peers.
func (p *Port) Write(to []mac.Address, contents []byte) {
	l := p.l
	b := binary.BigEndian.AppendUint16(make([]byte, 0, lengthBytes+len(contents)), uint16(len(contents)))
	b = append(b, contents...)
	defer l.mac.Wake()
	l.mu.Lock()
	defer l.mu.Unlock()
	if len(contents) > mac.MaxPayloadBytes {
		l.interfaceDrops++
		return
	}
	if len(to) == 0 {
		l.noPeerDrops++
	}
	for _, address := range to {
		switch peer := l.peerAt(address); {
		case peer == nil:
			l.noPeerDrops++
		case peer.out[interfaceLane].hasRoom():
			peer.out[interfaceLane].enqueue(packet{bytes: b, payloadBytes: len(contents), queuedAt: l.now})
		default:
			peer.account.totals.Drops.QueueFull++
		}
	}
}

// Read waits for the next packet from a peer, and appends it to buffer.
func (p *Port) Read(ctx context.Context, buffer []byte) (from mac.Address, contents []byte, err error) {
	d, err := p.l.take(ctx, p.box, buffer)
	return d.From, d.Payload, err
}

// CountRefusal counts a packet that was read, and that the interface did not take.
func (p *Port) CountRefusal() {
	p.l.mu.Lock()
	defer p.l.mu.Unlock()
	p.l.interfaceDrops++
}
