package node

import (
	"errors"
	"fmt"
	"runtime/debug"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/sdr"
)

// errRestart ends a session because a command has asked for a new one.
var errRestart = errors.New("restart")

// streams is a started radio. On a real clock a goroutine steps the sample path.
type streams struct {
	quit, done chan struct{}
	err        error // why the goroutine ended; read after done
}

func (n *Node) startStreams(first sdr.Ticks) {
	n.path.reset(first, n.cfg.Limits.TxAllowed)
	s := &streams{}
	n.streams = s
	if n.path.virtual != nil {
		return
	}
	s.quit, s.done = make(chan struct{}), make(chan struct{})
	go func() {
		defer close(s.done)
		defer n.path.decoder.detach()()
		// The transmitter goes off here and now, not when the control goroutine next looks.
		defer func() {
			if cause := recover(); cause != nil {
				s.err = fmt.Errorf("the sample path failed: %v", cause)
				n.log.Error("panic in the sample path", zap.Any("cause", cause), zap.ByteString("stack", debug.Stack()))
			}
			n.stopRadio()
		}()
		for s.err == nil {
			select {
			case <-s.quit:
				return
			case <-n.ctx.Done():
				s.err = n.ctx.Err()
			default:
				s.err = n.path.step()
			}
		}
	}()
}

func (n *Node) stopStreams() {
	if s := n.streams; s != nil && s.quit != nil {
		close(s.quit)
		<-s.done
	} else {
		n.stopRadio()
	}
	n.streams, n.now.TxOn = nil, false
	n.link.AllowData(0)
}

func (n *Node) stopRadio() {
	if err := n.radio.Stop(); err != nil {
		n.log.Debug("the radio did not stop cleanly", zap.Error(err))
	}
}

// wait lets the radio run until a time, or until done reports true. done may be nil.
func (n *Node) wait(until sdr.Ticks, done func() bool) error {
	_, err := n.waitFor(until, done, nil)
	return err
}

// waitFor is wait, but also ends with the first command from work.
func (n *Node) waitFor(until sdr.Ticks, done func() bool, work <-chan *command) (*command, error) {
	n.path.order(func(o *orders) { o.wakeAt = until })
	defer n.path.order(func(o *orders) { o.wakeAt = mac.Never })
	for {
		n.heartbeat.Add(1)
		if err := n.interruption(); err != nil {
			return nil, err
		}
		if n.path.time() >= until || done != nil && done() {
			return nil, nil
		}
		if c, err := n.turn(work); c != nil || err != nil {
			return c, err
		}
	}
}

func (n *Node) interruption() error {
	if n.restart != nil {
		return errRestart
	}
	return n.ctx.Err()
}

// turn returns when anything may have changed.
func (n *Node) turn(work <-chan *command) (*command, error) {
	if n.path.virtual != nil {
		// One step for each command, so that a flood of them cannot stop the clock.
		if err := n.path.step(); err != nil {
			return nil, radioError(err)
		}
		select {
		case c := <-n.settings:
			n.serve(c)
		case c := <-work:
			return c, nil
		default:
		}
		return nil, nil
	}
	select {
	case c := <-n.settings:
		n.serve(c)
	case c := <-work:
		return c, nil
	case <-n.path.signal:
	case <-n.streams.done:
		return nil, radioError(n.streams.err)
	case <-n.ctx.Done():
	}
	return nil, nil
}

func radioError(err error) error { return fmt.Errorf("radio: %w", err) }

// pause passes time with the radio stopped.
func (n *Node) pause(d sdr.Ticks) error {
	for end := n.path.now + d; n.path.now < end; {
		n.heartbeat.Add(1)
		select {
		case c := <-n.settings:
			n.serve(c)
		default:
		}
		if err := n.interruption(); err != nil {
			return err
		}
		n.path.pass(n.sleep(min(end-n.path.now, 10*millisecond)))
	}
	return nil
}

// sleep returns how long it slept. A stopped real radio has no clock, so the host's stands in.
func (n *Node) sleep(d sdr.Ticks) sdr.Ticks {
	if v := n.path.virtual; v != nil {
		if from, err := v.Skip(0); err == nil {
			if to, err := v.Skip(from + d); err == nil {
				return to - from
			}
		}
	}
	time.Sleep(time.Duration(seconds(d) * float64(time.Second)))
	return d
}
