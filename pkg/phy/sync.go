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
	scratch vec.Complex
	front   frontEnd
	spur    spurMeter

	start     int     // of the preamble
	window    int     // of SIGNAL
	long      int     // the first window that gave the channel
	peakDelay int     // of the strongest path, after a window's start
	phase     float64 // of the carrier at that window, in turns
	noise     float64 // power in each bin
	snrDB     float64
	order     int // how many of the channel's 52 dimensions the smoother kept
}

// synchroniser turns a detection into an estimate.
type synchroniser struct {
	first, second vec.Complex
	noise         noiseMeter
	smoother      smoother
	estimate      estimate
	timer         timer
	// narrow is set below 20 MS/s, where the same hertz are more subcarriers.
	narrow bool
}

// acquire returns false if no preamble is there. The estimate lasts until the next call.
func (s *synchroniser) acquire(samples []complex64, found detection) (*estimate, bool) {
	e := &s.estimate
	dc := loadCentred(&s.first, samples[found.position+probeOffset:])
	found.offset = s.resolveOffset(samples, found, dc)
	e.front.tune(dc, found.offset)
	t, ok := s.timer.find(samples, found, &e.front)
	if !ok {
		return nil, false
	}
	long := t.window - trainingLead
	if found.longOnly {
		long = s.cleanestPair(samples, long, t.window+t.peakDelay)
	}
	advance := s.refine(samples, long, found)

	s.pair(samples[long-trainingSamples:], advance)
	shortNoise := s.noise.measure(&s.first, &s.second)
	if e.spur.found = false; !found.longOnly {
		e.spur.measure(&s.first, &s.second, shortNoise)
	}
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
	vec.Turn(&e.channel, &e.channel, &carrierNumbers.Re, 0, (float64(t.window-long)+t.meanDelay)/fftSize)
	e.order = s.smoother.smooth(&e.channel, e.noise/2)
	vec.Turn(&e.channel, &e.channel, &carrierNumbers.Re, 0, -t.meanDelay/fftSize)

	e.start = t.window + t.peakDelay - longGuardSamples - trainingSamples
	e.window = t.window + 2*fftSize + prefixSamples
	e.long, e.peakDelay = long, t.peakDelay
	e.phase = e.front.offset * float64(e.window-long)
	return e, true
}

// reportChannel is Frame.Channel.
func (e *estimate) reportChannel(gains []complex64) {
	turned := &e.scratch
	vec.Turn(turned, &e.channel, &carrierNumbers.Re, -e.front.offset*float64(e.long-e.start), float64(e.peakDelay)/fftSize)
	for i := range gains {
		gains[i] = complex64(turned.At(bin(i-edgeCarrier))) * complex(1/(fftSize*carrierAmplitude), 0)
	}
}

// resolveOffset returns, of the carrier offsets that a detection cannot tell
// apart, the one that gives the most compact impulse response.
func (s *synchroniser) resolveOffset(samples []complex64, found detection, dc complex128) (best float64) {
	if !found.longOnly && !s.narrow {
		return found.offset
	}
	step, reach := 1.0/vec.Lag, 0.5/vec.Lag // turns a sample
	if found.longOnly {
		step = 1.0 / fftSize
	}
	if s.narrow {
		reach *= 2
	}
	best, bestShare := found.offset, float32(0)
	for offset := found.offset - step*math.Floor((found.offset+reach)/step); offset < reach; offset += step {
		s.estimate.front.tune(dc, offset)
		if most, total := s.timer.sound(samples[found.position+probeOffset:], &s.estimate.front); most > bestShare*total {
			best, bestShare = offset, most/total
		}
	}
	return best
}

// cleanestPair returns the window, from first to last, that the next one repeats
// best. What took the short training field may have taken the long one's guard too.
func (s *synchroniser) cleanestPair(samples []complex64, first, last int) (best int) {
	best, bestMatch := first, 0.0
	for window := first; window <= last; window++ {
		loadCentred(&s.first, samples[window:])
		loadCentred(&s.second, samples[window+fftSize:])
		if match := cmplx.Abs(vec.Dot(&s.second, &s.first)) / (vec.Energy(&s.first) + vec.Energy(&s.second)); match > bestMatch {
			best, bestMatch = window, match
		}
	}
	return best
}

// halfLongTraining turns the sum of the two symbols into the channel.
var halfLongTraining = spectrumOf(func(carrier int) complex128 { return longTraining.At(bin(carrier)) / 2 })

// refine tunes the front end by the two long symbols, and returns the carrier's
// advance from one to the other.
func (s *synchroniser) refine(samples []complex64, long int, found detection) (advance complex128) {
	firstMean := loadCentred(&s.first, samples[long:])
	secondMean := loadCentred(&s.second, samples[long+fftSize:])
	turns := cmplx.Phase(vec.Dot(&s.second, &s.first)) / (2 * math.Pi)
	turns += math.Round(found.offset*fftSize - turns)
	advance = cmplx.Rect(1, 2*math.Pi*turns)

	dc := fitDC(firstMean, secondMean, advance)
	// With an offset of whole subcarriers, DC hides in a used one. The short
	// training field leaves the nearest three empty.
	if math.Abs(turns) > 0.75 && !found.longOnly {
		short := samples[long-trainingSamples+2*vec.Lag:]
		dc = fitDC(loadCentred(&s.first, short), loadCentred(&s.second, short[vec.Lag:]), cmplx.Rect(1, 2*math.Pi*turns*vec.Lag/fftSize))
	}
	s.estimate.front.tune(dc, turns/fftSize)
	return advance
}

// fitDC takes the means of two windows, one period of a training field apart.
//
// Whatever the sender sent, its own carrier leak included, repeats with the
// carrier's advance a, and the receiver's DC does not: second = a first + (1-a) dc.
// With no offset the fit loses sight of DC, but then DC falls in the empty bin.
func fitDC(first, second, advance complex128) complex128 {
	const blind = 1e-6
	gap := 1 - advance
	return first + (second-first)*cmplx.Conj(gap)*complex(1/(norm(gap)+blind), 0)
}

// pair leaves the sum of two consecutive windows' spectra in s.first, and their
// difference in s.second.
func (s *synchroniser) pair(samples []complex64, advance complex128) {
	s.estimate.front.spectrum(&s.first, samples)
	s.estimate.front.spectrum(&s.second, samples[fftSize:])
	vec.AddScaled(&s.first, &s.first, &s.second, cmplx.Conj(advance))
	vec.AddScaled(&s.second, &s.first, &s.second, -2*cmplx.Conj(advance))
}
