package validate

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/stat"

	"github.com/fded-project/fded/internal/common/units"
)

// Common is what the whole board shares, and so cannot be told from the radio's own response.
type Common struct {
	DelayNS  float64 `json:"delay_ns"`
	PhaseDeg float64 `json:"phase_deg"` // at the band's centre
	GainDB   float64 `json:"gain_db"`   // 0 when the radio's gain is known
}

func findCommon(freqsHz []float64, corners []CornerReport, gainKnown bool) Common {
	if len(corners) == 0 {
		return Common{}
	}
	// Every corner counts alike, however loud it is.
	turns := make([]complex128, len(freqsHz))
	var gainsDB []float64
	for _, c := range corners {
		for k, v := range c.Measured {
			turns[k] += cmplx.Rect(1, cmplx.Phase(v/c.Modelled[k]))
			gainsDB = append(gainsDB, decibels(v/c.Modelled[k]))
		}
	}
	radians, radiansPerHz := stat.LinearRegression(offsetsHz(freqsHz), unwrap(turns), nil, false)
	common := Common{DelayNS: -radiansPerHz / (2 * math.Pi) * 1e9, PhaseDeg: degrees(cmplx.Rect(1, radians))}
	if !gainKnown {
		common.GainDB = stat.Mean(gainsDB, nil)
	}
	return common
}

func (c Common) remove(freqsHz []float64, response []complex128) {
	for k, hz := range offsetsHz(freqsHz) {
		response[k] /= cmplx.Rect(units.Amplitude(c.GainDB), c.PhaseDeg*math.Pi/180-2*math.Pi*hz*c.DelayNS*1e-9)
	}
}

func offsetsHz(freqsHz []float64) []float64 {
	centerHz := stat.Mean(freqsHz, nil)
	offsets := make([]float64, len(freqsHz))
	for k, hz := range freqsHz {
		offsets[k] = hz - centerHz
	}
	return offsets
}

// unwrap returns phases in radians, without jumps of a whole turn.
func unwrap(values []complex128) []float64 {
	radians := make([]float64, len(values))
	previous := 0.0
	for k, v := range values {
		previous += math.Remainder(cmplx.Phase(v)-previous, 2*math.Pi)
		radians[k] = previous
	}
	return radians
}
