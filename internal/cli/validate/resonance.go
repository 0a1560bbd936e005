package validate

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/stat"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// maxMisfit is the rms error, in nepers and radians, beyond which a shape is not
	// the model's with other capacitances: about 0.4 dB or 3 degrees.
	maxMisfit = 0.05
	// maxReach bounds how many of its own bandwidths a fitted peak may lie from
	// the measured band. A skirt says little about its peak.
	maxReach = 2
)

// Resonance is a filter's peak, and that over its 3 dB bandwidth.
type Resonance struct {
	CenterHz float64 `json:"center_hz"`
	Q        float64 `json:"q"`
}

// fitResonance finds the real-valued codes at which the model has the measured
// shape, and returns the model's resonance there. The measured band is far
// narrower than a filter, so its 3 dB points cannot be read directly.
func fitResonance(p canceller.Profile, freqsHz []float64, c *CornerReport) *Resonance {
	offsets := offsetsHz(freqsHz)
	ratios, nepers := make([]complex128, len(freqsHz)), make([]float64, len(freqsHz))
	// A tap's own gain, phase and delay are no part of its filter's shape.
	misfit := func(codes []float64) float64 {
		for k, hz := range freqsHz {
			ratios[k] = c.Measured[k] / p.Shape(hz, codes[0], codes[1])
			nepers[k] = math.Log(cmplx.Abs(ratios[k]))
		}
		radians := unwrap(ratios)
		_, slope := stat.LinearRegression(offsets, radians, nil, false)
		for k := range radians {
			radians[k] -= slope * offsets[k]
		}
		return stat.Variance(nepers, nil) + stat.Variance(radians, nil)
	}
	best, err := optimize.Minimize(optimize.Problem{Func: misfit}, []float64{float64(c.CF), float64(c.CQ)},
		&optimize.Settings{FuncEvaluations: 1000, Converger: &optimize.FunctionConverge{Absolute: 1e-14, Iterations: 30}},
		&optimize.NelderMead{SimplexSize: 1})
	if err != nil || !(math.Sqrt(best.F) < maxMisfit) {
		return nil
	}
	r := resonance(p, best.X[0], best.X[1])
	if r == nil || math.Abs(r.CenterHz-stat.Mean(freqsHz, nil)) > maxReach*r.CenterHz/r.Q {
		return nil
	}
	return r
}

// resonance climbs the model's response from the middle of its tuning range.
func resonance(p canceller.Profile, cf, cq float64) *Resonance {
	var nominalHz float64
	if p.Resonator != nil {
		nominalHz = (p.Resonator.MinCenterHz + p.Resonator.MaxCenterHz) / 2
	} else {
		nominalHz = p.Ladder.LineRefHz
	}
	stepHz := nominalHz / 1e5
	gain := func(hz float64) float64 { return cmplx.Abs(p.Shape(hz, cf, cq)) }
	// walk returns the last frequency of a stretch in which more holds, or NaN if it never ends.
	walk := func(hz, stepHz float64, more func(hz, nextHz float64) bool) float64 {
		for ; hz > nominalHz/4 && hz < 4*nominalHz; hz += stepHz {
			if !more(hz, hz+stepHz) {
				return hz
			}
		}
		return math.NaN()
	}
	rising := func(hz, nextHz float64) bool { return gain(nextHz) > gain(hz) }
	peakHz := walk(walk(nominalHz, stepHz, rising), -stepHz, rising)
	halfPower := gain(peakHz) / math.Sqrt2
	inside := func(_, nextHz float64) bool { return gain(nextHz) > halfPower }
	widthHz := walk(peakHz, stepHz, inside) - walk(peakHz, -stepHz, inside) + stepHz
	if math.IsNaN(widthHz) {
		return nil
	}
	return &Resonance{CenterHz: math.Round(peakHz), Q: peakHz / widthHz}
}
