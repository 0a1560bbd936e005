package phy

import (
	"math"
	"math/cmplx"
)

// What the tracker expects from one symbol to the next, as standard deviations.
const (
	phaseJitter    = 0.025 // radians: an inexpensive oscillator's phase noise
	phaseRateDrift = 0.001 // radians a symbol
	gainJitter     = 0.003
	// A sample of delay is slopePerSample radians a subcarrier.
	slopePerSample = 2 * math.Pi / fftSize
	slopeJitter    = 0.0005 * slopePerSample
	// clockOffset is the spread between two sample clocks at a frame's start.
	clockOffset = 50e-6
	// gainStep is the spread between the preamble's gain and the data's, which
	// drives an amplifier harder.
	gainStep = 0.02
)

// ramp is a Kalman filter for a value that changes at a nearly steady rate.
type ramp struct {
	value, rate                   float64
	variance, cross, rateVariance float64
}

// advance predicts the next symbol.
func (r *ramp) advance(jitter, drift float64) {
	r.value += r.rate
	r.variance += 2*r.cross + r.rateVariance + jitter*jitter
	r.cross += r.rateVariance
	r.rateVariance += drift * drift
}

// observe takes a measured error of that variance, and returns the value's change.
func (r *ramp) observe(err, variance float64) float64 {
	scale := 1 / (r.variance + variance)
	gain, rateGain := r.variance*scale, r.cross*scale
	r.value += gain * err
	r.rate += rateGain * err
	r.rateVariance -= rateGain * r.cross
	r.variance *= 1 - gain
	r.cross *= 1 - gain
	return gain * err
}

// tracker follows what is common to a symbol's subcarriers. The carrier and the
// sample clock have a filter each, since they need not share a crystal.
type tracker struct {
	phase ramp // radians, at the middle of the channel's power
	slope ramp // radians a subcarrier
	gain  ramp // relative; its rate stays 0

	// Variances of one symbol's measurements.
	pilotNoise, phaseNoise, slopeNoise float64
}

// start takes the carrier's phase at SIGNAL and its advance in a symbol, in
// radians; the noise over a subcarrier's mean power; and the sums of the
// subcarriers' relative powers over the pilots, and times their index squared.
func (t *tracker) start(phase, rate, noise, pilotWeight, spread float64) {
	t.pilotNoise = noise / (2 * pilotWeight)
	t.phaseNoise = noise / (2 * usedCarriers)
	t.slopeNoise = noise / (2 * spread)

	// The preamble gave the mean and the difference of two symbols.
	const stretch = float64(symbolSamples) / fftSize
	const slopeRate = clockOffset * symbolSamples * slopePerSample
	t.phase = ramp{value: phase - rate, rate: rate, variance: t.phaseNoise, rateVariance: stretch * stretch * (2*t.phaseNoise + phaseJitter*phaseJitter)}
	t.slope = ramp{variance: t.slopeNoise / 2, rateVariance: slopeRate * slopeRate}
	t.gain = ramp{variance: t.phaseNoise/2 + gainStep*gainStep}
	t.advance()
}

func (t *tracker) advance() {
	t.phase.advance(phaseJitter, phaseRateDrift)
	t.slope.advance(slopeJitter, 0)
	t.gain.advance(gainJitter, 0)
	t.phase.value -= 2 * math.Pi * math.RoundToEven(t.phase.value*(0.5/math.Pi))
}

// pilotPhase returns the best guess at the phase error before any decision,
// given the pilots' weighted sum.
func (t *tracker) pilotPhase(sum complex128) float64 {
	return angle(sum) * (t.phase.variance / (t.phase.variance + t.pilotNoise))
}

// angle is cmplx.Phase, but quick near 0, where it is good to 0.001.
func angle(z complex128) float64 {
	if 3*math.Abs(imag(z)) >= real(z) {
		return cmplx.Phase(z)
	}
	x := imag(z) / real(z)
	return x - x*x*x*(1.0/3)
}

// unwind returns size exp(-j radians), quickly for a small angle.
func unwind(size, radians float64) complex128 {
	square := radians * radians
	if square > 0.1 {
		return cmplx.Rect(size, -radians)
	}
	return complex(size*(1-square/2), -size*radians*(1-square*(1.0/6)))
}
