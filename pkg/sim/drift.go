package sim

import (
	"math"

	"github.com/fded-project/fded/pkg/sim/internal/kernel"
)

// seed names a family of random draws. Each depends on its labels alone, never
// on the order of drawing, so that a run repeats however its goroutines interleave.
type seed uint64

// The labels of a node's draws.
const (
	drawOrigin = iota
	drawDelay
	drawPhase
	drawDCLevel
	drawDCPhase
	drawCarrier
	drawClock
	drawImage
	drawLeak
	drawTxNoise
	drawRxNoise
	drawPathDrift
	drawTapDrift
	drawPhaseNoise
	drawRxImage
	drawTones
	drawTxRestart
	drawRxRestart
)

func (s seed) sub(label int) seed { return seed(kernel.Hash(uint64(s), uint64(label))) }

func (s seed) uniform(lo, hi float64) float64 { return lo + (hi-lo)*float64(s>>11)/(1<<53) }

func (s seed) angle() float64 { return s.uniform(-math.Pi, math.Pi) }

// drifter swings the gain and the phase of each part of a front end, each on a
// sinusoid of its own that starts from 0.
type drifter struct {
	Drift
	seed seed
}

func (d drifter) path(i int, seconds float64) complex128 {
	return d.factor(d.seed.sub(drawPathDrift).sub(i), d.PathDB, d.PathDeg, seconds)
}

func (d drifter) tap(i int, seconds float64) complex128 {
	return d.factor(d.seed.sub(drawTapDrift).sub(i), d.BoardDB, d.BoardDeg, seconds)
}

func (d drifter) factor(s seed, db, deg, seconds float64) complex128 {
	if db == 0 && deg == 0 {
		return 1
	}
	swing := func(s seed) float64 {
		periodS := math.Copysign(*d.PeriodS*s.uniform(1, 1.5), s.sub(0).angle())
		return math.Sin(2 * math.Pi * seconds / periodS)
	}
	return polar(db*swing(s.sub(0)), deg*degree*swing(s.sub(1)))
}

// stepSamples is how long the front end may be held still: the time in which no
// part moves by more than -100 dB of itself. Parts are 10 dB or more below the
// transmitter, so the steps are under -110 dB.
func (d drifter) stepSamples(rate sampleRate) int64 {
	const nepersPerDB = math.Ln10 / 20
	excursion := max(math.Hypot(d.PathDB*nepersPerDB, d.PathDeg*degree), math.Hypot(d.BoardDB*nepersPerDB, d.BoardDeg*degree))
	if excursion == 0 {
		return never
	}
	perSample := excursion * 2 * math.Pi / *d.PeriodS / float64(rate)
	return int64(min(max(amplitude(-100)/perSample, 64), float64(rate)))
}
