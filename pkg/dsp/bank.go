package dsp

import (
	"math"

	"github.com/fded-project/fded/pkg/internal/vec"
)

const (
	// A filter's score is its recent log-likelihood, less the best one's. It fades
	// by this much at each measurement, and is bounded so that a change of speed
	// is soon noticed.
	scoreFade, worstScore = 1.0 / 128, 12
)

// A bank runs every speed's filter on the same measurements. Along each of the
// directions in which the echo moves, and in all the rest together, it believes
// the filter that has lately predicted best. Only the few directions that need a
// fast filter then pay for its noise.
type bank struct {
	filters    [speeds]kalman
	directions directions
	size       int // of the space
	// The last entry of each is for the rest.
	scores [directionCount + 1][speeds]float64
	chosen [directionCount + 1]int
}

const rest = directionCount

// start begins at the origin, which is known to within variance but is ms old.
func (b *bank) start(size int, variance, ms float64) {
	*b = bank{size: size}
	for speed := range b.filters {
		k := &b.filters[speed]
		k.bandwidth, k.pp = bandwidthOf(speed), variance
		k.coast(ms)
		for d := range b.scores {
			b.scores[d][speed] = float64(speed) // slower is likelier
		}
	}
}

func (b *bank) advance(ms float64) {
	for speed := range b.filters {
		b.filters[speed].advance(ms)
	}
}

// restSize is how many coordinates the rest has.
func (b *bank) restSize() float64 { return float64(b.size - b.directions.count) }

// fastest returns the highest speed in use.
func (b *bank) fastest() int {
	speed := 0
	for d := range b.directions.count {
		speed = max(speed, b.chosen[d])
	}
	if b.restSize() > 0 {
		speed = max(speed, b.chosen[rest])
	}
	return speed
}

// variance returns the power of the error that the chosen filters expect.
func (b *bank) variance() float64 {
	sum := b.restSize() * b.filters[b.chosen[rest]].pp
	for d := range b.directions.count {
		sum += b.filters[b.chosen[d]].pp
	}
	return sum
}

// combine returns one order of the chosen filters' course.
func (b *bank) combine(order int) vector {
	base := &b.filters[b.chosen[rest]].course[order]
	sum := *base
	for d := range b.directions.count {
		if b.chosen[d] != b.chosen[rest] {
			axis := b.directions.axis(d)
			sum.add(axis, axis.dot(&b.filters[b.chosen[d]].course[order])-axis.dot(base))
		}
	}
	return sum
}

// split returns the power of v along each direction, and in the rest.
func (b *bank) split(v *vector) (powers [directionCount + 1]float64) {
	var along [directionCount]complex128
	vec.Correlate(along[:], v[:], b.directions.axes[:], columnStarts[:b.directions.count])
	powers[rest] = v.power()
	for d, a := range along {
		powers[d] = norm(a)
		powers[rest] -= powers[d]
	}
	return powers
}

// surprise returns the power of a miss of the chosen filters, over what they expect.
func (b *bank) surprise(miss *vector, variance float64) float64 {
	var sum float64
	for d, power := range b.split(miss) {
		sum += power / (b.filters[b.chosen[d]].pp + variance)
	}
	return sum / float64(b.size)
}

// correct scores every filter on a measurement, updates them, and chooses anew.
func (b *bank) correct(measured *vector, variance float64) {
	for speed := range b.filters {
		k, miss := &b.filters[speed], *measured
		miss.add(&k.course[0], -1)
		total := k.pp + variance
		spread := math.Log(total)
		for d, power := range b.split(&miss) {
			size := 1.0
			if d == rest {
				size = b.restSize()
			}
			b.scores[d][speed] += power/total + size*spread
		}
		k.correct(&miss, variance)
	}
	for d := range b.scores {
		scores, best := &b.scores[d], 0
		for speed, score := range scores {
			if score < scores[best] {
				best = speed
			}
		}
		least, worst := scores[best], float64(worstScore)
		if d == rest {
			worst *= 4
		}
		for speed, score := range scores {
			scores[speed] = min((score-least)*(1-scoreFade), worst)
		}
		b.chosen[d] = best
	}
}

// jump allows for a step of the given power, which leaves the motion as it was.
func (b *bank) jump(power float64) {
	for speed := range b.filters {
		b.filters[speed].pp += power
	}
}

// rebase moves to other coordinates, turn*old + shift, in which variances are ratio times as large.
func (b *bank) rebase(turn *matrix, shift *vector, ratio float64, size int) {
	for speed := range b.filters {
		k := &b.filters[speed]
		for order := range k.course {
			k.course[order] = turn.times(&k.course[order], b.size)
		}
		k.course[0].add(shift, 1)
		k.pp, k.pv, k.pa, k.vv, k.va, k.aa = ratio*k.pp, ratio*k.pv, ratio*k.pa, ratio*k.vv, ratio*k.va, ratio*k.aa
	}
	b.directions.rebase(turn, b.size, size)
	b.size = size
}
