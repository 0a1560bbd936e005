package canceller

import (
	"errors"
	"fmt"
	"math"
	"strings"
)

// Profile holds a board's register ranges and the constants of its model.
// Exactly one of Ladder and Resonator is set.
type Profile struct {
	Name       string  `toml:"name"`
	Taps       int     `toml:"taps"`
	AttCodes   int     `toml:"att_codes"`
	AttStepDB  float64 `toml:"att_step_db"`
	PhaseCodes int     `toml:"phase_codes"` // spread evenly over one turn
	CFCodes    int     `toml:"cf_codes"`
	CQCodes    int     `toml:"cq_codes"`
	GainDB     float64 `toml:"gain_db"`  // of a tap at att 0, without its filter
	DelayNS    float64 `toml:"delay_ns"` // of a tap, without its filter

	Ladder    *Ladder    `toml:"ladder"`
	Resonator *Resonator `toml:"resonator"`
}

// Ladder is the PCB filter: a tank between two lines and two coupling sections.
type Ladder struct {
	LineOhm        float64 `toml:"line_ohm"`
	LineRad        float64 `toml:"line_rad"` // electrical length at LineRefHz
	LineRefHz      float64 `toml:"line_ref_hz"`
	TankOhm        float64 `toml:"tank_ohm"`
	TankNH         float64 `toml:"tank_nh"`
	TankPF         float64 `toml:"tank_pf"` // at cf 0
	TankStepPF     float64 `toml:"tank_step_pf"`
	CouplingOhm    float64 `toml:"coupling_ohm"`
	CouplingNH     float64 `toml:"coupling_nh"`
	CouplingPF     float64 `toml:"coupling_pf"` // at cq 0
	CouplingStepPF float64 `toml:"coupling_step_pf"`
}

// Resonator is the RFIC filter: second order, with codes spread evenly over each range.
type Resonator struct {
	MinCenterHz float64 `toml:"min_center_hz"`
	MaxCenterHz float64 `toml:"max_center_hz"`
	MinQ        float64 `toml:"min_q"`
	MaxQ        float64 `toml:"max_q"`
}

// Builtin returns the profile named pcb, gen2 or rfic, in any letter case.
func Builtin(name string) (Profile, error) {
	p := Profile{
		Name: strings.ToLower(strings.TrimSpace(name)), Taps: 2,
		AttCodes: 32, AttStepDB: 0.5, PhaseCodes: 256, CFCodes: 16, CQCodes: 32,
		GainDB: -4.1, DelayNS: 4.2,
		Ladder: &Ladder{
			LineOhm: 50, LineRad: 1.37, LineRefHz: 900e6,
			TankOhm: 500, TankNH: 1.65, TankPF: 16.76 + 0.538*0.6, TankStepPF: 0.538 * 0.12,
			CouplingOhm: 50, CouplingNH: 2.85, CouplingPF: 2.41 + 0.237*2, CouplingStepPF: 0.237 * 0.39,
		},
	}
	switch p.Name {
	case "pcb":
	case "gen2":
		p.AttCodes, p.AttStepDB = 128, 0.25
	case "rfic":
		p.AttCodes, p.AttStepDB, p.CFCodes, p.CQCodes = 121, 0.25, 256, 256
		p.GainDB, p.DelayNS, p.Ladder = -10, 0, nil
		p.Resonator = &Resonator{MinCenterHz: 875e6, MaxCenterHz: 925e6, MinQ: 1, MaxQ: 50}
	default:
		return Profile{}, fmt.Errorf("unknown board %q: the built-in boards are pcb, gen2 and rfic", name)
	}
	return p, nil
}

// Check refuses a setting with the wrong number of taps or a code out of range.
func (p Profile) Check(s Setting) error {
	if len(s) != p.Taps {
		return fmt.Errorf("the %s board has %d taps, and the setting has %d", p.Name, p.Taps, len(s))
	}
	names := [4]string{"att", "phase", "cf", "cq"}
	counts := [4]int{p.AttCodes, p.PhaseCodes, p.CFCodes, p.CQCodes}
	for i, t := range s {
		for r, code := range [4]int{t.Att, t.Phase, t.CF, t.CQ} {
			if code < 0 || code >= counts[r] {
				return fmt.Errorf("tap %d: %s is %d, outside the %s board's 0-%d", i, names[r], code, p.Name, counts[r]-1)
			}
		}
	}
	return nil
}

// Validate names the first constant that no board could have.
func (p Profile) Validate() error {
	type bound struct {
		key             string
		value, min, max float64
	}
	bounds := []bound{
		{"taps", float64(p.Taps), 1, 8},
		{"att_codes", float64(p.AttCodes), 1, 256},
		{"att_step_db", p.AttStepDB, 0.001, 30},
		{"phase_codes", float64(p.PhaseCodes), 1, 1024},
		{"cf_codes", float64(p.CFCodes), 1, 256},
		{"cq_codes", float64(p.CQCodes), 1, 256},
		{"gain_db", p.GainDB, -100, 40},
		{"delay_ns", p.DelayNS, 0, 1000},
	}
	switch l, r := p.Ladder, p.Resonator; {
	case (l == nil) == (r == nil):
		return errors.New("a board profile needs one of [ladder] and [resonator]")
	case l != nil:
		bounds = append(bounds,
			bound{"ladder.line_ohm", l.LineOhm, 1, 1e3}, bound{"ladder.line_rad", l.LineRad, 0, 2 * math.Pi},
			bound{"ladder.line_ref_hz", l.LineRefHz, 1e6, 1e11}, bound{"ladder.tank_ohm", l.TankOhm, 1, 1e6},
			bound{"ladder.tank_nh", l.TankNH, 0.001, 1e4}, bound{"ladder.tank_pf", l.TankPF, 0, 1e4},
			bound{"ladder.tank_step_pf", l.TankStepPF, -100, 100}, bound{"ladder.coupling_ohm", l.CouplingOhm, 1, 1e6},
			bound{"ladder.coupling_nh", l.CouplingNH, 0.001, 1e4}, bound{"ladder.coupling_pf", l.CouplingPF, 0, 1e4},
			bound{"ladder.coupling_step_pf", l.CouplingStepPF, -100, 100})
	default:
		bounds = append(bounds,
			bound{"resonator.min_center_hz", r.MinCenterHz, 1e6, 1e11},
			bound{"resonator.max_center_hz", r.MaxCenterHz, r.MinCenterHz, 1e11},
			bound{"resonator.min_q", r.MinQ, 0, 1e4}, bound{"resonator.max_q", r.MaxQ, r.MinQ, 1e4})
	}
	for _, b := range bounds {
		if !(b.value >= b.min && b.value <= b.max) {
			return fmt.Errorf("%s is %g, outside %g to %g", b.key, b.value, b.min, b.max)
		}
	}
	return nil
}
