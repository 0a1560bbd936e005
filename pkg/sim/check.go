package sim

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"unicode"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	maxNodes     = 64
	maxPaths     = 256
	maxTones     = 64
	maxNameBytes = 64
	maxSeconds   = 1e8
	// Echoes must fit in the 64 taps of the self-interference filter.
	minDelayNS, maxDelayNS = -500, 2000
)

// checker keeps the first fault found.
type checker struct{ err error }

func (c *checker) failf(format string, args ...any) {
	if c.err == nil {
		c.err = fmt.Errorf(format, args...)
	}
}

// within refuses NaN too.
func (c *checker) within(key string, value, lo, hi float64) {
	if !(value >= lo && value <= hi) {
		c.failf("%s is %g, outside %g to %g", key, value, lo, hi)
	}
}

func (c *checker) optional(key string, value *float64, lo, hi float64) {
	c.within(key, valueOr(value, lo), lo, hi)
}

func (c *checker) paths(key string, paths []Path, earliestNS float64) {
	if len(paths) > maxPaths {
		c.failf("%s has %d entries, and the limit is %d", key, len(paths), maxPaths)
	}
	for i, p := range paths {
		at := fmt.Sprintf("%s %d: ", key, i+1)
		c.within(at+"gain_db", p.GainDB, -300, 20)
		c.within(at+"delay_ns", p.DelayNS, earliestNS, maxDelayNS)
		c.within(at+"phase_deg", p.PhaseDeg, -1e6, 1e6)
		c.within(at+"doppler_hz", p.DopplerHz, -1e4, 1e4)
		c.within(at+"sway_deg", p.SwayDeg, -1e4, 1e4)
		c.within(at+"sway_hz", p.SwayHz, 0, 1e3)
		if p.SwayDeg != 0 && p.SwayHz == 0 {
			c.failf("%ssway_deg needs sway_hz", at)
		}
	}
}

func (c *checker) stillPaths(key string, paths []Path, earliestNS float64) {
	c.paths(key, paths, earliestNS)
	if i := slices.IndexFunc(paths, Path.Moves); i >= 0 {
		c.failf("%s %d: only a node's own path may have doppler_hz or sway_deg", key, i+1)
	}
}

func (c *checker) tones(tones []Tone) {
	if len(tones) > maxTones {
		c.failf("tone has %d entries, and the limit is %d", len(tones), maxTones)
	}
	for i, t := range tones {
		at := fmt.Sprintf("tone %d: ", i+1)
		c.within(at+"power_dbm", t.PowerDBm, -300, 20)
		c.within(at+"offset_hz", t.OffsetHz, -10e6, 10e6)
		switch {
		case t.OnMS == 0 && t.EveryMS == 0 && !t.Hop:
		case t.OnMS == 0 || t.EveryMS == 0:
			c.failf("%sa tone that hops or comes in bursts needs both on_ms and every_ms", at)
		default:
			c.within(at+"every_ms", t.EveryMS, 0.01, maxSeconds)
			c.within(at+"on_ms", t.OnMS, 0.001, t.EveryMS)
		}
	}
}

// reflects checks the two keys of a part that loads the others.
func (c *checker) reflects(part string, returnLossDB *float64, deg float64) {
	c.optional(part+"_return_loss_db", returnLossDB, 6, 300)
	c.within(part+"_reflection_deg", deg, -360, 360)
}

func (c *checker) position(xy []float64) {
	if len(xy) != 0 && len(xy) != 2 {
		c.failf("position_m has %d numbers: write it as [x, y]", len(xy))
	}
	for _, metres := range xy {
		c.within("position_m", metres, -1e5, 1e5)
	}
}

func (c *checker) tapErrors(errs []TapError, board *canceller.Profile) {
	switch {
	case len(errs) == 0:
		return
	case board == nil:
		c.failf("tap_error needs a board")
		return
	case len(errs) > board.Taps:
		c.failf("tap_error has %d entries, and the %s board has %d taps", len(errs), board.Name, board.Taps)
	}
	for i, e := range errs {
		at := fmt.Sprintf("tap_error %d: ", i+1)
		c.within(at+"gain_db", e.GainDB, -300, 20)
		c.within(at+"gain_ripple_db", e.GainRippleDB, -20, 20)
		c.optional(at+"att_scale", e.AttScale, 0, 10)
		c.within(at+"phase_deg", e.PhaseDeg, -360, 360)
		c.within(at+"phase_bow_deg", e.PhaseBowDeg, -360, 360)
		c.within(at+"att_phase_deg_per_db", e.AttPhaseDegPerDB, -90, 90)
		c.within(at+"tank_pf", e.TankPF, -20, 20)
		c.within(at+"coupling_pf", e.CouplingPF, -20, 20)
		c.within(at+"delay_ns", e.DelayNS, -100, 100)
		c.reflects(at+"att", e.AttReturnLossDB, e.AttReflectionDeg)
		c.reflects(at+"shifter", e.ShifterReturnLossDB, e.ShifterReflectionDeg)
		if board.Ladder == nil && (e.TankPF != 0 || e.CouplingPF != 0) {
			c.failf("%sthe %s board has no tank_pf or coupling_pf", at, board.Name)
		}
	}
}

