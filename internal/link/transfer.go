package link

import (
	"context"
	"fmt"
	"slices"

	"github.com/fded-project/fded/internal/mac"
)

// Part places a payload in a transfer: a text or a file whose sender and reader
// must both know whether it came whole. A receiver with no room holds a part's sender back.
type Part struct {
	Transfer   uint64 // chosen at random by the sender, and not 0
	Offset     uint64 // of the payload's first byte
	TotalBytes uint64 // 0 if not known beforehand
	Last       bool
	File       bool // a file or a stream, and not a line of text
}

// maxTransfers is how many transfers a node remembers.
const maxTransfers = 256

type transfer struct {
	id                          uint64
	to                          mac.Address
	queuedBytes, deliveredBytes uint64
	unsettled                   int // packets
	failure                     cause
}

func (t *transfer) err() error {
	switch t.failure {
	case 0:
		return nil
	case peerRestarted:
		return fmt.Errorf("%w: node %d restarted, after it had acknowledged %d bytes", ErrNotDelivered, t.to, t.deliveredBytes)
	}
	return fmt.Errorf("%w: node %d acknowledged the first %d bytes, and not the next within %v: it is out of reach, or nobody is reading its full queue",
		ErrNotDelivered, t.to, t.deliveredBytes, PayloadLifetime)
}

// transfers are the latest that this node has sent, the least recently used first.
type transfers []*transfer

func (ts *transfers) find(id uint64) (*transfer, error) {
	i := slices.IndexFunc(*ts, func(t *transfer) bool { return t.id == id })
	if i < 0 {
		return nil, fmt.Errorf("%w: this node does not know the start of the transfer; it may have restarted", ErrNotDelivered)
	}
	t := (*ts)[i]
	*ts = append(slices.Delete(*ts, i, i+1), t)
	return t, nil
}

// expect returns the transfer that a part begins or continues, or nil for a payload on its own.
func (ts *transfers) expect(to mac.Address, part Part) (*transfer, error) {
	if part.Transfer == 0 {
		return nil, nil
	}
	t, err := ts.find(part.Transfer)
	switch {
	case err != nil && part.Offset > 0:
		return nil, err
	case err != nil:
		t = &transfer{id: part.Transfer, to: to}
		*ts = append(slices.Delete(*ts, 0, max(len(*ts)+1-maxTransfers, 0)), t)
	case t.to != to || t.queuedBytes != part.Offset:
		return nil, fmt.Errorf("%w: the transfer goes on at byte %d, to node %d", mac.ErrInvalid, t.queuedBytes, t.to)
	}
	return t, t.err()
}

// Confirm waits until the peer has acknowledged all that is queued of a transfer.
// It fails with ErrNotDelivered if any of it was given up.
func (l *Link) Confirm(ctx context.Context, transfer uint64) error {
	l.mu.Lock()
	defer l.mu.Unlock()
	t, err := l.transfers.find(transfer)
	if err != nil {
		return err
	}
	for t.unsettled > 0 && t.failure == 0 {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		progress := l.progress.next()
		l.mu.Unlock()
		select {
		case <-progress:
		case <-ctx.Done():
		}
		l.mu.Lock()
	}
	return t.err()
}
