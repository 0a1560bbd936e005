package canceller

import (
	"math"
	"math/cmplx"
)

// Shape is one tap's response at att 0 and phase 0. The codes are real so that
// a continuous solver can move between them.
func (p Profile) Shape(hz, cf, cq float64) complex128 {
	fixed := cmplx.Rect(math.Pow(10, p.GainDB/20), -2*math.Pi*hz*p.DelayNS*1e-9)
	if r := p.Resonator; r != nil {
		centerHz := r.MinCenterHz + (r.MaxCenterHz-r.MinCenterHz)*cf/float64(max(p.CFCodes-1, 1))
		q := r.MinQ + (r.MaxQ-r.MinQ)*cq/float64(max(p.CQCodes-1, 1))
		return fixed / complex(1, -q*(centerHz/hz-hz/centerHz))
	}
	return fixed * p.Ladder.response(hz, cf, cq)
}

// Weight is the factor that the attenuator and the phase shifter apply to a shape.
func (p Profile) Weight(att, phase float64) complex128 {
	return cmplx.Rect(math.Pow(10, -p.AttStepDB*att/20), -2*math.Pi*phase/float64(p.PhaseCodes))
}

// Response is the modelled response of the whole board at each frequency.
func (p Profile) Response(s Setting, freqsHz []float64) []complex128 {
	h := make([]complex128, len(freqsHz))
	for _, t := range s {
		w := p.Weight(float64(t.Att), float64(t.Phase))
		for k, hz := range freqsHz {
			h[k] += w * p.Shape(hz, float64(t.CF), float64(t.CQ))
		}
	}
	return h
}

// response is 1/(R*C), where C is the lower-left entry of the ABCD product
// Shunt(coupling) Line Shunt(tank) Line Shunt(coupling).
func (l *Ladder) response(hz, cf, cq float64) complex128 {
	w := 2 * math.Pi * hz
	tank := complex(1/l.TankOhm, w*(l.TankPF+l.TankStepPF*cf)*1e-12-1/(w*l.TankNH*1e-9))
	coupling := complex(1/l.CouplingOhm, w*(l.CouplingPF+l.CouplingStepPF*cq)*1e-12-1/(w*l.CouplingNH*1e-9))
	sin, cos := math.Sincos(l.LineRad * hz / l.LineRefHz)

	// Walk 1 V from the open output back to the input; the current there is C.
	volts, amps := complex(1, 0), coupling
	for _, shunt := range [2]complex128{tank, coupling} {
		volts, amps = complex(cos, 0)*volts+complex(0, l.LineOhm*sin)*amps,
			complex(0, sin/l.LineOhm)*volts+complex(cos, 0)*amps
		amps += shunt * volts
	}
	return 1 / (complex(l.CouplingOhm, 0) * amps)
}