// check expects the defaults to be filled in.
func (s Scene) check() error {
	var c checker
	c.within("center_hz", s.CenterHz, minCenterHz, maxCenterHz)
	if !slices.Contains([]float64{5e6, 10e6, 20e6}, s.BandwidthHz) {
		c.failf("bandwidth_hz is %g, and must be 5e6, 10e6 or 20e6", s.BandwidthHz)
	}
	c.optional("propagation.exponent", s.Propagation.Exponent, 1, 8)
	c.optional("propagation.nlos_exponent", s.Propagation.NLOSExponent, 1, 8)
	c.optional("propagation.nlos_loss_db", s.Propagation.NLOSLossDB, 0, 200)
	if len(s.Nodes) == 0 || len(s.Nodes) > maxNodes {
		c.failf("a scene needs 1 to %d [[node]] tables, and this has %d", maxNodes, len(s.Nodes))
	}
	if c.err != nil {
		return c.err
	}

	boards := make([]*canceller.Profile, len(s.Nodes))
	for i, n := range s.Nodes {
		var err error
		if boards[i], err = n.profile(); err == nil {
			err = n.check(boards[i])
		}
		if first, _ := s.index(n.Name); first != i {
			err = errors.New("name is used twice")
		}
		if err != nil {
			return fmt.Errorf("node %q: %w", n.Name, err)
		}
	}
	if err := s.checkLinks(); err != nil {
		return err
	}
	for i, e := range s.Events {
		node, err := s.index(e.Node)
		if e.Node == "" {
			err = errors.New("it is missing, and the scene has more than one")
		}
		if err != nil {
			return fmt.Errorf("event %d: node: %w", i+1, err)
		}
		if err := e.check(s.Nodes[node], boards[node]); err != nil {
			return fmt.Errorf("event %d: %w", i+1, err)
		}
	}
	return nil
}

func (s Scene) index(name string) (int, error) {
	i := slices.IndexFunc(s.Nodes, func(n NodeSpec) bool { return n.Name == name })
	if i < 0 {
		return 0, fmt.Errorf("the scene has no node named %q", name)
	}
	return i, nil
}

// pair returns the indices of two nodes, the lower first.
func (s Scene) pair(names ...string) ([2]int, error) {
	if len(names) != 2 || names[0] == names[1] {
		return [2]int{}, errors.New("between must name two different nodes")
	}
	a, err := s.index(names[0])
	if err != nil {
		return [2]int{}, fmt.Errorf("between: %w", err)
	}
	b, err := s.index(names[1])
	if err != nil {
		return [2]int{}, fmt.Errorf("between: %w", err)
	}
	return orderedPair(a, b), nil
}

func orderedPair(a, b int) [2]int { return [2]int{min(a, b), max(a, b)} }

func (s Scene) checkLinks() error {
	seen := map[[2]int]bool{}
	for i, l := range s.Links {
		pair, err := s.pair(l.Between...)
		switch {
		case err != nil:
		case seen[pair]:
			err = fmt.Errorf("between: %q and %q are already linked", l.Between[0], l.Between[1])
		case l.LossDB == nil && (len(s.Nodes[pair[0]].PositionM) == 0 || len(s.Nodes[pair[1]].PositionM) == 0):
			err = errors.New("loss_db is needed unless both nodes have a position_m")
		default:
			err = l.check()
		}
		if err != nil {
			return fmt.Errorf("link %d: %w", i+1, err)
		}
		seen[pair] = true
	}
	return nil
}

func (l Link) check() error {
	var c checker
	c.optional("loss_db", l.LossDB, 0, 300)
	c.stillPaths("path", l.Paths, 0)
	return c.err
}

