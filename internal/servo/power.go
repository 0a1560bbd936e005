package servo

import (
	"math"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
)

const (
	// crestDB is allowed between an echo's mean power and its peaks. A Gaussian
	// signal passes it once in 500 million samples.
	crestDB = 13
	// maxRiseDB bounds one step up, as a measurement at low power may be mostly noise.
	maxRiseDB = 20
	// A power below the wanted one is raised only by this much or more, and is
	// set this far below the limit, so that it does not hunt.
	minRiseDB = 1
	slackDB   = 0.25
	// surveyMargin covers filter shapes that are louder than the one surveyed.
	surveyMargin = 1.3
)

// SafeDBm is the most that may be sent through a coupling, given as a power ratio.
func SafeDBm(rxPeakDBm, coupling float64) float64 { return rxPeakDBm - crestDB - units.DB(coupling) }

// NextPowerDBm gives the power to use after a measurement: down at once, up in steps.
func NextPowerDBm(currentDBm, wantedDBm, rxPeakDBm float64, seen probe.Estimate) float64 {
	safeDBm := SafeDBm(rxPeakDBm, seen.Power())
	next := min(wantedDBm, safeDBm-slackDB, currentDBm+maxRiseDB)
	if currentDBm <= min(wantedDBm, safeDBm) && next != wantedDBm && next < currentDBm+minRiseDB {
		return currentDBm
	}
	return next
}

// Survey returns the power at which preambles are safe at any setting that
// Calibrate uses. Those have one tap loud at a time.
func (b *Board) Survey(measure Measure, rxPeakDBm float64) (float64, error) {
	quiet, err := measure(b.Quiet())
	if err != nil {
		return 0, err
	}
	strongest := 0.0
	for tap := range b.Profile.Taps {
		loud, err := measure(b.Loud(tap))
		if err != nil {
			return 0, err
		}
		strongest = max(strongest, math.Sqrt(meanPower(difference(loud.H, quiet.H))))
	}
	// The change that was seen is the loud tap less the quiet one, which may turn the other way.
	quietShare := math.Abs(real(b.Profile.Weight(float64(b.Profile.AttCodes-1), 0)))
	bound := math.Sqrt(quiet.Power()) + surveyMargin*strongest*(1+quietShare)/(1-quietShare)
	return rxPeakDBm - probe.CrestDB - units.DB(bound*bound), nil
}
