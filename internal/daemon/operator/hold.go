package operator

import (
	"context"
	"slices"

	"github.com/fded-project/fded/internal/node"
)

// TendHold keeps the remembered codes and the board's the same. A held board
// still gets new ones from `resolve`.
func (k *Keeper) TendHold(ctx context.Context) {
	_ = k.inTurn(ctx, HoldKey, func(endTurn func()) error {
		var hold Hold
		var owed bool
		k.locked(func() { hold, _ = k.overrides[HoldKey].(Hold); owed = k.codesOwed })
		if !hold.Held || k.Leases.Active() {
			return nil
		}
		switch s := k.node.Status(); {
		case !showsCodes(s) || s.CenterHz != hold.centerHz:
		case owed && !slices.Equal(hold.Codes, s.Setting):
			return k.apply(ctx, hold, endTurn)
		default:
			changed := !slices.Equal(hold.Codes, s.Setting)
			hold.Codes = s.Setting
			k.locked(func() {
				if k.overrides[HoldKey] != nil { // a retuning may have dropped it meanwhile
					k.overrides[HoldKey], k.codesOwed = hold, false
				}
			})
			if endTurn(); changed {
				k.save()
			}
		}
		return nil
	})
}

// showsCodes is false while the board may have codes that were not chosen to cancel.
func showsCodes(s *node.Status) bool {
	return s.State.Running() && s.TxEnabled && s.Limits.TxAllowed && len(s.Setting) > 0
}

// withCodes completes a hold with what is on the board.
func (k *Keeper) withCodes(s Setting) Setting {
	hold, ok := s.(Hold)
	if !ok || !hold.Held {
		return s
	}
	now := k.node.Status()
	if hold.Codes == nil && showsCodes(now) {
		hold.Codes = now.Setting
	}
	hold.centerHz = now.CenterHz
	return hold
}

// dropStaleHold needs mu. It follows the node, which lets go of the board when it is retuned.
func (k *Keeper) dropStaleHold() {
	if hold, ok := k.overrides[HoldKey].(Hold); ok && Center(hold.centerHz) != k.lasting(CenterKey) {
		delete(k.overrides, HoldKey)
	}
}
