package node

import (
	"context"
	"fmt"
	"time"

	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/pkg/canceller"
)

// forecastBudget bounds each of a search's several hundred solves.
const forecastBudget = 20 * time.Millisecond

func (n *Node) checkTuner(s canceller.TunerSetting) error {
	if n.tuner == nil {
		return fmt.Errorf("%w: it has no antenna tuner", ErrUnsupported)
	}
	for i, code := range s {
		if code < 0 || code >= n.tuner.TunerCodes() {
			return fmt.Errorf("%w: tuner capacitor %d is %d, outside 0-%d", ErrInvalid, i, code, n.tuner.TunerCodes()-1)
		}
	}
	return nil
}

func (n *Node) applyTuner(s canceller.TunerSetting) error {
	_, err := n.quietly(func() (time.Duration, error) { return n.tuner.ApplyTuner(s) })
	return err
}

// restoreTuner prefers the codes in use, then the config's, then the stored ones.
func (n *Node) restoreTuner(stored *Stored) error {
	if n.tuner == nil {
		return nil
	}
	middle := n.tuner.TunerCodes() / 2
	s := canceller.TunerSetting{middle, middle, middle}
	switch {
	case n.now.Tuner != nil:
		s = *n.now.Tuner
	case n.cfg.Tuner != nil:
		s = *n.cfg.Tuner
	case stored != nil && stored.Tuner != nil && n.checkTuner(*stored.Tuner) == nil:
		s = *stored.Tuner
	}
	n.now.Tuner = &s
	return n.applyTuner(s)
}

// retune moves to other tuner codes by way of the lowest power, as they change the whole reflection.
func (n *Node) retune(s canceller.TunerSetting, g goal) error {
	n.setPower(n.floorDBm())
	n.begin(Acquiring, "solving for the new tuner codes")
	if err := n.applyTuner(s); err != nil {
		return err
	}
	n.now.Tuner = &s
	err := n.converge(g)
	n.cycling.due = n.path.time() + cyclePeriod
	return err
}

// SetTuner writes the antenna tuner's capacitors, and returns once the loop has followed.
func (n *Node) SetTuner(ctx context.Context, s canceller.TunerSetting) error {
	if err := n.checkTuner(s); err != nil {
		return err
	}
	return n.do(ctx, func() error { return n.retune(s, n.unlessHeld(bestThereIs)) })
}

// TuneAntenna searches for the tuner codes that let the board cancel most, which
// need not be those of the best match. It keeps the old codes if ctx ends, or if
// the new ones measure no better.
func (n *Node) TuneAntenna(ctx context.Context) (TunerResult, error) {
	if err := n.checkTuner(canceller.TunerSetting{}); err != nil {
		return TunerResult{}, err
	}
	var r TunerResult
	if err := n.do(ctx, func() error { return n.tuneAntenna(ctx, &r) }); err != nil {
		return TunerResult{}, err
	}
	return r, nil
}

func (n *Node) tuneAntenna(ctx context.Context, r *TunerResult) error {
	if err := n.converge(bestThereIs); err != nil {
		return err
	}
	r.Before, r.RFSICBeforeDB, r.IsolationBeforeDB = *n.now.Tuner, n.now.RFSICDB, n.now.IsolationDB

	const step = "searching the antenna tuner"
	n.begin(Calibrating, step)
	if err := n.farewell(); err != nil {
		return err
	}
	measure, quiet := n.probeAt(n.echoDBm), n.band.Quiet()
	best, count, err := servo.SearchTuner(n.tuner.TunerCodes(), r.Before, func(s canceller.TunerSetting) (float64, error) {
		if ctx.Err() != nil {
			return 0, ctx.Err()
		}
		if err := n.applyTuner(s); err != nil {
			return 0, err
		}
		e, err := measure(quiet)
		if err != nil {
			return 0, err
		}
		forecast, err := n.loop.Forecast(n.loop.Observe(quiet, e), forecastBudget)
		return forecast.RFSICDB, err
	}, func(fraction float64) { n.progress(step, fraction) })

	if ctx.Err() != nil {
		best = r.Before
	} else if err != nil {
		return err
	}
	if err := n.retune(best, bestThereIs); err != nil {
		return err
	}
	if best != r.Before && n.now.RFSICDB < r.RFSICBeforeDB {
		if err := n.retune(r.Before, bestThereIs); err != nil {
			return err
		}
	}
	r.After, r.RFSICAfterDB, r.IsolationAfterDB, r.Measurements = *n.now.Tuner, n.now.RFSICDB, n.now.IsolationDB, count
	if ctx.Err() != nil {
		return refusal{ctx.Err()}
	}
	return nil
}
