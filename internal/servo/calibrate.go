// Package servo makes the RF loop's decisions. Measurements go in, and settings
// come out; it touches no device and keeps no time.
//
// A preamble shows G*(H_SI - H_canceller), where G is the radio's own response.
// The difference between two settings leaves out H_SI, and all that follows is
// built on such differences.
package servo

import (
	"errors"
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
)

// Measure puts a setting on the board, and returns the response from the
// transmitter to the receiver.
type Measure func(canceller.Setting) (probe.Estimate, error)

// ErrNoTaps means that changing the board's codes changes nothing at the receiver.
var ErrNoTaps = errors.New("no tap of the canceller responds: check the board's power, its SPI cable and its RF cables")

// maxShapes keeps a calibration to about a minute.
const maxShapes = 4096

// deadGain stands in the tables for a tap that does not respond.
const deadGain = 1e-6

// Board is a profile in one band.
type Board struct {
	Profile canceller.Profile
	Model   *canceller.Tables
	loudest int // the shape with the most gain in the band, by the model
}

// NewBoard fails for a profile that cannot be calibrated.
func NewBoard(p canceller.Profile, freqsHz []float64) (*Board, error) {
	if p.AttCodes < 2 || p.PhaseCodes < 2 || p.CFCodes*p.CQCodes > maxShapes {
		return nil, fmt.Errorf("the %s board cannot be calibrated: that needs two or more att and phase codes, and at most %d filter shapes",
			p.Name, maxShapes)
	}
	b := &Board{Profile: p, Model: p.Tables(freqsHz)}
	shapes := b.Model.Taps[0].Shapes
	for i, shape := range shapes {
		if meanPower(shape) > meanPower(shapes[b.loudest]) {
			b.loudest = i
		}
	}
	return b, nil
}

// Quiet is the setting with every attenuator at its most.
func (b *Board) Quiet() canceller.Setting {
	return slices.Repeat(canceller.Setting{b.tap(b.Profile.AttCodes-1, 0, b.loudest)}, b.Profile.Taps)
}

// Loud is Quiet, but with one tap at its strongest.
func (b *Board) Loud(tap int) canceller.Setting { return b.with(tap, b.tap(0, 0, b.loudest)) }

func (b *Board) tap(att, phase, shape int) canceller.Tap {
	return canceller.Tap{Att: att, Phase: phase, CF: shape / b.Profile.CQCodes, CQ: shape % b.Profile.CQCodes}
}

func (b *Board) with(tap int, codes canceller.Tap) canceller.Setting {
	s := b.Quiet()
	s[tap] = codes
	return s
}

// contrast measures G times a tap's response at x less its response at y. It
// takes x first unless reversed, so that a sweep changes one register at a time.
func (b *Board) contrast(measure Measure, tap int, x, y canceller.Tap, reversed bool) (probe.Estimate, error) {
	order := [2]canceller.Tap{x, y}
	if reversed {
		order = [2]canceller.Tap{y, x}
	}
	var seen [2]probe.Estimate
	for i, codes := range order {
		var err error
		if seen[i], err = measure(b.with(tap, codes)); err != nil {
			return probe.Estimate{}, err
		}
	}
	if reversed {
		seen[0], seen[1] = seen[1], seen[0]
	}
	// The canceller is subtracted, hence y less x.
	return probe.Estimate{H: difference(seen[1].H, seen[0].H), Variance: seen[0].Variance + seen[1].Variance}, nil
}

// Calibrate measures every code of every tap. With referenced, the radio's gain
// at the centre of the band is known to be 1. Otherwise the taps are taken to
// have their model's gain.
func (b *Board) Calibrate(measure Measure, referenced bool, progress func(step string, fraction float64)) (*Calibration, error) {
	p := b.Profile
	s := sweeper{Board: b, measure: measure, progress: progress, total: p.Taps * (p.PhaseCodes + p.AttCodes + p.CFCodes*p.CQCodes)}
	tables := &canceller.Tables{FreqsHz: b.Model.FreqsHz, Taps: make([]canceller.TapTable, p.Taps)}
	var againstModel [][]complex128
	for i := range tables.Taps {
		tap, err := s.calibrateTap(i)
		if err != nil {
			return nil, err
		}
		if tables.Taps[i] = tap; tap.Shapes != nil {
			againstModel = append(againstModel, ratio(tap.Shapes, b.Model.Taps[i].Shapes))
		}
	}
	if len(againstModel) == 0 {
		return nil, ErrNoTaps
	}

	radio := radioResponse(againstModel, referenced)
	for i, tap := range tables.Taps {
		for _, shape := range tap.Shapes {
			cmplxs.Div(shape, radio)
		}
		if tap.Shapes == nil {
			tables.Taps[i] = b.Model.Taps[i]
			tables.Taps[i].Att = cmplxs.ScaleRealTo(make([]complex128, p.AttCodes), deadGain, b.Model.Taps[i].Att)
		}
	}
	return &Calibration{Tables: tables, Radio: radio}, tables.Validate()
}

type sweeper struct {
	*Board
	measure     Measure
	progress    func(step string, fraction float64)
	done, total int
}

// calibrateTap returns a table with G still in its shapes, or an empty one for a dead tap.
func (s *sweeper) calibrateTap(tap int) (canceller.TapTable, error) {
	p := s.Profile
	phases, err := s.sweep(tap, "phase shifter", p.PhaseCodes, func(phase int) (x, y canceller.Tap) {
		return s.tap(0, phase, s.loudest), s.tap(p.AttCodes-1, phase, s.loudest)
	})
	if err != nil || !responds(phases[0]) {
		return canceller.TapTable{}, err
	}
	table := canceller.TapTable{Phase: factors(phases), CQCodes: p.CQCodes}

	// A real shifter's half turn need not be at the middle code.
	opposite := 0
	for code, v := range table.Phase {
		if cmplx.Abs(v-1) > cmplx.Abs(table.Phase[opposite]-1) {
			opposite = code
		}
	}
	if cmplx.Abs(table.Phase[opposite]-1) < 0.2 {
		return table, fmt.Errorf("the phase shifter of tap %d does not move: check its DAC and its trimmer", tap)
	}
	atts, err := s.sweep(tap, "attenuator", p.AttCodes, func(att int) (x, y canceller.Tap) {
		return s.tap(att, 0, s.loudest), s.tap(att, opposite, s.loudest)
	})
	if err != nil {
		return table, err
	}
	table.Att = factors(atts)

	shapes, err := s.sweep(tap, "filter", p.CFCodes*p.CQCodes, func(shape int) (x, y canceller.Tap) {
		return s.tap(0, 0, shape), s.tap(0, opposite, shape)
	})
	if err != nil {
		return table, err
	}
	table.Shapes = smoothShapes(shapes)
	for _, shape := range table.Shapes {
		cmplxs.Scale(1/(1-table.Phase[opposite]), shape)
	}
	return table, nil
}

// sweep takes each contrast from two measurements in a row, so that a drifting
// antenna drops out of it.
func (s *sweeper) sweep(tap int, part string, codes int, pair func(code int) (x, y canceller.Tap)) ([]probe.Estimate, error) {
	step := fmt.Sprintf("measuring the %s of tap %d", part, tap)
	contrasts := make([]probe.Estimate, codes)
	for code := range contrasts {
		s.progress(step, float64(s.done)/float64(s.total))
		x, y := pair(code)
		var err error
		if contrasts[code], err = s.contrast(s.measure, tap, x, y, code%2 == 1); err != nil {
			return nil, err
		}
		s.done++
	}
	return contrasts, nil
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
