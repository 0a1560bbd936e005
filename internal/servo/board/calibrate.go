package board

import (
	"fmt"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
)

// The parts of a tap, in the order that they are swept.
const (
	shifter = iota
	attenuator
	filter
	parts
)

// Calibrator measures every code of every tap.
type Calibrator struct {
	board      *Board
	referenced bool
	contrasts
	sweeps   int // finished or skipped
	opposite int // the phase code that is furthest from code 0
	taps     []canceller.TapTable
	result   *Calibration
}

// Calibrate begins a calibration. With referenced, the radio's gain at the centre
// of the band is known to be 1. Otherwise the taps are taken to have their model's gain.
func (b *Board) Calibrate(referenced bool) *Calibrator {
	c := &Calibrator{board: b, referenced: referenced, taps: make([]canceller.TapTable, b.Profile.Taps)}
	c.beginSweep()
	return c
}

// Result is nil until Next has finished without an error.
func (c *Calibrator) Result() *Calibration { return c.result }

// Progress implements Procedure.
func (c *Calibrator) Progress() (string, float64) {
	sweep := min(c.sweeps, parts*len(c.taps)-1)
	part := [parts]string{"phase shifter", "attenuator", "filter"}[sweep%parts]
	return fmt.Sprintf("measuring the %s of tap %d", part, sweep/parts),
		(float64(sweep) + float64(len(c.got))/float64(len(c.pairs))) / float64(parts*len(c.taps))
}

// Next implements Procedure.
func (c *Calibrator) Next(last *Measurement) (canceller.Setting, error) {
	if s := c.next(last); s != nil {
		return s, nil
	}
	if err := c.endSweep(); err != nil {
		return nil, err
	}
	if c.sweeps++; c.sweeps == parts*len(c.taps) {
		return nil, c.finish()
	}
	c.beginSweep()
	return c.next(nil), nil
}

func (c *Calibrator) beginSweep() {
	b, p, tap := c.board, c.board.Profile, c.sweeps/parts
	pairs := make([]pair, [parts]int{p.PhaseCodes, p.AttCodes, p.CFCodes * p.CQCodes}[c.sweeps%parts])
	for code := range pairs {
		x, y := b.tap(0, code, b.loudest), b.tap(p.AttCodes-1, code, b.loudest)
		switch c.sweeps % parts {
		case attenuator:
			x, y = b.tap(code, 0, b.loudest), b.tap(code, c.opposite, b.loudest)
		case filter:
			x, y = b.tap(0, 0, code), b.tap(0, c.opposite, code)
		}
		pairs[code] = pair{b.with(tap, x), b.with(tap, y)}
	}
	c.begin(pairs)
}

func (c *Calibrator) endSweep() error {
	table := &c.taps[c.sweeps/parts]
	switch c.sweeps % parts {
	case shifter:
		if !responds(c.got[0]) {
			c.sweeps += parts - 1
			return nil
		}
		table.Phase, table.CQCodes, c.opposite = factors(c.got), c.board.Profile.CQCodes, 0
		for code, v := range table.Phase {
			if cmplx.Abs(v-1) > cmplx.Abs(table.Phase[c.opposite]-1) {
				c.opposite = code
			}
		}
		if cmplx.Abs(table.Phase[c.opposite]-1) < 0.2 {
			return fmt.Errorf("the phase shifter of tap %d does not move: check its DAC and its trimmer", c.sweeps/parts)
		}
	case attenuator:
		table.Att = factors(c.got)
	case filter:
		table.Shapes = smoothShapes(c.got)
		for _, shape := range table.Shapes {
			cmplxs.Scale(1/(1-table.Phase[c.opposite]), shape)
		}
	}
	return nil
}

func (c *Calibrator) finish() error {
	nominal := c.board.nominal
	tables := &canceller.Tables{FreqsHz: nominal.FreqsHz, Taps: c.taps}
	var againstModel [][]complex128
	for i, tap := range tables.Taps {
		if tap.Shapes != nil {
			againstModel = append(againstModel, ratio(tap.Shapes, nominal.Taps[i].Shapes))
		}
	}
	if len(againstModel) == 0 {
		return ErrNoTaps
	}
	radio := radioResponse(againstModel, c.referenced)
	for i, tap := range tables.Taps {
		for _, shape := range tap.Shapes {
			cmplxs.Div(shape, radio)
		}
		if tap.Shapes == nil {
			tables.Taps[i] = nominal.Taps[i]
			tables.Taps[i].Att = cmplxs.ScaleRealTo(make([]complex128, len(nominal.Taps[i].Att)), deadGain, nominal.Taps[i].Att)
		}
	}
	c.result = c.calibration(FromTables(tables), radio)
	return tables.Validate()
}

func responds(contrast probe.Estimate) bool { return contrast.Power() > 4*contrast.Variance }

// factors gives each contrast as a multiple of the first.
func factors(contrasts []probe.Estimate) []complex128 {
	first := contrasts[0]
	// The first one's own noise adds to its power, but not to its match with the others.
	unit := complex((first.Power()-first.Variance)*canceller.BandPoints, 0)
	f := []complex128{1}
	for _, c := range contrasts[1:] {
		f = append(f, cmplxs.Dot(first.H, c.H)/unit)
	}
	return f
}

// smoothShapes removes most of the noise. The radio and the cables may ripple,
// but equally for every shape, so it fits each shape's ratio to their mean. A
// shape that the fit does not explain is kept as measured.
func smoothShapes(measured []probe.Estimate) [][]complex128 {
	common := make([]complex128, canceller.BandPoints)
	for _, m := range measured {
		cmplxs.Add(common, m.H)
	}
	smooth := polynomials(0, 1, 2, 3, 4, 5)
	shapes := make([][]complex128, len(measured))
	for i, m := range measured {
		shapes[i] = smooth.fitComplex(quotient(m.H, common))
		cmplxs.Mul(shapes[i], common)
		if !(meanPower(difference(shapes[i], m.H)) < 3*m.Variance) {
			shapes[i] = m.H
		}
	}
	return shapes
}
