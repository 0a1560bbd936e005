package sim

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/canceller"
)

// attReflectionRadPerDB is the assumed turn of the attenuator's reflection with its setting.
const attReflectionRadPerDB = 0.4

// trueBoard is a board as built, tap by tap. It is empty for a node without one.
type trueBoard []trueTap

type trueTap struct {
	model canceller.Profile // with this tap's capacitances
	err   TapError
}

func newTrueBoard(p *canceller.Profile, errs []TapError) trueBoard {
	if p == nil {
		return nil
	}
	board := make(trueBoard, p.Taps)
	for i := range board {
		tap := &board[i]
		tap.model = *p
		if i < len(errs) {
			tap.err = errs[i]
		}
		fill(&tap.err.AttScale, 1)
		if p.Ladder != nil {
			ladder := *p.Ladder
			ladder.TankPF += tap.err.TankPF
			ladder.CouplingPF += tap.err.CouplingPF
			tap.model.Ladder = &ladder
		}
	}
	return board
}

func (t *trueTap) attenuator(code int) complex128 {
	db := t.model.AttStepDB * float64(code)
	return polar(t.err.GainDB-db**t.err.AttScale, -(t.err.PhaseDeg+t.err.AttPhaseDegPerDB*db)*degree)
}

func (t *trueTap) shifter(code int) complex128 {
	rad := 2 * math.Pi * float64(code) / float64(t.model.PhaseCodes)
	return polar(t.err.GainRippleDB*math.Cos(rad), -(rad + t.err.PhaseBowDeg*degree*math.Sin(rad)))
}

// filter is a tap's filter at one cf and cq, by frequency.
type filter struct{ shape, reflection []complex128 }

func (t *trueTap) filter(cf, cq int, freqsHz []float64) filter {
	f := filter{make([]complex128, len(freqsHz)), make([]complex128, len(freqsHz))}
	for k, hz := range freqsHz {
		f.shape[k] = t.model.Shape(hz, float64(cf), float64(cq)) * cmplx.Rect(1, delayRad(hz-pathReferenceHz, t.err.DelayNS))
		if t.loaded() && t.model.Ladder != nil {
			f.reflection[k] = ladderReflection(t.model.Ladder, hz, float64(cf), float64(cq))
		}
	}
	return f
}

func (t *trueTap) loaded() bool {
	return t.err.AttReturnLossDB != nil || t.err.ShifterReturnLossDB != nil
}

// ladderReflection is the reflection at one end of the filter. The ladder's
// admittance includes the source's own, which is in its coupling section.
func ladderReflection(l *canceller.Ladder, hz, cf, cq float64) complex128 {
	w := 2 * math.Pi * hz
	parallel := func(ohm, pf, nh float64) complex128 { return complex(1/ohm, w*pf*1e-12-1/(w*nh*1e-9)) }
	coupling := parallel(l.CouplingOhm, l.CouplingPF+l.CouplingStepPF*cq, l.CouplingNH)
	tank := parallel(l.TankOhm, l.TankPF+l.TankStepPF*cf, l.TankNH)
	line, tan := complex(1/l.LineOhm, 0), complex(0, math.Tan(l.LineRad*hz/l.LineRefHz))
	through := func(y complex128) complex128 { return line * (y + line*tan) / (line + y*tan) }
	return 2/(complex(l.CouplingOhm, 0)*(coupling+through(tank+through(coupling)))) - 1
}

// loading gives the two terms of what a tap's product is divided by:
// inner - outer * the filter's reflection.
func (t *trueTap) loading(att, phase int) (inner, outer complex128) {
	db := t.model.AttStepDB * float64(att)
	var attenuator, shifter complex128
	if loss := t.err.AttReturnLossDB; loss != nil {
		attenuator = polar(-*loss, t.err.AttReflectionDeg*degree+attReflectionRadPerDB*db)
	}
	if loss := t.err.ShifterReturnLossDB; loss != nil {
		shifter = polar(-*loss, t.err.ShifterReflectionDeg*degree-2*math.Pi*float64(phase)/float64(t.model.PhaseCodes))
	}
	inner = 1 - attenuator*shifter
	return inner, attenuator*inner + shifter*complex(power(-db), 0)
}

// add adds the tap's response, times a factor, to dst.
func (t *trueTap) add(dst []complex128, f filter, codes canceller.Tap, factor complex128) {
	weight := t.attenuator(codes.Att) * t.shifter(codes.Phase) * factor
	if !t.loaded() {
		addScaled(dst, f.shape, weight)
		return
	}
	inner, outer := t.loading(codes.Att, codes.Phase)
	for k, shape := range f.shape {
		dst[k] += weight * shape / (inner - outer*f.reflection[k])
	}
}
