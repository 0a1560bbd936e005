package node

import (
	"context"
	"fmt"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

// Each of these returns once the node has got as far as it can towards the
// change, and what the radio held from before it has gone out. If that takes more
// than 1.5 s of radio time, or the node is calibrating or at fault, it returns
// without waiting: the change stands, and the node goes on towards it.

// SetMode asks for half or full duplex. Queued frames stay queued.
func (n *Node) SetMode(ctx context.Context, mode Mode) error {
	if err := n.devices.needBoard(); err != nil && mode == FullDuplex {
		return err
	}
	return n.ask(ctx, &command{edit: func(w *wanted) { w.Mode = mode }})
}

// SetTxPower sets the wanted power.
func (n *Node) SetTxPower(ctx context.Context, dbm float64) error {
	return n.ask(ctx, &command{edit: func(w *wanted) { w.TxPowerDBm = dbm }})
}

// SetTxEnabled turns the transmitter off or on. While it is off, the node only listens.
func (n *Node) SetTxEnabled(ctx context.Context, on bool) error {
	return n.ask(ctx, &command{edit: func(w *wanted) { w.TxOff = !on }})
}

// SetLimits replaces the limits, and lowers the wanted power to a new ceiling.
func (n *Node) SetLimits(ctx context.Context, limits Limits) error {
	return n.ask(ctx, &command{edit: func(w *wanted) {
		if w.Limits = limits; limits.TxAllowed {
			w.TxPowerDBm = min(w.TxPowerDBm, limits.MaxTxPowerDBm)
		}
	}})
}

// SetHold stops or resumes the loop's writes. It goes on measuring, and guarding
// the power. A start of the radio still measures the board, and then puts the codes back.
func (n *Node) SetHold(ctx context.Context, held bool) error {
	if err := n.devices.needBoard(); err != nil {
		return err
	}
	return n.ask(ctx, &command{edit: func(w *wanted) { w.Held = held }})
}

// SetCodes writes a setting and holds it. The power falls first, as the codes may cancel nothing.
func (n *Node) SetCodes(ctx context.Context, s canceller.Setting) error {
	if err := n.devices.checkCodes(s); err != nil {
		return err
	}
	s = slices.Clone(s)
	return n.ask(ctx, &command{needs: aRunningNode, edit: func(w *wanted) { w.Held, w.Codes, w.Requests.Codes = true, s, w.Version }})
}

// SolveNow moves the board to its best setting, however small the gain, and even if it is held.
func (n *Node) SolveNow(ctx context.Context) error {
	if err := n.devices.needBoard(); err != nil {
		return err
	}
	return n.ask(ctx, &command{needs: aRunningNode, edit: func(w *wanted) { w.Requests.Solve = w.Version }})
}

// SetTuner writes the antenna tuner's capacitors.
func (n *Node) SetTuner(ctx context.Context, s canceller.TunerSetting) error {
	if err := n.devices.checkTuner(s); err != nil {
		return err
	}
	return n.ask(ctx, &command{needs: aRunningNode, edit: func(w *wanted) { w.Tuner, w.Requests.Tuner = &s, w.Version }})
}

// SetCenter returns once the radio is tuned. The board is then calibrated for the
// new band, unless the store has it. If the radio refuses, the node returns to the old one.
func (n *Node) SetCenter(ctx context.Context, hz float64) error {
	return n.ask(ctx, &command{until: tuned, edit: func(w *wanted) {
		// Held codes were chosen for the old band.
		w.Held, w.CenterHz, w.Requests.Restart = w.Held && hz == w.CenterHz, hz, w.Version
	}})
}

// Recalibrate returns once the node has left its lock to measure the board afresh.
func (n *Node) Recalibrate(ctx context.Context) error {
	if err := n.devices.needBoard(); err != nil {
		return err
	}
	return n.ask(ctx, &command{needs: theTransmitter, until: tuned, edit: func(w *wanted) {
		w.Requests.Calibrate, w.Requests.Restart = w.Version, w.Version
	}})
}

// TuneAntenna searches for the tuner codes that let the board cancel most. That
// is long work, which the status shows from the start. It keeps the old codes if
// ctx ends, or if the new ones measure no better.
func (n *Node) TuneAntenna(ctx context.Context) (TunerResult, error) {
	if err := n.devices.checkTuner(canceller.TunerSetting{}); err != nil {
		return TunerResult{}, err
	}
	c := &command{needs: aRunningNode, until: searched, edit: func(w *wanted) { w.Requests.Search = w.Version }}
	if err := n.ask(ctx, c); err != nil {
		return TunerResult{}, err
	}
	return c.searched, nil
}

type acceptedKey struct{}

// OnAccepted makes a command call accepted, on its caller's goroutine, once its change
// is in the wanted state and before the wait for its effect. A refused command does not.
func OnAccepted(ctx context.Context, accepted func()) context.Context {
	return context.WithValue(ctx, acceptedKey{}, accepted)
}

// ask hands a command to the event loop, and waits for its answer.
func (n *Node) ask(ctx context.Context, c *command) error {
	c.ctx, c.accepted, c.reply = ctx, make(chan bool, 1), make(chan error, 1)
	select {
	case n.commands <- c:
	case <-n.stopped:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
	select {
	case accepted := <-c.accepted:
		if tell, ok := ctx.Value(acceptedKey{}).(func()); ok && accepted {
			tell()
		}
	case <-n.stopped:
		return ErrStopped
	}
	select {
	case err := <-c.reply:
		return err
	case <-n.stopped:
		return ErrStopped
	case <-ctx.Done():
		return ctx.Err()
	}
}

func notReady(format string, args ...any) error {
	return fmt.Errorf("%w: %s", ErrNotReady, fmt.Sprintf(format, args...))
}
