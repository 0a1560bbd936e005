package stream

import (
	"context"

	"github.com/fded-project/fded/pkg/sdr"
)

// tapBacklogSamples is how far a tap's reader may fall behind before blocks are dropped.
const tapBacklogSamples = 1 << 20

// TapBlock holds aligned samples: TX[n]'s main echo is RX[n].
type TapBlock struct {
	At               sdr.Ticks
	Gap              int64 // samples lost just before these
	TX, RX, Residual []complex64
}

// Tap copies the sample path to one reader, and never waits for it.
type Tap struct {
	free, full chan *TapBlock
	next       sdr.Ticks // of the sample that would continue the stream; 0 at first
}

func newTap(blockSamples int) *Tap {
	count := max(tapBacklogSamples/blockSamples, 4)
	t := &Tap{free: make(chan *TapBlock, count), full: make(chan *TapBlock, count)}
	for range count {
		t.free <- &TapBlock{
			TX: make([]complex64, blockSamples), RX: make([]complex64, blockSamples), Residual: make([]complex64, blockSamples),
		}
	}
	return t
}

func (t *Tap) offer(at sdr.Ticks, tx, rx, residual []complex64) {
	select {
	case b := <-t.free:
		b.At, b.Gap = at, 0
		if t.next != 0 {
			b.Gap = int64(at - t.next)
		}
		b.TX, b.RX, b.Residual = append(b.TX[:0], tx...), append(b.RX[:0], rx...), append(b.Residual[:0], residual...)
		t.next = at + sdr.Ticks(len(rx))
		t.full <- b
	default:
	}
}

// Read passes each block to use, until that fails or ctx ends. A block is valid only during its call.
func (t *Tap) Read(ctx context.Context, use func(TapBlock) error) error {
	for ctx.Err() == nil {
		select {
		case b := <-t.full:
			if err := use(*b); err != nil {
				return err
			}
			t.free <- b
		case <-ctx.Done():
		}
	}
	return context.Cause(ctx)
}
