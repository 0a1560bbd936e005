package daemon

import (
	"context"
	"errors"
	"fmt"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/internal/node"
)

const reloadTimeout = 30 * time.Second

// Reload takes the power, mode, rate, limits, log level and certificates of next,
// and returns its other changed keys, which need a restart. A value that is the
// same as in the last config is left alone, so that reloading does not undo what
// an operator has set since. If next is wrong in any way, nothing changes.
func (d *Daemon) Reload(next config.Config) (needRestart []string, err error) {
	d.reloading.Lock()
	defer d.reloading.Unlock()
	plan, needRestart, err := d.plan.Reload(next)
	if err == nil {
		err = d.fits(plan)
	}
	if err != nil {
		d.refuseReload(err)
		return nil, err
	}

	d.logs.level.SetLevel(zapcore.Level(plan.Config.LogLevel))
	if plan.Keys != nil {
		d.keyring.Replace(plan.Keys)
	}
	ctx, cancel := context.WithTimeout(d.ctx, reloadTimeout)
	defer cancel()
	for i, n := range d.nodes {
		err = errors.Join(err, d.apply(ctx, n, d.plan.Nodes[i].Config, plan.Nodes[i].Config))
	}
	if err != nil {
		// The old plan stays, so that the next reload tries the same changes again.
		d.logs.always.Error("reload incomplete", zap.Error(err))
		return needRestart, err
	}
	d.plan = plan
	d.support.setConfig(plan.Config)
	d.logs.always.Info("reloaded", zap.Stringer("log_level", plan.Config.LogLevel), zap.Bool("certificates", plan.Keys != nil))
	if len(needRestart) > 0 {
		d.logs.always.Warn("these keys changed, and take effect only after a restart", zap.Strings("keys", needRestart))
	}
	d.warnOfPlan()
	return needRestart, nil
}

func (d *Daemon) refuseReload(err error) {
	d.logs.always.Error("reload refused; nothing has changed", zap.Error(err))
}

// fits checks a plan against the frequencies that the nodes are on now.
func (d *Daemon) fits(plan *config.Plan) error {
	for i, n := range d.nodes {
		cfg := plan.Nodes[i].Config
		cfg.CenterHz = n.Status().CenterHz
		if err := cfg.Validate(); err != nil {
			return fmt.Errorf("node %q as it runs now: %w", n.name, err)
		}
	}
	return nil
}

func (d *Daemon) apply(ctx context.Context, n *Node, old, next node.Config) error {
	type step struct {
		key     string
		changed bool
		value   any
		set     func() error
	}
	set := func(s operator.Setting) func() error { return func() error { return n.keeper.SetConfigured(ctx, s) } }
	limits := step{"limits", old.Limits != next.Limits, next.Limits, func() error { return n.keeper.SetLimits(ctx, next.Limits) }}
	power := step{"tx_power_dbm", old.TxPowerDBm != next.TxPowerDBm, next.TxPowerDBm, set(operator.Power(next.TxPowerDBm))}
	steps := []step{limits, power}
	if !old.Limits.TxAllowed && next.Limits.TxAllowed {
		// The transmitter must not come on above the config's power, even for a moment.
		power.changed = power.changed || n.Status().WantedTxPowerDBm > next.TxPowerDBm
		steps = []step{power, limits}
	}
	steps = append(steps,
		step{"mode", old.Mode != next.Mode, next.Mode, set(operator.Mode(next.Mode))},
		step{"mcs", old.Rate != next.Rate, config.RateName(next.Rate), set(operator.Rate(next.Rate))})
	for _, s := range steps {
		if !s.changed {
			continue
		}
		if err := s.set(); err != nil {
			return fmt.Errorf("node %q: %s: %w", n.name, s.key, err)
		}
		d.logs.always.Info("change", zap.String("node", n.name), zap.String("by", "config reload"), zap.Any(s.key, s.value))
	}
	return nil
}
