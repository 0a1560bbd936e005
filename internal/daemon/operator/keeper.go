package operator

import (
	"context"
	"errors"
	"fmt"
	"maps"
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
	// A change holds its key's turn until the node has taken it and it is recorded, so that
	// the two agree. Each key has its own, so that `tx off` never waits for a retuning.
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
	if leaseIn(ctx) != nil {
		return k.setForNow(ctx, s)
	}
	if s.Key() == HoldKey {
		defer k.TendHold(ctx)
	}
	return k.setForGood(ctx, s, func() { k.override(k.withCodes(s)) })
}

// SetConfigured takes a value that a reload has changed. As the newer wish, it replaces an override.
func (k *Keeper) SetConfigured(ctx context.Context, s Setting) error {
	return k.setForGood(ctx, s, func() {
		k.config[s.Key()] = s
		delete(k.overrides, s.Key())
	})
}

// SetLimits takes the limits of a reload, and brings the overrides within them.
func (k *Keeper) SetLimits(ctx context.Context, limits node.Limits) error {
	return k.inTurn(ctx, PowerKey, func(func()) error {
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
	configured := layer{}
	k.locked(func() {
		for key := range k.overrides {
			configured[key] = k.config[key]
		}
	})
	resetOthers := func() error {
		return together([]Key{HoldKey, ModeKey, RateKey, ScheduleKey, PowerKey, CenterKey}, func(key Key) error {
			if configured[key] == nil {
				return nil
			}
			return k.Set(ctx, configured[key])
		})
	}
	var err error
	if on := configured[TxKey]; on == nil {
		err = resetOthers()
	} else {
		// The turn is taken first, so that a `tx off` that comes meanwhile has the last word.
		err = k.inTurn(ctx, TxKey, func(endTurn func()) error {
			if err := resetOthers(); err != nil {
				return err
			}
			return k.applyForGood(ctx, on, func() { k.override(on) }, endTurn)
		})
	}
	if err != nil {
		return fmt.Errorf("cannot return to the config's %w", err)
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

func (k *Keeper) setForGood(ctx context.Context, s Setting, record func()) error {
	return k.inTurn(ctx, s.Key(), func(endTurn func()) error { return k.applyForGood(ctx, s, record, endTurn) })
}

// applyForGood outlasts its caller: a retuning that was given up half-way would be in force and unrecorded.
func (k *Keeper) applyForGood(ctx context.Context, s Setting, record, endTurn func()) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), changeTimeout)
	defer cancel()
	return k.apply(ctx, s, func() {
		k.locked(func() {
			record()
			delete(k.temporary, s.Key())
			k.codesOwed = k.codesOwed && s.Key() != HoldKey
			if s.Key() == CenterKey {
				k.dropStaleHold()
			}
		})
		endTurn()
		k.save()
	})
}

// apply calls stands once if the node takes s, as soon as that is certain.
func (k *Keeper) apply(ctx context.Context, s Setting, stands func()) error {
	stands = sync.OnceFunc(stands)
	if s.Key() != CenterKey { // the radio may yet refuse a centre that the node has accepted
		ctx = node.OnAccepted(ctx, stands)
	}
	err := s.apply(ctx, k.node)
	if err == nil {
		stands()
	}
	return err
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

// inTurn keeps the key's turn until change returns or calls endTurn.
func (k *Keeper) inTurn(ctx context.Context, key Key, change func(endTurn func()) error) error {
	select {
	case k.turns[key] <- struct{}{}:
		endTurn := sync.OnceFunc(func() { <-k.turns[key] })
		defer endTurn()
		return change(endTurn)
	case <-ctx.Done():
		return ctx.Err()
	}
}

// together changes several keys at once, so that the node's waits do not add up.
func together(keys []Key, change func(Key) error) error {
	errs := make([]error, len(keys))
	var changes sync.WaitGroup
	for i, key := range keys {
		changes.Go(func() {
			if err := change(key); err != nil {
				errs[i] = fmt.Errorf("%s: %w", key, err)
			}
		})
	}
	changes.Wait()
	return errors.Join(errs...)
}

func (k *Keeper) locked(do func()) {
	k.mu.Lock()
	defer k.mu.Unlock()
	do()
}
