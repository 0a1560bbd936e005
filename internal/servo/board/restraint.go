package board

import (
	"math"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// A forecast of this gain that fails, this many times running, puts the model in doubt.
	blunderDB, maxBlunders = 3, 3
	// Between these numbers of failed writes, the model's expected error comes to count in full
	// against a write. Each further one doubles the extra gain that is asked, so that writes always stop.
	freeFailures, cautiousFailures = 2, 6
	// A write back to where the antenna was within swingS is a reversal, which is remembered for reversalS.
	swingS, reversalS     = 15, 120
	patienceAfterReversal = 4
)

// restraint keeps the loop from writes that its own record says will not pay.
type restraint struct {
	failures, blunders int
	rested             visit               // where the board was last left after a write
	barred             []canceller.Setting // these failed, and the model still favours them

	aims          []aim // of the last few writes
	patientUntilS float64
}

// aim is the antenna that a write was for.
type aim struct {
	antenna []complex128
	atS     float64
}

// outcome is how a write turned out.
type outcome struct {
	setting              canceller.Setting
	promisedDB, gainedDB float64
	modelMissed          bool // by more than movement could explain
	learned              bool
}

func (r *restraint) noteOutcome(o outcome) {
	if o.gainedDB > o.promisedDB/3 {
		r.blunders, r.failures = 0, max(r.failures-1, 0)
		return
	}
	if r.failures++; o.modelMissed && o.promisedDB >= blunderDB {
		r.blunders++
	}
	if !o.learned {
		r.barred = append(r.barred, o.setting)
	}
}

func (r *restraint) bars(s canceller.Setting) bool {
	return slices.ContainsFunc(r.barred, func(barred canceller.Setting) bool { return slices.Equal(barred, s) })
}

// noteWrite counts a write that goes back towards an antenna that an earlier one left.
func (r *restraint) noteWrite(antenna []complex128, now stillPart) {
	r.aims = slices.DeleteFunc(r.aims, func(a aim) bool { return a.atS < now.atS-swingS })
	if n := len(r.aims); n > 0 {
		moved := meanPower(difference(antenna, r.aims[n-1].antenna))
		if moved < now.power/10+4*now.doubt {
			return
		}
		if slices.ContainsFunc(r.aims[:n-1], func(a aim) bool { return meanPower(difference(antenna, a.antenna)) < moved }) {
			r.patientUntilS = now.atS + reversalS
		}
	}
	r.aims = append(r.aims, aim{antenna, now.atS})
}

// review forgives failures once the antenna is another.
// It compares residuals at one setting, as a wrong model would make the antenna seem to move.
func (r *restraint) review(now visit) {
	if !slices.Equal(now.setting, r.rested.setting) {
		r.rested = now
	}
	if meanPower(difference(now.residual, r.rested.residual)) > r.rested.power/2+4*(now.doubt+r.rested.doubt) {
		r.failures, r.barred, r.rested = 0, nil, now
	}
}

// patience is how many times longer than usual an echo must stay.
func (r *restraint) patience(nowS float64) float64 {
	if nowS < r.patientUntilS {
		return patienceAfterReversal
	}
	return 1
}

func (r *restraint) caution() float64 {
	return min(max(float64(r.failures-freeFailures)/(cautiousFailures-freeFailures), 0), 1)
}

func (r *restraint) extraGainDB() float64 {
	if r.failures <= cautiousFailures {
		return 0
	}
	return math.Ldexp(trackingGainDB/4.0, r.failures-cautiousFailures)
}
