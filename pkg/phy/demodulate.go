package phy

import (
	"math"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

const (
	// softScale is the soft value of a clean bit on a subcarrier of mean power. It
	// leaves room in 8 bits for both stronger and faded ones.
	softScale = 40
	// distortionFloor keeps the tracker from trusting any symbol beyond -35 dB.
	distortionFloor = 3e-4
	// fadeFloor bounds the equaliser in a null, relative to the mean power.
	fadeFloor = 1e-5

	// signalSlack is how much error SIGNAL may have beyond the noise. A symbol that
	// is not BPSK has about 0.9.
	signalSlack = 0.4

	// The equaliser is a running mean over symbols, in which the preamble counts
	// for at most preambleMemory, and the whole past for at most longestMemory.
	preambleMemory = 24
	longestMemory  = 48

	// shownSymbols give Frame.Points.
	shownSymbols = 5
)

// demodulator turns one frame's symbols into soft bits.
type demodulator struct {
	bins       vec.Symbol
	shown      [shownSymbols]vec.Complex
	front      frontEnd
	confidence vec.Confidence
	tracker    tracker
	points     [shownSymbols * dataCarriers]complex64

	mcs     MCS
	length  int // bytes, with the checksum
	symbols int // of data

	index  int // of the next symbol; SIGNAL is 0
	window int // where its FFT starts

	centre     float64 // the subcarrier at the middle of the channel's power
	spread     float64 // the sum of Weight Index^2
	memory     float64 // symbols that the equaliser stands on
	rotated    float64 // radians that the carrier turned since SIGNAL
	shownCount int
	nextShown  int
}

// start demodulates SIGNAL into soft, and reports whether it looks like BPSK.
// Its one parity bit alone would pass one random symbol in five.
func (d *demodulator) start(e *estimate, samples []complex64, soft []int8) bool {
	noise := d.prepare(e)
	d.symbol(samples, soft)
	var errors float32
	for i, weight := range &d.bins.Weight {
		errors += weight * d.bins.Errors[i]
	}
	return float64(errors)/usedCarriers < 2*noise+signalSlack
}

// prepare sets up the equaliser and the tracker, and returns the noise over a
// subcarrier's mean power.
func (d *demodulator) prepare(e *estimate) (noise float64) {
	d.front, d.window, d.index = e.front, e.window, 0
	d.mcs, d.nextShown = BPSK12, -1
	d.memory = min(2*usedCarriers/float64(e.order), preambleMemory)

	b := &d.bins
	b.Errors = vec.Real{}
	power := vec.Energy(&e.channel) / usedCarriers
	scale := float32(1 / power)
	var moment, secondMoment float32
	for i, carrier := range &carrierNumbers.Re {
		weight := e.channel.Power(i) * scale
		inverse := scale / (weight + fadeFloor)
		if e.spur.found {
			weight *= e.spur.trust[i]
		}
		b.Weight[i] = weight
		b.Equaliser.Re[i], b.Equaliser.Im[i] = e.channel.Re[i]*inverse, -e.channel.Im[i]*inverse
		moment += weight * carrier
		secondMoment += weight * carrier * carrier
	}
	d.centre = float64(moment) / usedCarriers
	d.spread = max(float64(secondMoment)-usedCarriers*d.centre*d.centre, 1)
	centre := float32(d.centre)
	for i, carrier := range &carrierNumbers.Re {
		b.Index[i] = carrier - centre
	}
	for third := range vec.DataBins {
		for column, i := range &vec.DataBins[third] {
			d.confidence[third][column] = int16(min(int32(128*softScale*b.Weight[i%fftSize]), math.MaxInt16))
		}
	}
	pilotWeight := float32(fadeFloor)
	for _, pilot := range &pilots {
		pilotWeight += b.Weight[bin(pilot.carrier)]
	}
	noise = e.noise/power + distortionFloor
	d.tracker.start(2*math.Pi*e.phase, 2*math.Pi*symbolSamples*d.front.offset, noise, float64(pilotWeight), d.spread)
	return noise
}

// expect prepares for the data that SIGNAL announced.
func (d *demodulator) expect(m MCS, length int) {
	d.mcs, d.length, d.symbols = m, length, dataSymbols(m, length)
	d.bins.Errors = vec.Real{}
	d.rotated, d.shownCount, d.nextShown = 0, 0, 1
}

// symbol demodulates the next symbol into soft.
//
// The pilots give a first phase, good enough for tentative decisions. Those turn
// all 52 subcarriers into pilots, which give the phase, timing and gain used.
func (d *demodulator) symbol(samples []complex64, soft []int8) {
	b, t, m := &d.bins, &d.tracker, schemes[d.mcs].modulation
	d.front.spectrum(&b.Points, samples[d.window:])
	vec.Mul(&b.Points, &b.Points, &b.Equaliser)
	vec.Turn(&b.Points, &b.Points, &b.Index, t.phase.value*(-0.5/math.Pi), t.slope.value*(-0.5/math.Pi))

	inverted := pilotsInverted(d.index)
	guess := t.pilotPhase(d.pilotSum(inverted))
	along, tilt := vec.Decide(b, &m.grids[inverted], unwind(m.rms*(1-t.gain.value), guess))

	perPoint := 1 / (m.rms * m.rms)
	phase := t.phase.observe(guess+imag(along)*perPoint*(1.0/usedCarriers), t.phaseNoise)
	slope := t.slope.observe(tilt*(perPoint/d.spread), t.slopeNoise)
	t.gain.observe(real(along)*perPoint*(1.0/usedCarriers), t.phaseNoise)

	if d.memory < longestMemory {
		d.memory++
	}
	vec.Adapt(b, unwind(m.rms*(1-t.gain.value), phase), -slope, perPoint/d.memory)
	vec.Demap(soft, &b.Points, &d.confidence, m.bits)

	if d.index == d.nextShown && d.shownCount < shownSymbols {
		d.shown[d.shownCount] = b.Points
		d.shownCount++
		d.nextShown += max(d.symbols/shownSymbols, 1)
	}
	d.rotated += phase
	d.advance()
}

func (d *demodulator) pilotSum(inverted int) complex128 {
	var re, im float32
	polarity := float32(1 - 2*inverted)
	for _, pilot := range &pilots {
		i := bin(pilot.carrier)
		weight := polarity * pilot.sign * d.bins.Weight[i]
		re += weight * d.bins.Points.Re[i]
		im += weight * d.bins.Points.Im[i]
	}
	return complex(float64(re), float64(im))
}

// advance moves to the next symbol. When the clocks have drifted most of a
// sample apart, the window follows.
func (d *demodulator) advance() {
	t := &d.tracker
	d.index++
	d.window += symbolSamples
	d.rotated += t.phase.rate
	t.advance()
	if math.Abs(t.slope.value) > 0.6*slopePerSample {
		step := -math.Copysign(1, t.slope.value)
		d.window += int(step)
		t.slope.value += step * slopePerSample
		t.phase.value += step * (slopePerSample*d.centre + 2*math.Pi*d.front.offset)
	}
}

// meanError is the frame's mean squared distance from the nearest point of the grid.
func (d *demodulator) meanError() float64 {
	var errors float32
	for _, e := range &d.bins.Errors {
		errors += e
	}
	return float64(errors) / float64(d.symbols*usedCarriers)
}

// report fills in what the symbols showed.
func (d *demodulator) report(f *Frame, sampleRateHz float64) {
	f.MCS = d.mcs
	rms := schemes[d.mcs].modulation.rms
	f.EVMDB = 10 * math.Log10(d.meanError()/(rms*rms)+1/maxSNR)
	// A clock offset also turns the subcarrier that the phase refers to.
	rate := d.rotated/float64(d.symbols) - d.centre*d.tracker.slope.rate
	f.CarrierOffsetHz = rate * (sampleRateHz / (2 * math.Pi * symbolSamples))

	scale := float32(1 / rms)
	for s := range d.shownCount {
		symbol := &d.shown[s]
		for third := range vec.DataBins {
			points := (*[vec.Columns]complex64)(d.points[s*dataCarriers+third*vec.Columns:])
			for column, i := range &vec.DataBins[third] {
				points[column] = complex(scale*symbol.Re[i%fftSize], scale*symbol.Im[i%fftSize])
			}
		}
	}
	f.Points = d.points[:d.shownCount*dataCarriers]
}
