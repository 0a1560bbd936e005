package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

// command is a call that runs on the control goroutine.
type command struct {
	run   func() error
	reply chan error // has room for the one answer
}

// errAnsweredLater is returned by a command that has passed its reply on.
var errAnsweredLater = errors.New("answered later")

// refusal is a command's own failure, which unlike a device's does not end the session.
type refusal struct{ error }

func newCommand(run func() error) *command { return &command{run, make(chan error, 1)} }

// serve runs a command that changes only what is wanted.
func (n *Node) serve(c *command) {
	err := c.run()
	n.snapshot()
	if !errors.Is(err, errAnsweredLater) {
		c.reply <- err
	}
}

// perform runs a command that uses the devices, and returns what should end the session.
func (n *Node) perform(c *command) error {
	err := c.run()
	n.snapshot()
	var refused refusal
	switch {
	case err == nil:
		c.reply <- nil
	case errors.As(err, &refused):
		c.reply <- refused.error
		return nil
	default:
		c.reply <- fmt.Errorf("%w: interrupted by: %w", ErrNotReady, err)
	}
	return err
}

func (n *Node) await(ctx context.Context, c *command) error {
	select {
	case err := <-c.reply:
		return err
	case <-n.stopped:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (n *Node) submit(ctx context.Context, c *command) error {
	select {
	case n.settings <- c:
		return n.await(ctx, c)
	case <-n.stopped:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (n *Node) set(ctx context.Context, change func() error) error {
	return n.submit(ctx, newCommand(change))
}

// do queues work for a running node. It outwaits an acquisition, but not a calibration or a fault.
func (n *Node) do(ctx context.Context, work func() error) error {
	c := newCommand(work)
	recheck := time.NewTicker(20 * time.Millisecond)
	defer recheck.Stop()
	for {
		switch s := n.status.Load(); {
		case !s.Limits.TxAllowed:
			return fmt.Errorf("%w: the config does not allow this node to transmit", ErrLimit)
		case s.State == Fault:
			return fmt.Errorf("%w: it is at fault: %s", ErrNotReady, s.Reason)
		case s.State == Starting || s.State == Calibrating:
			return fmt.Errorf("%w: it is %s", ErrNotReady, s.State)
		}
		select {
		case n.work <- c:
			return n.await(ctx, c)
		case <-recheck.C:
		case <-n.stopped:
			return ErrStopped
		case <-ctx.Done():
			return ctx.Err()
		}
	}
}

func (n *Node) needBoard() error {
	if n.board == nil {
		return fmt.Errorf("%w: it has no canceller", ErrUnsupported)
	}
	return nil
}

// SetMode asks for half or full duplex. Queued frames stay queued.
func (n *Node) SetMode(ctx context.Context, mode Mode) error {
	if err := mode.check(); err != nil {
		return err
	}
	if err := n.needBoard(); err != nil && mode == FullDuplex {
		return err
	}
	return n.set(ctx, func() error {
		n.cfg.Mode = mode
		n.decideMode()
		return nil
	})
}

// SetTxPower sets the wanted power. A running node has gone as far towards it as is safe on return.
func (n *Node) SetTxPower(ctx context.Context, dbm float64) error {
	return n.changePower(ctx, func() error {
		if err := n.cfg.Limits.checkPower(dbm); err != nil {
			return err
		}
		n.cfg.TxPowerDBm = dbm
		return nil
	})
}

// SetLimits replaces the limits, and lowers the wanted power to a new ceiling.
func (n *Node) SetLimits(ctx context.Context, limits Limits) error {
	return n.changePower(ctx, func() error {
		next := n.cfg
		if next.Limits = limits; limits.TxAllowed {
			next.TxPowerDBm = min(next.TxPowerDBm, limits.MaxTxPowerDBm)
		}
		if err := next.Validate(); err != nil {
			return err
		}
		if limits.TxAllowed != n.cfg.Limits.TxAllowed {
			n.hold()
			n.restart = n.restart.supersede(&restart{centerHz: n.cfg.CenterHz})
		}
		n.cfg = next
		n.applyLimits()
		return nil
	})
}

func (n *Node) changePower(ctx context.Context, change func() error) error {
	err := n.set(ctx, func() error {
		if err := change(); err != nil {
			return err
		}
		if n.now.TxPowerDBm > n.wantedDBm() {
			n.hold()
		}
		n.cycling.early = true // in case the caller gives up before the second half
		return nil
	})
	if err != nil {
		return err
	}
	err = n.do(ctx, func() error {
		if !n.cycling.early && n.now.TxPowerDBm == n.wantedDBm() {
			return nil // another caller's round has done it
		}
		return n.converge(keepSetting)
	})
	if errors.Is(err, ErrNotReady) || errors.Is(err, ErrLimit) {
		return nil // it takes effect when the node next acquires
	}
	return err
}

// SetCenter returns once the radio is tuned. The board is then calibrated for the
// new band, unless the store has it. If the radio refuses, the node returns to the old one.
func (n *Node) SetCenter(ctx context.Context, hz float64) error {
	c := newCommand(nil)
	c.run = func() error {
		if err := n.cfg.Limits.checkCenter(hz); err != nil {
			return err
		}
		n.restart = n.restart.supersede(&restart{centerHz: hz, reply: c.reply})
		return errAnsweredLater
	}
	return n.submit(ctx, c)
}

// Recalibrate returns once the node has left its lock to measure the board afresh.
func (n *Node) Recalibrate(ctx context.Context) error {
	if err := n.needBoard(); err != nil {
		return err
	}
	c := newCommand(nil)
	c.run = func() error {
		if !n.cfg.Limits.TxAllowed {
			return fmt.Errorf("%w: the config does not allow this node to transmit", ErrLimit)
		}
		n.restart = n.restart.supersede(&restart{centerHz: n.cfg.CenterHz, recalibrate: true, reply: c.reply})
		return errAnsweredLater
	}
	return n.submit(ctx, c)
}

// SetHold stops or resumes the loop's writes. It goes on measuring, and guarding the power.
func (n *Node) SetHold(ctx context.Context, held bool) error {
	if err := n.needBoard(); err != nil {
		return err
	}
	return n.set(ctx, func() error {
		n.now.Held, n.cycling.early = held, true
		return nil
	})
}

// SetCodes writes a setting and holds it. The power falls first, as the codes may cancel nothing.
func (n *Node) SetCodes(ctx context.Context, s canceller.Setting) error {
	if err := n.needBoard(); err != nil {
		return err
	}
	if err := n.board.Profile().Check(s); err != nil {
		return fmt.Errorf("%w: %w", ErrInvalid, err)
	}
	s = slices.Clone(s)
	return n.do(ctx, func() error {
		n.now.Held = true
		n.setPower(n.floorDBm())
		if err := n.apply(s); err != nil {
			return err
		}
		n.now.Counters.BoardWrites++
		return n.converge(keepSetting)
	})
}

// SolveNow moves the board to its best setting, however small the gain, and even if it is held.
func (n *Node) SolveNow(ctx context.Context) error {
	if err := n.needBoard(); err != nil {
		return err
	}
	return n.do(ctx, func() error { return n.converge(bestThereIs) })
}

// Calibration returns the board's measured tables. They match its model's but for
// the board's own errors, and one delay and phase that the radio hides.
func (n *Node) Calibration() (canceller.Profile, *canceller.Tables, error) {
	if err := n.needBoard(); err != nil {
		return canceller.Profile{}, nil, err
	}
	tables := n.tables.Load()
	if tables == nil {
		return canceller.Profile{}, nil, fmt.Errorf("%w: the board has not been calibrated yet", ErrNotReady)
	}
	return n.board.Profile(), tables, nil
}
