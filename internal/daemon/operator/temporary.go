package operator

import (
	"context"
	"errors"
	"fmt"
	"sync"

	"github.com/fded-project/fded/internal/node"
)

// setForNow makes a change under a lease.
func (k *Keeper) setForNow(ctx context.Context, s Setting) error {
	return k.inTurn(ctx, s.Key(), func(endTurn func()) error {
		var overruled bool
		k.locked(func() { overruled = same(s, Tx(true)) && same(k.lasting(TxKey), Tx(false)) })
		if overruled {
			return fmt.Errorf("%w: an operator has turned its transmitter off, and a run cannot turn it on", node.ErrNotReady)
		}
		mark := sync.OnceFunc(func() { k.locked(func() { k.temporary[s.Key()] = true }) })
		// A retuning that is accepted and then given up must be undone too.
		return k.apply(node.OnAccepted(ctx, mark), s, func() {
			mark()
			endTurn()
		})
	})
}

// undoTemporary puts back what a lease has changed. A transmitter that the run turned off comes on last.
func (k *Keeper) undoTemporary(ctx context.Context) error {
	k.locked(func() {
		if k.temporary[CenterKey] {
			k.dropStaleHold()
			k.temporary[HoldKey] = k.temporary[HoldKey] || k.overrides[HoldKey] != nil
		}
		k.codesOwed = k.overrides[HoldKey] != nil
	})
	defer k.save()
	undo := func(key Key) error { return k.undo(ctx, key) }
	// The centre goes first, since a retuning lets go of the board.
	return errors.Join(
		together([]Key{CenterKey}, undo),
		together([]Key{ModeKey, RateKey, ScheduleKey, HoldKey, PowerKey}, undo),
		together([]Key{TxKey}, undo))
}

func (k *Keeper) undo(ctx context.Context, key Key) error {
	return k.inTurn(ctx, key, func(endTurn func()) error {
		var lasting Setting
		k.locked(func() {
			if k.temporary[key] {
				lasting = k.lasting(key)
			}
			delete(k.temporary, key)
		})
		if hold, ok := lasting.(Hold); ok {
			lasting = Hold{Held: hold.Held} // a node that is calibrating would refuse the codes
		}
		if lasting == nil {
			return nil
		}
		return k.apply(ctx, lasting, endTurn)
	})
}
