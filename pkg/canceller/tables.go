package canceller

import (
	"errors"
	"fmt"
	"math/cmplx"
)

// Tables hold a board's response for every code, from its model or from
// measurement. They are not changed once built, so goroutines may share them.
type Tables struct {
	FreqsHz []float64
	Taps    []TapTable
}

// TapTable gives a tap's response as a product:
//
//	Att[att] * Phase[phase] * Shapes[cf*CQCodes+cq][k]
//
// Measured factors need be neither evenly spaced nor monotonic.
type TapTable struct {
	Att     []complex128
	Phase   []complex128
	CQCodes int
	Shapes  [][]complex128
}

// Tables evaluates the model at every code. The taps share their slices.
func (p Profile) Tables(freqsHz []float64) *Tables {
	tap := TapTable{CQCodes: p.CQCodes}
	for att := range p.AttCodes {
		tap.Att = append(tap.Att, p.Weight(float64(att), 0))
	}
	for phase := range p.PhaseCodes {
		tap.Phase = append(tap.Phase, p.Weight(0, float64(phase)))
	}
	for i := range p.CFCodes * p.CQCodes {
		shape := make([]complex128, len(freqsHz))
		for k, hz := range freqsHz {
			shape[k] = p.Shape(hz, float64(i/p.CQCodes), float64(i%p.CQCodes))
		}
		tap.Shapes = append(tap.Shapes, shape)
	}
	t := &Tables{FreqsHz: freqsHz, Taps: make([]TapTable, p.Taps)}
	for i := range t.Taps {
		t.Taps[i] = tap
	}
	return t
}

// Response is the board's response at each frequency. The codes must be in range.
func (t *Tables) Response(s Setting) []complex128 {
	h := make([]complex128, len(t.FreqsHz))
	for i, codes := range s {
		tap := &t.Taps[i]
		w := tap.Att[codes.Att] * tap.Phase[codes.Phase]
		for k, v := range tap.Shapes[codes.CF*tap.CQCodes+codes.CQ] {
			h[k] += w * v
		}
	}
	return h
}

// Residual is channel minus the board's response.
func (t *Tables) Residual(channel []complex128, s Setting) []complex128 {
	h := t.Response(s)
	for k := range h {
		h[k] = channel[k] - h[k]
	}
	return h
}

// Validate refuses tables that are empty, ragged or not finite.
func (t *Tables) Validate() error {
	if len(t.FreqsHz) == 0 || len(t.Taps) == 0 {
		return errors.New("the tables are empty")
	}
	for i, tap := range t.Taps {
		if len(tap.Att) == 0 || len(tap.Phase) == 0 || len(tap.Shapes) == 0 ||
			tap.CQCodes < 1 || len(tap.Shapes)%tap.CQCodes != 0 {
			return fmt.Errorf("tap %d: the table is incomplete", i)
		}
		ok := finite(tap.Att) && finite(tap.Phase)
		for _, shape := range tap.Shapes {
			if len(shape) != len(t.FreqsHz) {
				return fmt.Errorf("tap %d: a shape has %d points, and the band has %d", i, len(shape), len(t.FreqsHz))
			}
			ok = ok && finite(shape)
		}
		if !ok {
			return fmt.Errorf("tap %d: the table holds a value that is not finite", i)
		}
	}
	return nil
}

func finite(values []complex128) bool {
	for _, v := range values {
		if cmplx.IsNaN(v) || cmplx.IsInf(v) {
			return false
		}
	}
	return true
}
