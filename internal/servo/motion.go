package servo

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// Motion is judged on the soundings of this long, and needs leastSteps pairs of them.
	motionSpanS, leastSteps = 1.5, 4
	// An amplifier's gain alone moves an echo by up to this share of its power.
	gainWander = 1e-3
)

// motion measures how far and how fast the echo moves. It uses soundings, and
// not the sample path's tracker, because they go on while the link is idle.
type motion struct{ soundings []*measurement }

// movement is the part of the echo that moves. It is zero in a still room.
type movement struct {
	coupling float64 // as in a Measurement
	hertz    float64 // the rms Doppler frequency
}

func (o *motion) add(m *measurement) {
	first := slices.IndexFunc(o.soundings, func(old *measurement) bool { return old.AtS > m.AtS-motionSpanS })
	if first < 0 {
		first = len(o.soundings)
	}
	o.soundings = append(slices.Delete(o.soundings, 0, first), &measurement{Measurement: m.Measurement, tuner: m.tuner})
}

// runs splits the soundings wherever the node itself changed the echo.
func (o *motion) runs() (runs [][]*measurement) {
	from := 0
	for i, m := range o.soundings {
		first := o.soundings[from]
		if m.Epoch != first.Epoch || m.TxPowerDBm != first.TxPowerDBm || m.tuner != first.tuner || !slices.Equal(m.Setting, first.Setting) {
			runs, from = append(runs, o.soundings[from:i]), i
		}
	}
	return append(runs, o.soundings[from:])
}

// measure ignores what is fainter than the given coupling.
func (o *motion) measure(faintest float64) movement {
	type step struct{ seconds, power float64 }
	var steps []step
	var spread, echo, count float64
	moves := 0
	for _, run := range o.runs() {
		if len(run) < 2 {
			continue
		}
		centre := make([]complex128, canceller.BandPoints)
		for _, m := range run {
			cmplxs.AddScaled(centre, complex(1/float64(len(run)), 0), m.H)
		}
		for i, m := range run {
			spread, echo, count = spread+distance(m.H, centre)-m.Variance, echo+m.Power(), count+1
			if i == 0 {
				continue
			}
			last := run[i-1]
			power, chance := distance(m.H, last.H), m.Variance+last.Variance
			steps = append(steps, step{m.AtS - last.AtS, power - chance})
			// A slow walker shows only against an earlier sounding.
			if distance(m.H, run[max(i-len(run)/8-1, 0)].H) > 4*chance {
				moves++
			}
		}
	}
	// One change, however large, is not a motion.
	if len(steps) < leastSteps || 2*moves <= len(steps) || spread < max(faintest*count, gainWander*echo) {
		return movement{}
	}
	// A path that turns by an angle moves by 2 sin(angle/2) of its size. Long steps may hide whole turns.
	power, squares, used := spread/count, 0.0, 0.0
	slices.SortFunc(steps, func(a, b step) int { return cmp.Compare(a.seconds, b.seconds) })
	for _, s := range steps {
		if s.seconds < 1.5*steps[len(steps)/4].seconds {
			hertz := math.Asin(math.Sqrt(min(max(s.power/power/4, 0), 1))) / (math.Pi * s.seconds)
			squares, used = squares+hertz*hertz, used+1
		}
	}
	return movement{power, math.Sqrt(squares / used)}
}

// distance is the mean power of the difference between two responses.
func distance(a, b []complex128) (sum float64) {
	for k := range a {
		d := a[k] - b[k]
		sum += real(d)*real(d) + imag(d)*imag(d)
	}
	return sum / float64(len(a))
}
