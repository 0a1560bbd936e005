package scenes

import (
	"math"
	"math/rand/v2"

	"github.com/fded-project/fded/pkg/sim"
)

// Person returns the three paths of someone walking: a torso and two limbs that
// swing against each other. The torso follows the radar equation for 1 m², a
// 2 dBi antenna and 900 MHz. A negative speed is away from the antenna, though
// the distance stays. The seed draws the phases.
func Person(distanceM, speedMPerS float64, seed int64) []sim.Path {
	const (
		gainAtOneMetreDB = -38.5
		roundTripNSPerM  = 6.67
		dopplerHzPerMPS  = 6
		limbDB           = -12
		swayDeg, swayHz  = 400, 0.9
	)
	random := rand.New(rand.NewPCG(uint64(seed), 0))
	part := func(db, ns, sway float64) sim.Path {
		p := sim.Path{
			GainDB: gainAtOneMetreDB - 40*math.Log10(distanceM) + db, DelayNS: roundTripNSPerM*distanceM + ns,
			PhaseDeg: 360*random.Float64() - 180, DopplerHz: dopplerHzPerMPS * speedMPerS,
		}
		if sway != 0 {
			p.SwayDeg, p.SwayHz = sway, swayHz
		}
		return p
	}
	return []sim.Path{part(0, 0, 0), part(limbDB, 2, swayDeg), part(limbDB, 3, -swayDeg)}
}
