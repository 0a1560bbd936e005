package phy

import (
	"math"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

const (
	// Counted from a detection: a window that lies within the long training
	// field, and the earliest place tried for the first of its two symbols.
	probeOffset    = 200
	earliestOffset = 104
	// timingCandidates are one symbol apart.
	timingCandidates = 3

	// reach is how far from the strongest path others are looked for.
	reach = prefixSamples + 2
	// A tap counts as a path above these multiples of the noise and the strongest.
	pathOverNoise = 4
	pathOverPeak  = 2e-3
	// minConcentration is the share of the impulse response's energy that must
	// fit in a prefix. Anything but a long training field gives about a third.
	minConcentration = 0.5
	// centring is the pull towards the prefix's middle, against a cost of 1 for
	// each sample that a path lies outside it.
	centring = 0.002
)

// taperedTraining trades resolution for low sidelobes, which would pass for paths.
var taperedTraining = spectrumOf(func(carrier int) complex128 {
	return longTraining.At(bin(carrier)) * complex(0.7+0.3*math.Cos(math.Pi*float64(carrier)/edgeCarrier), 0)
})

// timing places the FFT window.
type timing struct {
	window    int     // for the first long training symbol
	peakDelay int     // of the strongest path, after the window's start
	meanDelay float64 // of all paths, likewise
}

// timer finds the timing from the channel's impulse response.
type timer struct {
	response, template, segment vec.Complex

	profile vec.Real // power by delay
	peak    int
	paths   [2*reach + 1]path
}

type path struct {
	delay int // after the strongest
	power float64
}

// find returns false if no long training field follows the detection.
func (t *timer) find(samples []complex64, found detection, front *frontEnd) (timing, bool) {
	probe := found.position + probeOffset
	paths := t.findPaths(t.sound(samples[probe:], front))
	if len(paths) == 0 {
		return timing{}, false
	}
	peakDelay := placePaths(paths)

	var power, moment float64
	t.template = vec.Complex{}
	for _, p := range paths {
		power += p.power
		moment += p.power * float64(p.delay)
		t.template.Set(bin(peakDelay+p.delay), t.response.At(bin(t.peak+p.delay)))
	}
	earliest := found.position + earliestOffset
	earliest += bin(probe + t.peak - peakDelay - earliest)
	return timing{t.findPair(samples, earliest, front, found.longOnly), peakDelay, float64(peakDelay) + moment/power}, true
}

// sound takes the impulse response from a window of the long training field. It
// returns the most energy that fits in a prefix, and the total.
func (t *timer) sound(window []complex64, front *frontEnd) (most, total float32) {
	front.spectrum(&t.response, window)
	vec.Mul(&t.response, &t.response, taperedTraining)
	vec.InverseFFT(&t.response, &t.response)
	var strongest float32
	for i := range t.profile {
		power := t.response.Power(i)
		t.profile[i] = power
		total += power
		if power > strongest {
			t.peak, strongest = i, power
		}
	}
	var inside float32
	for delay := -prefixSamples; delay <= 0; delay++ {
		inside += t.profile[bin(t.peak+delay)]
	}
	most = inside
	for delay := 1; delay <= prefixSamples; delay++ {
		inside += t.profile[bin(t.peak+delay)] - t.profile[bin(t.peak+delay-prefixSamples-1)]
		if inside > most {
			most = inside
		}
	}
	return most, total
}

// findPaths lists the taps that stand out, or none if the response is no channel's.
func (t *timer) findPaths(most, total float32) []path {
	if most <= minConcentration*total {
		return nil
	}
	noise := (total - most) / (fftSize - prefixSamples - 1)
	floor := max(pathOverNoise*noise, pathOverPeak*t.profile[t.peak])
	paths := t.paths[:0]
	for delay := -reach; delay <= reach; delay++ {
		if power := t.profile[bin(t.peak+delay)]; power > floor {
			paths = append(paths, path{delay, float64(power - noise)})
		}
	}
	return paths
}

// misplacement is the cost of a path at each delay in the window, from -reach on.
var misplacement = func() (cost [2*reach + prefixSamples + 1]float64) {
	for i := range cost {
		fromMiddle := math.Abs(float64(i - reach - prefixSamples/2))
		cost[i] = max(fromMiddle-prefixSamples/2, 0) + centring*fromMiddle*fromMiddle
	}
	return cost
}()

// placePaths returns the strongest path's delay in the window that lets the
// least energy leak between symbols. The cost is convex, so it walks downhill.
func placePaths(paths []path) int {
	cost := func(peakDelay int) (sum float64) {
		for _, p := range paths {
			sum += p.power * misplacement[reach+peakDelay+p.delay]
		}
		return sum
	}
	best := prefixSamples / 2
	least := cost(best)
	for _, step := range [...]int{-1, 1} {
		for next := best + step; 0 <= next && next <= prefixSamples; next += step {
			c := cost(next)
			if c >= least {
				break
			}
			best, least = next, c
		}
	}
	return best
}

// findPair settles what the impulse response cannot: which two of the windows,
// one symbol apart, hold the long training symbols. If a stronger burst may reach
// into them, only their shape counts, and not their size.
func (t *timer) findPair(samples []complex64, earliest int, front *frontEnd, byShape bool) (window int) {
	vec.FFT(&t.template, &t.template)
	vec.Mul(&t.template, &t.template, longTraining)
	vec.InverseFFT(&t.template, &t.template)
	best, previous := -1.0, 0.0
	for i := range timingCandidates + 1 {
		front.load(&t.segment, samples[earliest+i*fftSize:])
		match := math.Sqrt(norm(vec.Dot(&t.segment, &t.template)))
		if byShape {
			match /= math.Sqrt(vec.Energy(&t.segment)) + math.SmallestNonzeroFloat32
		}
		if i > 0 && previous+match > best {
			best, window = previous+match, earliest+(i-1)*fftSize
		}
		previous = match
	}
	return window
}
