package study

import (
	"fmt"
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// modelReach is how far beyond its filters' tuning range a model is believed, as a share of the frequency.
const modelReach = 0.1

// OutOfRange says that a board's model describes no real board at a centre
// frequency, or returns "" if it does.
func OutOfRange(p canceller.Profile, centerHz float64) string {
	lowHz, highHz := tuningRangeHz(p)
	if centerHz >= lowHz*(1-modelReach) && centerHz <= highHz*(1+modelReach) {
		return ""
	}
	return fmt.Sprintf("the %s board's filters tune from about %.0f to %.0f MHz: at %v its model still gives numbers, but they describe no real board",
		p.Name, lowHz/1e6, highHz/1e6, units.Hertz(centerHz))
}

// tuningRangeHz spans the filters' peaks. A design with no filter works anywhere.
func tuningRangeHz(p canceller.Profile) (lowHz, highHz float64) {
	switch {
	case p.Resonator != nil:
		return p.Resonator.MinCenterHz, p.Resonator.MaxCenterHz
	case p.Ladder == nil:
		return 0, math.Inf(1)
	}
	// A ladder's lines give it further passbands, so look only near the tank's resonance.
	const points = 500
	tankPF := max(p.Ladder.TankPF+p.Ladder.TankStepPF*float64(p.CFCodes-1)/2, 1e-3)
	resonanceHz := 1 / (2 * math.Pi * math.Sqrt(p.Ladder.TankNH*1e-9*tankPF*1e-12))
	freqsHz := make([]float64, points)
	for k := range freqsHz {
		freqsHz[k] = resonanceHz * (0.6 + 0.8*float64(k)/points)
	}
	// The corners of the codes are enough.
	corners := *p.Ladder
	corners.TankStepPF *= float64(p.CFCodes - 1)
	corners.CouplingStepPF *= float64(p.CQCodes - 1)
	p.Ladder, p.Taps, p.CFCodes, p.CQCodes = &corners, 1, 2, 2
	lowHz = math.Inf(1)
	for _, shape := range p.Tables(freqsHz).Taps[0].Shapes {
		peak := 0
		for k := range shape {
			if cmplx.Abs(shape[k]) > cmplx.Abs(shape[peak]) {
				peak = k
			}
		}
		lowHz, highHz = min(lowHz, freqsHz[peak]), max(highHz, freqsHz[peak])
	}
	return lowHz, highHz
}
