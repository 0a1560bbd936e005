package operator

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"
	"sync"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/node"
)

const (
	// changeTimeout bounds a change that goes on although its caller has gone.
	changeTimeout = time.Minute
	tendInterval  = 250 * time.Millisecond
)

// Keeper is the way to change a node's settings.
type Keeper struct {
	Leases *Leases

	node *node.Node
	log  *zap.Logger
	file *file // nil without a state folder
	// A change holds its key's turn until it is recorded, so that the record and the
	// node agree. Each key has its own, so that `tx off` never waits for a retuning.
	turns map[Key]chan struct{}

	mu        sync.Mutex
	config    layer
	overrides layer
	temporary map[Key]bool // changed under the present lease
	notes     []string
	codesOwed bool // the held codes must go back on the board when the node can take them
}

// Report is a Keeper's part of the status.
type Report struct {
	Overrides []Key
	Saved     bool   // they will survive a restart
	Note      string // what could not be restored
	SaveError error
}

// Report never waits for the node or the disk.
func (k *Keeper) Report() Report {
	k.mu.Lock()
	defer k.mu.Unlock()
	err := k.file.failure()
	return Report{k.overrides.keys(), k.file != nil && err == nil, strings.Join(k.notes, "; "), err}
}

// Set changes the node. The change is temporary if ctx carries a lease, and is
// otherwise on disk when Set returns.
func (k *Keeper) Set(ctx context.Context, s Setting) error {
	return k.inTurn(ctx, s.Key(), func() error {
		if leaseIn(ctx) != nil {
			err := s.apply(ctx, k.node)
			// Short of a refusal, the change may have landed.
			if !errors.Is(err, node.ErrInvalid) && !errors.Is(err, node.ErrLimit) && !errors.Is(err, node.ErrUnsupported) {
				k.locked(func() { k.temporary[s.Key()] = true })
			}
			return err
		}
		return k.applyForGood(ctx, s, func() { k.override(k.withCodes(s)) })
	})
}

// SetConfigured takes a value that a reload has changed. As the newer wish, it replaces an override.
func (k *Keeper) SetConfigured(ctx context.Context, s Setting) error {
	return k.inTurn(ctx, s.Key(), func() error {
		return k.applyForGood(ctx, s, func() {
			k.config[s.Key()] = s
			delete(k.overrides, s.Key())
		})
	})
}

// SetLimits takes the limits of a reload, and brings the overrides within them.
func (k *Keeper) SetLimits(ctx context.Context, limits node.Limits) error {
	return k.inTurn(ctx, PowerKey, func() error {
		if err := k.node.SetLimits(ctx, limits); err != nil {
			return err
		}
		k.locked(func() {
			if dbm, ok := k.overrides[PowerKey].(Power); ok && limits.TxAllowed {
				k.override(min(dbm, Power(limits.MaxTxPowerDBm)))
			}
		})
		k.save()
		return nil
	})
}

// Reset returns to the config. The transmitter comes on last, and only if all else worked.
func (k *Keeper) Reset(ctx context.Context) error {
	for _, key := range []Key{HoldKey, ModeKey, RateKey, ScheduleKey, PowerKey, CenterKey, TxKey} {
		var configured Setting
		k.locked(func() {
			if k.overrides[key] != nil {
				configured = k.config[key]
			}
		})
		if configured == nil {
			continue
		}
		if err := k.Set(ctx, configured); err != nil {
			return fmt.Errorf("cannot return to the config's %s: %w", key, err)
		}
	}
	k.locked(func() { k.notes = nil })
	return nil
}

// Run does the keeper's own work until ctx ends.
func (k *Keeper) Run(ctx context.Context) {
	var leases sync.WaitGroup
	defer leases.Wait()
	leases.Go(func() { k.Leases.expire(ctx) })
	tick := time.NewTicker(tendInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		k.TendHold(ctx)
		if k.file.retryDue() {
			k.save()
		}
	}
}

// TendHold keeps the remembered codes and the board's the same. A held board
// still gets new ones from `resolve`, a retuning or a calibration.
func (k *Keeper) TendHold(ctx context.Context) {
	_ = k.inTurn(ctx, HoldKey, func() error {
		var hold Hold
		var owed bool
		k.locked(func() { hold, _ = k.overrides[HoldKey].(Hold); owed = k.codesOwed })
		s := k.node.Status()
		switch {
		case !hold.Held || !s.State.Running() || k.Leases.Active():
		case owed && hold.centerHz == s.CenterHz && !slices.Equal(hold.Codes, s.Setting):
			return hold.apply(ctx, k.node)
		default:
			now := k.withCodes(hold)
			k.locked(func() { k.overrides[HoldKey], k.codesOwed = now, false })
			if !same(now, hold) {
				k.save()
			}
		}
		return nil
	})
}

// undoTemporary puts back what a lease has changed: first whatever could leave the node sending.
func (k *Keeper) undoTemporary(ctx context.Context) (err error) {
	undo := func(key Key) {
		err = errors.Join(err, k.inTurn(ctx, key, func() error {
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
			if err := lasting.apply(ctx, k.node); err != nil {
				return fmt.Errorf("%s: %w", key, err)
			}
			return nil
		}))
	}
	order := []Key{ModeKey, RateKey, ScheduleKey, HoldKey, PowerKey, CenterKey, TxKey}
	k.locked(func() {
		k.codesOwed = k.overrides[HoldKey] != nil
		if k.lasting(TxKey) == Tx(false) {
			order = slices.Insert(order, 0, TxKey)
		}
	})
	for _, key := range order {
		undo(key)
	}
	return err
}

// applyForGood outlasts its caller: a change that was given up half-way would be in force and unrecorded.
func (k *Keeper) applyForGood(ctx context.Context, s Setting, record func()) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	if err := s.apply(ctx, k.node); err != nil {
		return err
	}
	k.locked(func() {
		record()
		delete(k.temporary, s.Key())
		k.codesOwed = k.codesOwed && s.Key() != HoldKey
	})
	k.save()
	return nil
}

// withCodes completes a hold with what is on the board.
func (k *Keeper) withCodes(s Setting) Setting {
	hold, ok := s.(Hold)
	if !ok || !hold.Held {
		return s
	}
	now := k.node.Status()
	if now.State.Running() {
		hold.Codes = now.Setting
	}
	hold.centerHz = now.CenterHz
	return hold
}

// override needs mu. The config's own value is no override.
func (k *Keeper) override(s Setting) {
	if k.overrides[s.Key()] = s; same(s, k.config[s.Key()]) {
		delete(k.overrides, s.Key())
	}
}

// lasting needs mu. It is the value in force outside a lease.
func (k *Keeper) lasting(key Key) Setting {
	if s := k.overrides[key]; s != nil {
		return s
	}
	return k.config[key]
}

func (k *Keeper) save() {
	k.file.save(k.log, func() layer {
		checked := k.node.Status().Limits.TxAllowed
		k.mu.Lock()
		defer k.mu.Unlock()
		overrides := maps.Clone(k.overrides)
		// A node that only listens takes any power. It must not send with that one after a restart.
		if dbm, ok := overrides[PowerKey].(Power); ok && !checked && dbm > k.config[PowerKey].(Power) {
			delete(overrides, PowerKey)
		}
		return overrides
	})
}

func (k *Keeper) inTurn(ctx context.Context, key Key, change func() error) error {
	select {
	case k.turns[key] <- struct{}{}:
		defer func() { <-k.turns[key] }()
		return change()
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (k *Keeper) locked(do func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	do()
}
