package dsp

import (
	"slices"

	"github.com/fded-project/fded/pkg/internal/vec"
)

const segmentBlocks = chunk / blockSamples

// A segment is the stretch of the stream for which the channel's taps are held.
type segment struct {
	echo, residual [chunk]complex64
	// shaped is what went into the tracked taps, if the segment is sensed.
	shaped [chunk + maxTracked]complex64
	filled int
	// sending is whether TX was on, sensed whether the follower wants to measure
	// the segment, and spoilt whether any of it was clipped, missing or not a number.
	sending, sensed, spoilt bool

	energy     [segmentBlocks]float64 // of the residual
	echoEnergy float64
	// warmed is the amplifier's gain as predicted, and gain sums the whole gain of each block.
	warmed, gain complex128
}

func (s *segment) reset(warmed complex128) {
	s.filled, s.echoEnergy, s.warmed, s.gain = 0, 0, warmed, 0
	s.sending, s.sensed, s.spoilt = false, false, false
}

// A sensor sums what segments show of the error in the tracked taps. Each block
// is weighed by the inverse of its noise, so a pause in a peer's signal counts
// for a thousand times as much as its frames, and a neighbour's burst for nothing.
type sensor struct {
	// matches is the residual's dot product with each tap's signal.
	matches [maxTracked]complex128
	// information is the energy of a tap's signal, by which conditions are weighed too.
	information float64
	conditions  conditions
	energy      float64 // of the residual
	segments    int
}

// conditions are a segment's time, the gain applied in it, and the amplifier's heat.
type conditions struct {
	ms   float64
	gain complex128
	heat heat
}

func (c *conditions) add(other conditions, weight float64) {
	c.ms, c.gain = c.ms+weight*other.ms, c.gain+scaled(other.gain, weight)
	for i, h := range other.heat {
		c.heat[i] += weight * h
	}
}

// A noise says how much a residual of some power disturbs a measurement.
type noise struct {
	floor float64
	// colour is how much more a peer disturbs than white noise of its power.
	colour float64
	// wander stands for phase noise, which is faint but slow, and so averages out poorly.
	wander float64
}

func (n noise) of(power float64) float64 {
	return n.floor + n.wander + n.colour*max(power-n.floor, 0)
}

// add takes in a segment, and weighs its residual in place.
func (m *sensor) add(s *segment, taps int, n noise, c conditions) {
	var weights [segmentBlocks]float64
	for i := range weights {
		// The louder neighbour counts, as a peer's frame may end anywhere.
		weights[i] = 1 / n.of(slices.Max(s.energy[max(i-1, 0):min(i+2, segmentBlocks)])/blockSamples)
	}
	var energy, information float64
	for _, e := range s.energy {
		energy += e
	}
	top, sent := slices.Max(weights[:]), s.shaped[taps/2:][:chunk]
	if top < 4*slices.Min(weights[:]) {
		top = 1 / n.of(energy/chunk)
		information, _ = vec.Power(sent)
	} else {
		energy = 0
		for i, w := range weights {
			block := s.residual[i*blockSamples:][:blockSamples]
			vec.Scale(block, block, float32(w/top))
			sum, _ := vec.Power(sent[i*blockSamples:][:blockSamples])
			information, energy = information+sum*w/top, energy+s.energy[i]*w/top
		}
	}
	var matches [maxTracked]complex64
	vec.Lags(matches[:taps], s.residual[:], s.shaped[:])
	for i, v := range matches[:taps] {
		m.matches[taps-1-i] += scaled(complex128(v), top)
	}
	m.information += top * information
	m.conditions.add(c, top*information)
	m.energy += top * energy
	m.segments++
}

// measure returns the error's coordinates, and the variance of each.
func (m *sensor) measure(sp *space, taps int) (miss vector, variance float64) {
	variance = 1 / (m.information * sp.unit)
	for i, v := range m.matches[:taps] {
		miss[i] = complex64(scaled(v, variance))
	}
	miss = sp.fromMatches.times(&miss, taps)
	// A signal much narrower than training's would overshoot, which shows as an
	// error that explains more than the whole residual.
	if explained := miss.power() / variance; explained > 1.5*m.energy {
		miss.scale(m.energy / explained)
	}
	return miss, variance
}
