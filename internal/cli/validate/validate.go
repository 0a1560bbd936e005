// Package validate compares a calibrated board with its model, at the four
// corners of each filter's tuning range.
package validate

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

// The largest differences that Chen et al. (MobiCom 2019) found on their board.
const (
	PaperDB  = 1.5
	PaperDeg = 15
)

// deadDB is how far below its model a tap is taken not to respond.
const deadDB = -40

// Board is what calibration measured.
type Board struct {
	Profile canceller.Profile
	FreqsHz []float64
	Taps    []Tap
	// GainKnown is false when the radio has no power reference.
	GainKnown bool
}

// Tap gives a response as Att[att] * Phase[phase] * shape.
type Tap struct {
	Att, Phase []complex128
	Corners    [][]complex128 // the shapes at Corners(profile)
}

// Corners returns the codes of the paper's sets 1 to 4: highest Q and then
// lowest, each at the highest centre frequency and then the lowest.
func Corners(p canceller.Profile) []canceller.Tap {
	highF, lowF, highQ, lowQ := 0, p.CFCodes-1, 0, p.CQCodes-1
	if p.Resonator != nil { // its codes count the other way from a capacitor's
		highF, lowF, highQ, lowQ = lowF, highF, lowQ, highQ
	}
	return []canceller.Tap{{CF: highF, CQ: highQ}, {CF: lowF, CQ: highQ}, {CF: highF, CQ: lowQ}, {CF: lowF, CQ: lowQ}}
}

// Difference is the largest departure from the model, without its sign.
type Difference struct {
	MaxErrorDB  float64 `json:"max_error_db"`
	MaxErrorDeg float64 `json:"max_error_deg"`
}

func (d *Difference) include(ratio complex128) {
	d.MaxErrorDB = max(d.MaxErrorDB, math.Abs(decibels(ratio)))
	d.MaxErrorDeg = max(d.MaxErrorDeg, math.Abs(degrees(ratio)))
}

// Report is the comparison. Its own Difference is over every corner.
type Report struct {
	Board string `json:"board"`
	Difference
	Removed Common      `json:"removed"`
	Taps    []TapReport `json:"taps"`
	FreqsHz []float64   `json:"-"`
}

// TapReport compares one tap. The attenuator and the shifter are taken relative to their code 0.
type TapReport struct {
	Dead       bool           `json:"dead"`
	Attenuator Difference     `json:"attenuator"`
	Shifter    Difference     `json:"shifter"`
	Corners    []CornerReport `json:"corners"`
}

// CornerReport compares a tap's response at att 0 and phase 0.
type CornerReport struct {
	Set int `json:"set"`
	CF  int `json:"cf"`
	CQ  int `json:"cq"`
	Difference
	// Each is nil where no peak can be told.
	Fitted *Resonance `json:"fitted"`
	Model  *Resonance `json:"model"`

	Measured, Modelled []complex128 `json:"-"`
}

// Compare removes what is common to the whole board, and reports what is left.
func Compare(b Board) (*Report, error) {
	if err := b.check(); err != nil {
		return nil, fmt.Errorf("the calibration cannot be compared: %w", err)
	}
	report := &Report{Board: b.Profile.Name, FreqsHz: b.FreqsHz}
	var live []CornerReport
	for _, tap := range b.Taps {
		t := b.compareCodes(tap)
		if !t.Dead {
			live = append(live, t.Corners...)
		}
		report.Taps = append(report.Taps, t)
	}
	report.Removed = findCommon(b.FreqsHz, live, b.GainKnown)
	for _, tap := range report.Taps {
		for i := range tap.Corners {
			c := &tap.Corners[i]
			report.Removed.remove(b.FreqsHz, c.Measured)
			for k, v := range c.Measured {
				c.include(v / c.Modelled[k])
				report.include(v / c.Modelled[k])
			}
			c.Model = resonance(b.Profile, float64(c.CF), float64(c.CQ))
			if !tap.Dead {
				c.Fitted = fitResonance(b.Profile, b.FreqsHz, c)
			}
		}
	}
	return report, nil
}

func (b Board) compareCodes(tap Tap) TapReport {
	t := TapReport{Dead: true}
	for code, v := range tap.Att {
		t.Attenuator.include(v / tap.Att[0] / b.Profile.Weight(float64(code), 0))
	}
	for code, v := range tap.Phase {
		t.Shifter.include(v / tap.Phase[0] / b.Profile.Weight(0, float64(code)))
	}
	for i, codes := range Corners(b.Profile) {
		c := CornerReport{
			Set: i + 1, CF: codes.CF, CQ: codes.CQ,
			Measured: cmplxs.ScaleTo(make([]complex128, len(b.FreqsHz)), tap.Att[0]*tap.Phase[0], tap.Corners[i]),
			Modelled: b.Profile.Response(canceller.Setting{codes}, b.FreqsHz),
		}
		t.Dead = t.Dead && canceller.LossDB(c.Modelled)-canceller.LossDB(c.Measured) < deadDB
		t.Corners = append(t.Corners, c)
	}
	return t
}

func (b Board) check() error {
	if err := b.Profile.Validate(); err != nil {
		return err
	}
	tables := canceller.Tables{FreqsHz: b.FreqsHz}
	for _, tap := range b.Taps {
		if len(tap.Corners) != len(Corners(b.Profile)) {
			return errors.New("a corner is missing")
		}
		tables.Taps = append(tables.Taps, canceller.TapTable{Att: tap.Att, Phase: tap.Phase, CQCodes: 1, Shapes: tap.Corners})
	}
	if len(b.FreqsHz) < 4 {
		return errors.New("it has too few frequencies")
	}
	return tables.Validate()
}

// decibels and degrees stay finite, for JSON's sake, where a table holds a zero.
func decibels(ratio complex128) float64 {
	if cmplx.IsNaN(ratio) {
		return -300
	}
	return min(max(20*math.Log10(cmplx.Abs(ratio)), -300), 300)
}

func degrees(ratio complex128) float64 {
	if cmplx.IsNaN(ratio) || cmplx.IsInf(ratio) {
		return 0
	}
	return cmplx.Phase(ratio) * 180 / math.Pi
}
