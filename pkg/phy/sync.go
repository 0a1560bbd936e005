package phy

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

const (
	// longGuardSamples precede the two long training symbols.
	longGuardSamples = 2 * prefixSamples
	// trainingLead moves the training windows into that longer guard, away from
	// the precursors of whatever follows each field.
	trainingLead = prefixSamples / 2

	// minSNR is where the synchroniser gives up: -3 dB, well below any use.
	minSNR = 0.5
	// maxSNR keeps a noiseless recording's figure finite.
	maxSNR = 1e10
)

// estimate is what a preamble tells.
type estimate struct {
	channel vec.Complex // as the data's windows see it
	front   frontEnd

	start  int     // of the preamble
	window int     // of SIGNAL
	phase  float64 // of the carrier at that window, in turns
	noise  float64 // power in each bin
	snrDB  float64
	order  int // how many of the channel's 52 dimensions the smoother kept
}

// synchroniser turns a detection into an estimate.
type synchroniser struct {
	first, second vec.Complex
	noise         noiseMeter
	smoother      smoother
	estimate      estimate
	timer         timer
}

// acquire returns false if no preamble is there. The estimate lasts until the next call.
func (s *synchroniser) acquire(samples []complex64, found detection) (*estimate, bool) {
	e := &s.estimate
	e.front.tune(loadCentred(&s.first, samples[found.position+probeOffset:]), found.offset)
	t, ok := s.timer.find(samples, found.position, &e.front)
	if !ok {
		return nil, false
	}
	long := t.window - trainingLead
	advance := s.refine(samples[long:], found.offset)

	s.pair(samples[long-trainingSamples:], advance)
	shortNoise := s.noise.measure(&s.first, &s.second)
	s.pair(samples[long:], advance)
	noise, dimensions := poolNoise(shortNoise, s.noise.measure(&s.first, &s.second))

	vec.Mul(&e.channel, &s.first, halfLongTraining)
	signal := vec.Energy(&e.channel) - usedCarriers*noise/2
	e.noise = max(noise, signal/(fftSize*maxSNR))
	snr := signal / (fftSize * e.noise)
	if plausible := snr > minSNR; !plausible { // NaN is not
		return nil, false
	}
	// A logarithm is low by half its argument's relative variance.
	e.snrDB = 10 * math.Log10E * (math.Log(snr) - 1/(2*dimensions) + 1/(2*fftSize*snr))

	// The smoother wants the paths around a delay of 0.
	vec.Turn(&e.channel, &e.channel, &carrierNumbers.Re, 0, (trainingLead+t.meanDelay)/fftSize)
	e.order = s.smoother.smooth(&e.channel, e.noise/2)
	vec.Turn(&e.channel, &e.channel, &carrierNumbers.Re, 0, -t.meanDelay/fftSize)

	e.start = t.window + t.peakDelay - longGuardSamples - trainingSamples
	e.window = t.window + 2*fftSize + prefixSamples
	e.phase = e.front.offset * float64(e.window-long)
	return e, true
}

// halfLongTraining turns the sum of the two symbols into the channel.
var halfLongTraining = spectrumOf(func(carrier int) complex128 { return longTraining.At(bin(carrier)) / 2 })

// refine tunes the front end by the two long symbols, and returns the carrier's
// advance from one to the other.
//
// Whatever the sender sent, its own carrier leak included, repeats with that
// advance a, and the receiver's DC does not: second = a first + (1-a) dc. As a
// nears 1 the fit loses sight of DC, but then DC falls in the empty bin.
func (s *synchroniser) refine(long []complex64, coarse float64) (advance complex128) {
	firstMean := loadCentred(&s.first, long)
	secondMean := loadCentred(&s.second, long[fftSize:])
	turns := cmplx.Phase(vec.Dot(&s.second, &s.first)) / (2 * math.Pi)
	turns += math.Round(coarse*fftSize - turns)
	advance = cmplx.Rect(1, 2*math.Pi*turns)

	const blind = 1e-6
	gap := 1 - advance
	dc := firstMean + (secondMean-firstMean)*cmplx.Conj(gap)*complex(1/(norm(gap)+blind), 0)
	s.estimate.front.tune(dc, turns/fftSize)
	return advance
}

// pair leaves the sum of two consecutive windows' spectra in s.first, and their
// difference in s.second.
func (s *synchroniser) pair(samples []complex64, advance complex128) {
	s.estimate.front.spectrum(&s.first, samples)
	s.estimate.front.spectrum(&s.second, samples[fftSize:])
	vec.AddScaled(&s.first, &s.first, &s.second, cmplx.Conj(advance))
	vec.AddScaled(&s.second, &s.first, &s.second, -2*cmplx.Conj(advance))
}