func (n NodeSpec) check(board *canceller.Profile) error {
	var c checker
	if n.Name == "" || len(n.Name) > maxNameBytes || strings.ContainsFunc(n.Name, unicode.IsControl) {
		c.failf("name must be 1 to %d bytes of printable text", maxNameBytes)
	}
	c.optional("tx_power_dbm", n.TxPowerDBm, -100, txFullScaleDBm)
	c.optional("noise_dbm", n.NoiseDBm, -200, 0)
	c.paths("path", n.Paths, minDelayNS)
	c.stillPaths("reflection", n.Reflection, minDelayNS)
	c.tapErrors(n.TapErrors, board)
	c.position(n.PositionM)
	c.tones(n.Tones)
	switch {
	case n.Antenna != nil && len(n.Reflection) > 0:
		c.failf("antenna and reflection both describe the antenna: keep one")
	case n.Tuner && board == nil:
		c.failf("tuner needs a board")
	case n.Tuner && len(n.Reflection) == 0 && (n.Antenna == nil || !n.Antenna.isReflection()):
		c.failf("tuner needs a reflection, or an antenna with a param such as S11")
	}

	c.optional("circulator.isolation_db", n.Circulator.IsolationDB, 0, 300)
	c.optional("circulator.leak_delay_ns", n.Circulator.LeakDelayNS, 0, 500)
	c.optional("circulator.loss_db", n.Circulator.LossDB, 0, 300)
	c.optional("circulator.delay_ns", n.Circulator.DelayNS, 0, 500)

	r := n.Radio
	c.optional("radio.image_dbc", r.ImageDBc, -300, -10)
	c.optional("radio.leak_dbc", r.LeakDBc, -300, -10)
	c.optional("radio.distortion_dbc", r.DistortionDBc, -300, -10)
	c.optional("radio.distortion_at_dbm", r.DistortionAtDBm, -30, txFullScaleDBm)
	c.optional("radio.tx_noise_dbc", r.TxNoiseDBc, -300, -10)
	c.optional("radio.droop_db", r.DroopDB, 0, 12)
	c.optional("radio.clip_dbm", r.ClipDBm, -80, 30)
	c.within("radio.adc_bits", float64(*r.ADCBits), 4, 24)
	c.optional("radio.lead_ms", r.LeadMS, 0.3, 500)
	c.optional("radio.tx_noise_dbm", r.TxNoiseDBm, -300, 0)
	c.optional("radio.leak_dbm", r.LeakDBm, -300, 0)
	c.within("radio.warm_db", r.WarmDB, -3, 3)
	c.optional("radio.warm_ms", r.WarmMS, 0.01, 1e6)
	c.within("radio.phase_noise_deg", r.PhaseNoiseDeg, 0, 30)
	c.optional("radio.phase_noise_hz", r.PhaseNoiseHz, 10, 10e6)
	c.optional("radio.rx_iip3_dbm", r.RxIIP3DBm, -60, 300)
	c.optional("radio.rx_image_dbc", r.RxImageDBc, -300, -10)
	c.optional("radio.delay_samples", r.DelaySamples, echoMainTap, maxLoopDelay)
	c.optional("radio.phase_deg", r.PhaseDeg, -360, 360)
	c.optional("radio.dc_dbm", r.DCDBm, -300, 0)
	c.optional("radio.carrier_ppm", r.CarrierPPM, -200, 200)
	c.optional("radio.clock_ppm", r.ClockPPM, -200, 200)

	c.within("drift.path_db", n.Drift.PathDB, 0, 20)
	c.within("drift.path_deg", n.Drift.PathDeg, 0, 360)
	c.within("drift.board_db", n.Drift.BoardDB, 0, 20)
	c.within("drift.board_deg", n.Drift.BoardDeg, 0, 360)
	c.optional("drift.period_s", n.Drift.PeriodS, 0.1, maxSeconds)
	return c.err
}

func (e Event) check(n NodeSpec, board *canceller.Profile) error {
	var c checker
	c.within("at_s", e.AtS, 0, maxSeconds)
	if e.EveryS != 0 {
		c.within("every_s", e.EveryS, 1e-3, maxSeconds)
	}
	c.within("for_s", e.ForS, 0, maxSeconds)
	c.paths("path", e.Paths, minDelayNS)
	c.stillPaths("reflection", e.Reflection, minDelayNS)
	c.tapErrors(e.TapErrors, board)
	c.position(e.PositionM)
	c.tones(e.Tones)
	if e.Reflection != nil && len(n.Reflection) == 0 {
		c.failf("reflection needs a node that has one")
	}

	_, isStream := streamEvent(e.Fault)
	switch {
	case isStream:
		c.within("for_s", e.ForS, 0, 1)
	case e.Fault == RadioGone:
	case e.Fault == BoardGone || e.Fault == BoardMidWrite:
		if board == nil {
			c.failf("fault %s needs a board", e.Fault)
		}
	case e.Fault != "":
		c.failf("fault is %q, and must be one of %s", e.Fault, strings.Join(faultNames(), ", "))
	case e.ForS != 0:
		c.failf("for_s needs a fault")
	case e.Paths == nil && e.Reflection == nil && e.TapErrors == nil && e.PositionM == nil && e.Tones == nil:
		c.failf("it does nothing: give it a path, reflection, tap_error, position_m, tone or fault")
	}
	return c.err
}
