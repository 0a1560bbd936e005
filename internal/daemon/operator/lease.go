package operator

import (
	"context"
	"crypto/rand"
	"errors"
	"fmt"
	"slices"
	"sync"
	"time"

	"go.uber.org/zap"
)

// LeaseTimeout is how long a lease outlives its client's last call, on the wall
// clock. It leaves time to undo a dead run within 10 s.
const LeaseTimeout = 6 * time.Second

// Why a call about a lease is refused.
var (
	ErrLeaseEnded = errors.New("the run's lease has ended, and what it set is undone: the client was silent for too long, or the daemon has restarted")
	ErrLeased     = errors.New("it is busy with another link test, traffic run or experiment: wait for that, or end it")
)

// Leases lends a node to one run at a time.
type Leases struct {
	undoSettings func(context.Context) error
	afterEnd     func(context.Context)
	log          *zap.Logger
	timeout      time.Duration

	mu      sync.Mutex
	current *lease // until its changes are undone
}

type lease struct {
	id       string
	lastCall time.Time // guarded by Leases.mu
	// open ends when the lease begins to end, and with it the calls under way.
	open   context.Context
	close  context.CancelFunc
	calls  sync.WaitGroup
	undone chan struct{}

	mu    sync.Mutex
	undos []undo
}

type undo struct {
	what string
	do   func() error
}

func newLeases(undoSettings func(context.Context) error, afterEnd func(context.Context), log *zap.Logger) *Leases {
	return &Leases{undoSettings: undoSettings, afterEnd: afterEnd, log: log, timeout: LeaseTimeout}
}

// Active reports whether a run has the node.
func (ls *Leases) Active() bool {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	return ls.current != nil
}

// Begin returns a new lease's ID. If there is a lease already, it waits to see
// whether that one's client is alive, so a run that was killed can be started again at once.
func (ls *Leases) Begin(ctx context.Context) (string, error) {
	asked := time.Now()
	for {
		ls.mu.Lock()
		other := ls.current
		if other == nil {
			defer ls.mu.Unlock()
			l := &lease{id: rand.Text(), lastCall: time.Now(), undone: make(chan struct{})}
			l.open, l.close = context.WithCancel(context.Background())
			ls.current = l
			return l.id, nil
		}
		alive := other.lastCall.After(asked) && other.open.Err() == nil
		ls.mu.Unlock()
		if alive {
			return "", ErrLeased
		}
		select {
		case <-other.undone:
		case <-time.After(tendInterval):
		case <-ctx.Done():
			return "", ctx.Err()
		}
	}
}

type leaseKey struct{}

func leaseIn(ctx context.Context) *lease {
	l, _ := ctx.Value(leaseKey{}).(*lease)
	return l
}

// Under renews a lease, and makes a call under it.
func (ls *Leases) Under(ctx context.Context, id string, call func(context.Context) error) error {
	ls.mu.Lock()
	l := ls.current
	if l == nil || l.id != id || l.open.Err() != nil {
		ls.mu.Unlock()
		return ErrLeaseEnded
	}
	l.lastCall = time.Now()
	l.calls.Add(1)
	ls.mu.Unlock()
	defer l.calls.Done()

	ctx, cancel := context.WithCancel(context.WithValue(ctx, leaseKey{}, l))
	defer cancel()
	defer context.AfterFunc(l.open, cancel)()
	return call(ctx)
}

// UndoAtLeaseEnd is for a change that is not a Setting. Without a lease in ctx it
// does nothing. Only the first undo of each `what` counts, and the newest runs first.
func UndoAtLeaseEnd(ctx context.Context, what string, do func() error) {
	l := leaseIn(ctx)
	if l == nil {
		return
	}
	l.mu.Lock()
	defer l.mu.Unlock()
	if !slices.ContainsFunc(l.undos, func(u undo) bool { return u.what == what }) {
		l.undos = append(l.undos, undo{what, do})
	}
}

// End undoes a lease's changes, even if ctx ends meanwhile.
func (ls *Leases) End(ctx context.Context, id string) error {
	l := ls.closeIf(func(l *lease) bool { return l.id == id })
	if l == nil {
		return ErrLeaseEnded
	}
	return ls.undo(context.WithoutCancel(ctx), l)
}

// expire ends the leases of silent clients, until ctx ends.
func (ls *Leases) expire(ctx context.Context) {
	tick := time.NewTicker(tendInterval)
	defer tick.Stop()
	for {
		select {
		case <-ctx.Done():
			return
		case <-tick.C:
		}
		if l := ls.closeIf(func(l *lease) bool { return time.Since(l.lastCall) > ls.timeout }); l != nil {
			ls.log.Warn("a run's client has gone silent; undoing what it set")
			if err := ls.undo(ctx, l); err != nil {
				ls.log.Error("the run was not wholly undone", zap.Error(err))
			}
		}
	}
}

func (ls *Leases) closeIf(due func(*lease) bool) *lease {
	ls.mu.Lock()
	defer ls.mu.Unlock()
	l := ls.current
	if l == nil || l.open.Err() != nil || !due(l) {
		return nil
	}
	l.close()
	return l
}

func (ls *Leases) undo(ctx context.Context, l *lease) (err error) {
	ctx, cancel := context.WithTimeout(ctx, changeTimeout)
	defer cancel()
	l.calls.Wait() // or a change could land after it had been undone
	for _, u := range slices.Backward(l.undos) {
		if failed := u.do(); failed != nil {
			err = errors.Join(err, fmt.Errorf("%s: %w", u.what, failed))
		}
	}
	err = errors.Join(err, ls.undoSettings(ctx))
	ls.mu.Lock()
	ls.current = nil
	ls.mu.Unlock()
	ls.afterEnd(ctx)
	close(l.undone)
	return err
}
