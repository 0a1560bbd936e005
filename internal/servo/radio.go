package servo

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// Calibration is a board's tables, and the radio's response G at each
// subcarrier. The tables outlive a restart of the radio; G does not.
type Calibration struct {
	Tables *canceller.Tables
	Radio  []complex128
}

// ErrStale means that tables do not describe the board as it is now.
var ErrStale = errors.New("the calibration does not match the board")

// How far measurements may differ from the tables, as a share of their amplitude.
const (
	// StrictMatch is about 0.15 dB or 1 degree.
	StrictMatch = 0.018
	// LooseMatch leaves room for the drift that a running Loop follows by itself.
	LooseMatch = 0.1
)

// radioResponse splits G from each tap's ratio of measurement to model: a delay,
// a phase, and a droop that is even about the centre. A filter that is off its
// model's frequency tilts the ratio but hardly bends it, so the bend is the radio's.
//
// Whatever else G holds stays in the tables, where it does no harm. The split
// matters only for weighting the subcarriers equally, and for reporting.
func radioResponse(ratios [][]complex128, referenced bool) []complex128 {
	const centre = canceller.BandPoints / 2
	logGain, phase := make([]float64, canceller.BandPoints), make([]float64, canceller.BandPoints)
	share, firstPhase := 1/float64(len(ratios)), 0.0
	for i, r := range ratios {
		p := unwrappedPhase(r)
		if i == 0 {
			firstPhase = p[centre]
		}
		floats.AddConst(2*math.Pi*math.Round((firstPhase-p[centre])/(2*math.Pi)), p)
		floats.AddScaled(phase, share, p)
		for k, v := range r {
			logGain[k] += share * math.Log(cmplx.Abs(v))
		}
	}
	logGain, phase = polynomials(0, 2, 4).fit(logGain), polynomials(0, 1).fit(phase)
	if referenced {
		floats.AddConst(-logGain[centre], logGain)
	}
	radio := make([]complex128, canceller.BandPoints)
	for k := range radio {
		radio[k] = cmplx.Exp(complex(logGain[k], phase[k]))
	}
	return radio
}

// Refit finds G again from a few settings, and checks the tables against them.
func (b *Board) Refit(tables *canceller.Tables, match float64, measure Measure) (*Calibration, error) {
	if !b.fits(tables) {
		return nil, fmt.Errorf("%w: it has other register ranges", ErrStale)
	}
	p := b.Profile
	half, lastShape := p.PhaseCodes/2, p.CFCodes*p.CQCodes-1
	// Each pair is like one that Calibrate measured, so a board whose parts interact
	// a little is not found stale at every start.
	pairs := [][2]canceller.Tap{
		{b.tap(0, 0, 0), b.tap(0, half, 0)},
		{b.tap(0, half, lastShape), b.tap(0, 0, lastShape)},
		{b.tap(p.AttCodes/8, 0, b.loudest), b.tap(p.AttCodes/8, half, b.loudest)},
		{b.tap(0, half/2, b.loudest), b.tap(p.AttCodes-1, half/2, b.loudest)},
	}
	var measured, expected [][]complex128
	noise := 0.0
	for tap := range p.Taps {
		for _, pair := range pairs {
			x, y := pair[0], pair[1]
			c, err := b.contrast(measure, tap, x, y, false)
			if err != nil {
				return nil, err
			}
			measured, noise = append(measured, c.H), noise+c.Variance
			expected = append(expected, difference(tables.Response(b.with(tap, x)), tables.Response(b.with(tap, y))))
		}
	}

	radio := ratio(measured, expected)
	power, mismatch := 0.0, 0.0
	for i, m := range measured {
		cmplxs.Mul(expected[i], radio)
		power, mismatch = power+meanPower(m), mismatch+meanPower(difference(m, expected[i]))
	}
	if power < 4*noise {
		return nil, ErrNoTaps
	}
	if !(mismatch < power*match*match+2*noise) {
		return nil, fmt.Errorf("%w: measurements differ from it by %.1f%%", ErrStale, 100*math.Sqrt(mismatch/power))
	}
	return &Calibration{Tables: tables, Radio: radio}, nil
}

func (b *Board) fits(tables *canceller.Tables) bool {
	if tables.Validate() != nil || len(tables.Taps) != len(b.Model.Taps) || len(tables.FreqsHz) != canceller.BandPoints {
		return false
	}
	for i, t := range tables.Taps {
		m := b.Model.Taps[i]
		if len(t.Att) != len(m.Att) || len(t.Phase) != len(m.Phase) || len(t.Shapes) != len(m.Shapes) || t.CQCodes != m.CQCodes {
			return false
		}
	}
	return true
}

// TapGainsDB gives each tap's measured gain over its model's, at its loudest.
func (b *Board) TapGainsDB(tables *canceller.Tables) []float64 {
	gains := make([]float64, len(tables.Taps))
	for i, t := range tables.Taps {
		gains[i] = units.DB(meanPower(t.Shapes[b.loudest]) * meanPower(t.Att[:1]) / meanPower(b.Model.Taps[i].Shapes[b.loudest]))
	}
	return gains
}
