package dsp

import (
	"math"
	"math/cmplx"
	"sync"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// A room's echoes come within a few samples, so their response is smooth in
// frequency, except where the radio's filters cut off. That takes half as many
// coordinates as there are taps, and the others hold mostly an estimate's noise.

// likelyResponses returns such responses, on the taps from first on, each as
// large as it is likely.
func likelyResponses(first, taps int) []vector {
	if found, ok := responsesByWindow.Load([2]int{first, taps}); ok {
		return found.([]vector)
	}
	var all []vector
	add := func(size float64, tap func(lag float64) complex128) {
		var v vector
		for i := range taps {
			v[i] = complex64(scaled(tap(float64(first+i)), size))
		}
		all = append(all, v)
	}
	// The cut-off is taken to lie in 802.11's guard band, in subcarriers.
	const cutOff, width = 29.0 / 64, 1.6 / 64
	envelope := func(lag float64) float64 {
		x := math.Pi * width * lag
		return math.Exp(-x * x)
	}
	for delay := -5.75; delay < 12; delay += 0.5 {
		add(math.Exp(-math.Abs(delay-0.5)), func(lag float64) complex128 {
			x := math.Pi * (lag - delay)
			return complex(math.Sin(2*cutOff*x)/x*envelope(lag-delay), 0)
		})
	}
	for bin := 26.0; bin <= 38; bin++ {
		add(0.01, func(lag float64) complex128 { return cmplx.Rect(envelope(lag), 2*math.Pi*bin/64*lag) })
	}
	responsesByWindow.Store([2]int{first, taps}, all)
	return all
}

var responsesByWindow sync.Map

// grade turns the space so that its first coordinates span the likely responses.
func (s *space) grade(first, taps int) {
	var candidates []vector
	for _, response := range likelyResponses(first, taps) {
		v := s.fromTaps.times(&response, taps)
		v.scale(math.Sqrt(s.unit))
		candidates = append(candidates, v)
	}
	for i := range s.size {
		var v vector
		v[i] = 1e-5
		candidates = append(candidates, v)
	}
	var axes, inverse matrix
	for i := range s.size {
		best, most := 0, 0.0
		for j := range candidates {
			if power := candidates[j].power(); power > most {
				best, most = j, power
			}
		}
		axis := axes.column(i)
		*axis = candidates[best]
		for j := range i {
			axis.add(axes.column(j), -axes.column(j).dot(axis)) // against rounding
		}
		axis.scale(1 / math.Sqrt(axis.power()))
		for j := range candidates {
			candidates[j].add(axis, -axis.dot(&candidates[j]))
		}
		for j, v := range axis {
			inverse.column(j)[i] = complex(real(v), -imag(v))
		}
	}
	toTaps := s.toTaps
	for i := range taps {
		*s.toTaps.column(i) = toTaps.times(axes.column(i), taps)
		*s.fromTaps.column(i) = inverse.times(s.fromTaps.column(i), taps)
		*s.fromMatches.column(i) = inverse.times(s.fromMatches.column(i), taps)
	}
}

const (
	// Coordinates from firstShrunk on are scaled down in groups.
	firstShrunk, groupSize = 8, 8
	groups                 = (maxTracked - firstShrunk) / groupSize
	// shrinkMemory is the information that a group's factor rests on: the inverse
	// of the error that it adds, as a share of the noise.
	shrinkMemory = 300
)

// A shrinker scales each group of an estimate's later coordinates by the factor
// that would best have predicted recent measurements: 1 where the echo has
// something, and 0 where the estimate is all noise.
type shrinker struct {
	// Sums of the estimate's power, and of the part that measurements did not confirm.
	power, excess [groups]float64
}

func group(v *vector, g int) []complex64 { return v[firstShrunk+g*groupSize:][:groupSize] }

// learn compares an estimate with a measurement made after it. Both are from origin.
func (s *shrinker) learn(estimate, measured, origin *vector, variance float64) {
	whole, miss := *estimate, *estimate
	whole.add(origin, 1)
	miss.add(measured, -1)
	keep := shrinkMemory / (shrinkMemory + 1/variance)
	for g := range groups {
		power, _, match, _ := vec.Moments(group(&whole, g), group(&miss, g))
		s.power[g] = keep*s.power[g] + float64(power)/variance
		s.excess[g] = keep*s.excess[g] + float64(real(match))/variance
	}
}

// apply shrinks one order of a course from origin.
func (s *shrinker) apply(v *vector, order int, origin *vector) {
	for g := range groups {
		cut := float32(min(max(s.excess[g]/(s.power[g]+1), 0), 1))
		vec.Scale(group(v, g), group(v, g), 1-cut)
		if order == 0 {
			vec.Accumulate(group(v, g), group(origin, g), complex(-cut, 0))
		}
	}
}
