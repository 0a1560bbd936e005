package sim

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// The filter samples the response at every subcarrier, so it is exact there.
	echoTaps = 64
	// echoMainTap leaves room before the first echo for the ringing of a fractional delay.
	echoMainTap = 20
	edgeBin     = canceller.BandPoints / 2
)

// echo is a node's way from its own amplifier to its own converter: antenna
// minus canceller, behind the radio's delay, phase and droop.
type echo struct {
	rate      sampleRate
	drift     drifter
	driftStep int64
	delay     int64        // whole samples before the filter
	chain     []complex128 // the radio's response in each bin
	spectra   *spectra
	fft       *fourier.CmplxFFT
	bins      []complex128
	input     []complex64

	taps      []complex64 // of all that is still
	motion    motion
	tapsFront *frontEnd // what the taps were designed for
	tapsTime  int64
}

func newEcho(n *Node, centerHz float64, gain complex128) *echo {
	e := &echo{
		rate: n.rate, drift: n.drift, driftStep: n.drift.stepSamples(n.rate),
		delay: int64(n.loopDelay) - echoMainTap,
		chain: make([]complex128, echoTaps),
		fft:   fourier.NewCmplxFFT(echoTaps),
		bins:  make([]complex128, echoTaps),
		input: make([]complex64, blockSamples+echoTaps-1),
		taps:  make([]complex64, echoTaps),
	}
	freqsHz := make([]float64, echoTaps)
	side := droopSideTap(n)
	for i := range freqsHz {
		bin := float64((i+echoTaps/2)%echoTaps - echoTaps/2)
		freqsHz[i] = centerHz + bin*float64(n.rate)/echoTaps
		rad := 2 * math.Pi * bin / echoTaps
		droop := 1 - 2*side*(1-math.Cos(rad))
		e.chain[i] = gain * cmplx.Rect(droop*droop*guardGain(bin)/echoTaps, -rad*(n.loopDelay-float64(e.delay)))
	}
	e.spectra = newSpectra(freqsHz)
	return e
}

// droopSideTap gives the filter {side, 1-2*side, side} that makes half of a
// radio's droop. The transmitter has one, and the receiver another.
func droopSideTap(n *Node) float64 {
	return (1 - amplitude(-*n.spec.Radio.DroopDB/2)) / (2 * (1 - math.Cos(2*math.Pi*edgeBin/echoTaps)))
}

// guardGain falls smoothly from the last subcarrier to nothing at half the sample
// rate. A jump there would ring through all the taps.
func guardGain(bin float64) float64 {
	const middle, width = (edgeBin + echoTaps/2) / 2, 1.6
	if math.Abs(bin) <= edgeBin {
		return 1
	}
	return math.Erfc((math.Abs(bin)-middle)/width) / 2
}

// render overwrites dst with the echo of the node's own pieces.
func (e *echo) render(dst []complex64, start int64, front *frontEnd, own []piece) {
	for len(dst) > 0 {
		held := start - start%e.driftStep
		count := min(int64(len(dst)), held+e.driftStep-start)
		from, input := start-e.delay-(echoTaps-1), e.input[:count+echoTaps-1]
		if overlaps(own, from, from+int64(len(input))) {
			e.design(front, held)
			gather(input, from, own)
			e.motion.filter(dst[:count], input, e.taps, start)
		} else {
			clear(dst[:count])
		}
		dst, start = dst[count:], start+count
	}
}

func (e *echo) design(front *frontEnd, t int64) {
	if front == e.tapsFront && t == e.tapsTime {
		return
	}
	seconds := e.rate.seconds(t)
	e.spectra.update(front, e.drift, seconds)
	if e.tapsFront == nil || front.channel != e.tapsFront.channel {
		e.motion = newMotion(front.channel.paths, e.drift, e.rate, func(taps []complex64, path int) {
			copy(e.bins, e.spectra.parts[path+1])
			e.transform(taps)
		})
	}
	e.motion.setDrift(e.drift, seconds)
	e.tapsFront, e.tapsTime = front, t

	copy(e.bins, e.spectra.still)
	addScaled(e.bins, e.spectra.canceller, -1)
	e.transform(e.taps)
}

// transform turns the response in bins into a filter, behind the radio's own response.
func (e *echo) transform(taps []complex64) {
	for i, chain := range e.chain {
		e.bins[i] *= chain
	}
	for i, tap := range e.fft.Sequence(e.bins, e.bins) {
		taps[i] = complex64(tap)
	}
}
