package node_test

import (
	"sync"
	"testing"
	"testing/synctest"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sim"
)

// lockstep runs nodes whose first radio does not move on until every goroutine
// of the test is waiting. So the test knows to the block when a command returned.
type lockstep struct {
	*rig
	node *node.Node
	sim  *sim.Node

	mu      sync.Mutex
	stepped sync.Cond
	bursts  []sim.Burst
}

type steppedRadio struct {
	sdr.Radio
	before func()
}

func (r steppedRadio) Receive(buf []complex64) (sdr.Block, error) {
	r.before()
	return r.Radio.Receive(buf)
}

func (r steppedRadio) Skip(until sdr.Ticks) (sdr.Ticks, error) {
	r.before()
	return r.Radio.(sdr.Virtual).Skip(until)
}

func inLockstep(t *testing.T, scene sim.Scene, test func(*testing.T, *lockstep), options ...func(*node.Config)) {
	synctest.Test(t, func(t *testing.T) {
		l := &lockstep{}
		l.stepped.L = &l.mu
		ready := make(chan struct{})
		options = append(options, func(c *node.Config) { c.OnStatus, c.Log = nil, zap.NewNop() })
		l.rig = startWrapped(t, scene, func(i int, radio sdr.Radio) sdr.Radio {
			if i > 0 {
				return radio
			}
			return steppedRadio{radio, func() {
				<-ready
				l.stepped.Broadcast()
				synctest.Wait()
			}}
		}, options...)
		l.node, l.sim = l.nodes[0], l.sims[0]
		l.sim.Watch(func(b sim.Burst) {
			l.mu.Lock()
			defer l.mu.Unlock()
			l.bursts = append(l.bursts, b)
		})
		close(ready)
		test(t, l)
		l.stop()
	})
}

func (l *lockstep) now() time.Duration {
	return time.Duration(l.node.RadioTimeS() * float64(time.Second))
}

func (l *lockstep) step() {
	l.mu.Lock()
	defer l.mu.Unlock()
	l.stepped.Wait()
}

func (l *lockstep) sleep(d time.Duration) {
	for end := l.now() + d; l.now() < end; {
		l.step()
	}
}

// await looks every 10 ms.
func (l *lockstep) await(what string, within time.Duration, done func(*node.Status) bool) *node.Status {
	l.t.Helper()
	for end := l.now() + within; ; l.sleep(10 * time.Millisecond) {
		if s := l.node.Status(); done(s) {
			return s
		} else if l.now() > end {
			l.t.Fatalf("not %s within %v: %s (%s%s)", what, within, s.State, s.Step, s.Reason)
		}
	}
}

func (l *lockstep) awaitLock() *node.Status {
	l.t.Helper()
	return l.await("locked", 20*time.Second, func(s *node.Status) bool { return s.State == node.Locked })
}

// promptly fails the test unless a command is answered within 2 s of radio time.
func (l *lockstep) promptly(what string, command func() error) error {
	l.t.Helper()
	from := l.now()
	err := command()
	atMost(l.t, "seconds to answer "+what, (l.now() - from).Seconds(), 2)
	return err
}

// sentSince gives the first node's bursts that ended after a time on the simulator's clock.
func (l *lockstep) sentSince(t time.Duration) (bursts []sim.Burst) {
	l.mu.Lock()
	defer l.mu.Unlock()
	for _, b := range l.bursts {
		if b.End > t {
			bursts = append(bursts, b)
		}
	}
	return bursts
}
