package sim

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// motionStepDB is the most, against the transmitter, that the moving paths
// together may change while they are held still.
const motionStepDB = -110

// Moves reports whether the path's phase changes with time.
func (p Path) Moves() bool { return p.DopplerHz != 0 || p.SwayDeg != 0 }

// turn is the factor that motion has put on the path by a time.
func (p Path) turn(seconds float64) complex128 {
	_, turns := math.Modf(p.DopplerHz * seconds)
	return cmplx.Rect(1, 2*math.Pi*turns+p.SwayDeg*degree*math.Sin(2*math.Pi*p.SwayHz*seconds))
}

// fastest is the most that the path changes in a second, against the transmitter's amplitude.
func (p Path) fastest() float64 {
	return amplitude(p.GainDB) * 2 * math.Pi * (math.Abs(p.DopplerHz) + math.Abs(p.SwayDeg)*degree*p.SwayHz)
}

// motion adds the moving paths to an echo's filter. Each has taps of its own,
// so a step of motion costs one weighted sum and no transform.
type motion struct {
	rate  sampleRate
	step  int64 // samples
	paths []movingPath

	// The still taps come first in these, with a weight of 1, and then each path's.
	bank    []complex64
	offsets []int
	weights []complex64
	sum     []complex64
}

type movingPath struct {
	Path
	index int // among all the node's paths
	drift complex128
}

// newMotion picks out the paths that move. design makes the taps of one as it is at time 0.
func newMotion(paths []Path, d drifter, rate sampleRate, design func(taps []complex64, path int)) motion {
	m := motion{rate: rate}
	perSecond := 0.0
	for i, p := range paths {
		if p.Moves() {
			m.paths = append(m.paths, movingPath{Path: p, index: i})
			perSecond += p.fastest() * amplitude(d.PathDB)
		}
	}
	if len(m.paths) == 0 {
		return m
	}
	m.step = int64(min(max(amplitude(motionStepDB)/perSecond*float64(rate), 1), float64(rate)))
	if m.step > 16 {
		m.step &^= 15 // whole vectors
	}
	rows := len(m.paths) + 1
	m.bank, m.sum = make([]complex64, rows*echoTaps), make([]complex64, echoTaps)
	m.offsets, m.weights = make([]int, rows), make([]complex64, rows)
	m.weights[0] = 1
	for i, p := range m.paths {
		m.offsets[i+1] = (i + 1) * echoTaps
		design(m.bank[m.offsets[i+1]:][:echoTaps], p.index)
	}
	return m
}

func (m *motion) setDrift(d drifter, seconds float64) {
	for i := range m.paths {
		m.paths[i].drift = d.path(m.paths[i].index+1, seconds)
	}
}

// filter is vec.FIR with the still taps and the moving ones, for samples from a time on.
func (m *motion) filter(dst, input, still []complex64, start int64) {
	if len(m.paths) == 0 {
		vec.FIR(dst, input, still)
		return
	}
	copy(m.bank, still)
	for len(dst) > 0 {
		held := start - start%m.step
		count := min(int64(len(dst)), held+m.step-start)
		middle := m.rate.seconds(held + m.step/2)
		for i := range m.paths {
			p := &m.paths[i]
			m.weights[i+1] = complex64(p.drift * p.turn(middle))
		}
		vec.Mix(m.sum, m.bank, m.weights, m.offsets)
		vec.FIR(dst[:count], input, m.sum)
		dst, input, start = dst[count:], input[count:], start+count
	}
}
