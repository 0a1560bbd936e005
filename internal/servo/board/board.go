// Package board measures an RF canceller board, and chooses its settings.
// Measurements go in, and settings come out; it touches no device and keeps no time.
//
// A preamble shows G*(H_SI - H_canceller), where G is the radio's own response.
// The difference between two settings leaves out H_SI, and all that follows is
// built on such differences.
package board

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
)

// Measurement is the response from the transmitter to the receiver at a setting.
type Measurement struct {
	Setting    canceller.Setting
	AtS        float64 // radio time
	TxPowerDBm float64
	// Epoch changes whenever a stream has restarted, which turns G by an unknown phase.
	Epoch int
	probe.Estimate
}

// Procedure asks for one measurement after another.
type Procedure interface {
	// Next takes the measurement that the previous call asked for (nil at first),
	// and gives the next setting to measure, or nil when it has finished.
	Next(last *Measurement) (canceller.Setting, error)
	Progress() (step string, fraction float64)
}

// Calibration is a board's model, and the radio's response G at each
// subcarrier. The model outlives a restart of the radio; G does not.
type Calibration struct {
	Model Model
	Radio []complex128
	Epoch int // in which Radio holds
}

// ErrNoTaps means that changing the board's codes changes nothing at the receiver.
var ErrNoTaps = errors.New("no tap of the canceller responds: check the board's power, its SPI cable and its RF cables")

// maxShapes keeps the tables, and the search of them, small.
const maxShapes = 4096

// deadGain stands in the tables for a tap that does not respond.
const deadGain = 1e-6

// Board is a profile in one band.
type Board struct {
	Profile canceller.Profile
	nominal *canceller.Tables
	nodes   *nodes
	loudest int // the shape with the most gain in the band, by the model
}

// New fails for a profile that cannot be calibrated.
func New(p canceller.Profile, freqsHz []float64) (*Board, error) {
	if p.AttCodes < 2 || p.PhaseCodes < 2 || p.CFCodes*p.CQCodes > maxShapes {
		return nil, fmt.Errorf("the %s board cannot be calibrated: that needs two or more att and phase codes, and at most %d filter shapes",
			p.Name, maxShapes)
	}
	b := &Board{Profile: p, nominal: p.Tables(freqsHz)}
	shapes := b.nominal.Taps[0].Shapes
	b.nodes = nodesFor(shapes)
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

func (b *Board) fits(tables *canceller.Tables) bool {
	if tables.Validate() != nil || len(tables.Taps) != len(b.nominal.Taps) || len(tables.FreqsHz) != canceller.BandPoints {
		return false
	}
	for i, t := range tables.Taps {
		m := b.nominal.Taps[i]
		if len(t.Att) != len(m.Att) || len(t.Phase) != len(m.Phase) || len(t.Shapes) != len(m.Shapes) || t.CQCodes != m.CQCodes {
			return false
		}
	}
	return true
}

// TapGainsDB gives each tap's measured gain over its model's, at its loudest.
func (b *Board) TapGainsDB(m Model) []float64 {
	tables := m.Tables()
	gains := make([]float64, len(tables.Taps))
	for i, t := range tables.Taps {
		gains[i] = units.DB(meanPower(t.Shapes[b.loudest]) * meanPower(t.Att[:1]) / meanPower(b.nominal.Taps[i].Shapes[b.loudest]))
	}
	return gains
}
