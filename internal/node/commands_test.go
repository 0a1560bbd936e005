package node_test

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sim"
)

func TestCommands(t *testing.T) { eachLead(t, commands) }

func commands(t *testing.T, leadMS float64) {
	r := start(t, withLead(sim.ReferenceScene(), leadMS))
	r.state(0, node.Locked, 20)
	n, truth := r.nodes[0], r.sims[0].Truth

	t.Run("refusals reach no device", func(t *testing.T) {
		writes := truth().Writes
		for name, c := range map[string]struct {
			call func() error
			want error
		}{
			"code":      {func() error { return n.SetCodes(r.ctx, canceller.Setting{{Att: 32}, {}}) }, node.ErrInvalid},
			"taps":      {func() error { return n.SetCodes(r.ctx, canceller.Setting{{}}) }, node.ErrInvalid},
			"NaN power": {func() error { return n.SetTxPower(r.ctx, math.NaN()) }, node.ErrInvalid},
			"ceiling":   {func() error { return n.SetTxPower(r.ctx, 12.1) }, node.ErrLimit},
			"band edge": {func() error { return n.SetCenter(r.ctx, 995e6) }, node.ErrLimit},
			"mode":      {func() error { return n.SetMode(r.ctx, "both") }, node.ErrInvalid},
			"tuner":     {func() error { return n.SetTuner(r.ctx, canceller.TunerSetting{}) }, node.ErrUnsupported},
		} {
			if err := r.call(c.call); !errors.Is(err, c.want) {
				t.Errorf("%s: got %v, want %v", name, err, c.want)
			}
		}
		if truth().Writes != writes || n.Status().TxPowerDBm != 10 {
			t.Error("a refused command changed something")
		}
	})

	t.Run("power", func(t *testing.T) {
		for _, dbm := range []float64{-20, -45, 0, 10} {
			r.do(func() error { return n.SetTxPower(r.ctx, dbm) })
			near(t, "TX power on return", n.Status().TxPowerDBm, dbm, 0)
			s := r.cycles(0, 3)
			near(t, "true TX power", truth().TxPowerDBm, dbm, 1)
			near(t, "total cancellation", s.TotalSICDB, dbm+85, 0.5)
			atLeast(t, "true RF cancellation", truth().RFSICDB, 57)
		}
	})

	t.Run("codes by hand", func(t *testing.T) {
		loud := canceller.Setting{{CQ: 31, CF: 8}, {CQ: 31, CF: 8}}
		r.do(func() error { return n.SetCodes(r.ctx, loud) })
		s := r.cycles(0, 3)
		if !slices.Equal(truth().Setting, loud) || !s.Held || s.State != node.Degraded {
			t.Errorf("the board has %v; held %v, %s", truth().Setting, s.Held, s.State)
		}
		near(t, "reported RF cancellation", s.RFSICDB, truth().RFSICDB, 1)
		atMost(t, "peak at the receiver", truth().PeakInputDBm, -20)

		r.do(func() error { return n.SolveNow(r.ctx) })
		r.nearBest(0, n.Status())
		r.do(func() error { return n.SetHold(r.ctx, false) })
	})

	t.Run("capture", func(t *testing.T) {
		var c *node.Capture
		r.do(func() (err error) { c, err = n.Capture(r.ctx, 400_000, true); return err })
		delay, err := dsp.FindDelay(c.TX, c.RX, 500)
		must(t, err)
		near(t, "delay", float64(delay), 0, 3)
		near(t, "TX power", c.TxFullScaleDBm+units.DB(probe.Variance(c.TX)), 10, 0.1)
		near(t, "RX power", c.RxFullScaleDBm+units.DB(probe.Variance(c.RX)), 10-truth().RFSICDB, 3)
		left, _ := dsp.Power(c.Residual)
		riseDB := c.RxFullScaleDBm + units.DB(left) - truth().NoiseDBm
		t.Logf("the sample path's output is %.2f dB above the true noise", riseDB)
		atMost(t, "noise rise in the sample path", riseDB, 0.5)
	})

	t.Run("retune", func(t *testing.T) {
		r.do(func() error { return n.SetCenter(r.ctx, 910e6) })
		s := r.state(0, node.Locked, 20)
		r.nearBest(0, s)
		near(t, "centre", truth().CenterHz, 910e6, 0)
		r.do(func() error { return n.Recalibrate(r.ctx) })
		if s = r.state(0, node.Locked, 20); s.Counters.Calibrations != 3 {
			t.Errorf("%d calibrations", s.Counters.Calibrations)
		}
	})
}

func TestTuneAntenna(t *testing.T) {
	scene := sim.ReferenceScene()
	spec := &scene.Nodes[0]
	spec.Paths, spec.Reflection, spec.Tuner = nil, []sim.Path{{GainDB: -6, DelayNS: 3, PhaseDeg: 100}}, true
	r := start(t, scene)
	before := r.state(0, node.Degraded, 20)

	ctx, cancel := context.WithCancel(r.ctx)
	go func() { _, _ = r.nodes[0].TuneAntenna(ctx) }()
	r.until(0, 1e4, "searching", func(s *node.Status) bool { return s.State == node.Calibrating && s.Progress > 0.1 })
	cancel()
	if s := r.running(0); *s.Tuner != *before.Tuner || r.sims[0].Truth().Tuner != *before.Tuner {
		t.Errorf("an abandoned search leaves %v, not %v", s.Tuner, before.Tuner)
	}

	var result node.TunerResult
	r.do(func() (err error) { result, err = r.nodes[0].TuneAntenna(r.ctx); return err })
	t.Logf("%+v", result)
	s := r.cycles(0, 1)
	r.nearBest(0, s)
	atLeast(t, "true RF cancellation", r.sims[0].Truth().RFSICDB, max(50, before.RFSICDB+15))
	atMost(t, "peak at the receiver", r.sims[0].Truth().PeakInputDBm, -20)
}
