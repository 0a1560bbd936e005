package sim

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/internal/vec"
	"github.com/fded-project/fded/pkg/sim/internal/kernel"
)

const (
	// The resampler holds one of airPhases fractional delays for airStep samples.
	// At 40 ppm, that and the interpolator each err by less than -55 dB.
	airStep   = 64
	airPhases = 1024
	// The interpolator is a sinc under a Kaiser window.
	sincHalfWidth = 10
	kaiserBeta    = 5.8
	// airHalfWidth adds the two droop filters.
	airHalfWidth = sincHalfWidth + 2
)

// airPath is the way from another node's amplifier to this one's converter.
type airPath struct {
	from, to *Node
	delay    float64 // half of each radio's loop

	// These are set by collect.
	coupling coupling
	pieces   []piece

	paths    []Path // that the filters are for
	centerHz float64
	echoes   []airEcho
	length   int
	filters  []complex64     // one after another, by phase
	designed [airPhases]bool // each is made when first used

	offsetHz float64
	turn     [airStep]complex64 // the carrier offset across one step

	input  []complex64
	output [airStep]complex64
}

// airEcho is an impulse that the interpolator spreads over the taps.
type airEcho struct {
	delay float64 // samples
	gain  complex128
}

func newAirPath(from, to *Node) *airPath {
	return &airPath{from: from, to: to, delay: (from.loopDelay + to.loopDelay) / 2, offsetHz: math.NaN()}
}

// add adds the collected pieces to dst.
func (p *airPath) add(dst []complex64, start int64, centerHz float64, gain complex128) {
	if len(p.pieces) == 0 {
		return
	}
	var paths []Path
	if p.coupling.link != nil {
		paths = p.coupling.link.Paths
	}
	if centerHz != p.centerHz || !slices.Equal(paths, p.paths) {
		p.prepare(paths, centerHz)
	}
	gain *= complex(math.Sqrt(p.coupling.gain), 0)

	// The sender may have retuned between pieces.
	for rest := p.pieces; len(rest) > 0; {
		sentHz, count := rest[0].centerHz, 1
		for count < len(rest) && rest[count].centerHz == sentHz {
			count++
		}
		p.setOffset(sentHz - centerHz + sentHz*p.from.carrierError - centerHz*p.to.carrierError)
		p.resample(dst, start, rest[:count], gain)
		rest = rest[count:]
	}
}

func (p *airPath) setOffset(hz float64) {
	if hz != p.offsetHz {
		p.offsetHz = hz
		for i := range p.turn {
			p.turn[i] = complex64(p.carrier(int64(i)))
		}
	}
}

// carrier is the sender's oscillator against the listener's at a time.
func (p *airPath) carrier(t int64) complex128 {
	_, turns := math.Modf(p.offsetHz / (float64(p.to.rate) * (1 + p.to.clockError)) * float64(t))
	return cmplx.Rect(1, 2*math.Pi*turns)
}

// timing returns, for the step that starts at t, what to add to a time to get the
// sender's newest sample under the filter, and the filter's phase.
func (p *airPath) timing(t int64) (shift int64, phase int) {
	offset := p.to.skew(p.from, t+airStep/2) - p.delay
	whole := math.Floor(offset)
	return int64(whole) + airHalfWidth, min(int((offset-whole)*airPhases), airPhases-1)
}

func (p *airPath) resample(dst []complex64, start int64, pieces []piece, gain complex128) {
	// The shift changes by one sample at most within a block.
	shift, _ := p.timing(start - start%airStep)
	first := start + shift - int64(p.length)
	input := p.input[:len(dst)+p.length+1]
	gather(input, first, pieces)

	for t, end := start, start+int64(len(dst)); t < end; {
		step := t - t%airStep
		count := min(step+airStep, end) - t
		shift, phase := p.timing(step)
		oldest, past := t+shift-int64(p.length-1), t+shift+count
		if overlaps(pieces, oldest, past) {
			out := p.output[:count]
			vec.FIR(out, input[oldest-first:past-first], p.filter(phase))
			kernel.MixAdd(dst[t-start:][:count], out, p.turn[t-step:], complex64(gain*p.carrier(step)))
		}
		t += count
	}
}

// prepare scales the multipath to a mean gain of 1 on the band.
func (p *airPath) prepare(paths []Path, centerHz float64) {
	p.paths, p.centerHz = paths, centerHz
	if len(paths) == 0 {
		paths = []Path{{}}
	}
	scale := complex(amplitude(canceller.LossDB(pathResponse(paths, p.to.rate.band(centerHz)))), 0)
	p.echoes = p.echoes[:0]
	latest := 0.0
	for _, path := range paths {
		delay := path.DelayNS * 1e-9 * float64(p.to.rate)
		latest = max(latest, delay)
		p.echoes = append(p.echoes, airEcho{delay, scale * path.response(centerHz)})
	}
	p.length = 2*airHalfWidth + int(math.Ceil(latest))
	p.filters, p.designed = make([]complex64, airPhases*p.length), [airPhases]bool{}
	p.input = make([]complex64, blockSamples+p.length+1)
}

func (p *airPath) filter(phase int) []complex64 {
	taps := p.filters[phase*p.length:][:p.length]
	if p.designed[phase] {
		return taps
	}
	p.designed[phase] = true
	fraction := (float64(phase) + 0.5) / airPhases
	for k := range taps {
		for _, e := range p.echoes {
			taps[k] += complex64(e.gain * complex(interpolator(float64(k-airHalfWidth)+fraction-e.delay), 0))
		}
	}
	addDroop(taps, float32(droopSideTap(p.from)))
	addDroop(taps, float32(droopSideTap(p.to)))
	return taps
}

// addDroop convolves taps, which begin and end with a zero, with one droop filter.
func addDroop(taps []complex64, side float32) {
	var before complex64
	for k, tap := range taps {
		var after complex64
		if k+1 < len(taps) {
			after = taps[k+1]
		}
		taps[k] += complex(side, 0) * (before + after - 2*tap)
		before = tap
	}
}

var kaiserPeak = besselI0(kaiserBeta)

func interpolator(t float64) float64 {
	switch {
	case t == 0:
		return 1
	case math.Abs(t) >= sincHalfWidth:
		return 0
	}
	window := besselI0(kaiserBeta*math.Sqrt(1-t*t/(sincHalfWidth*sincHalfWidth))) / kaiserPeak
	return window * math.Sin(math.Pi*t) / (math.Pi * t)
}

func besselI0(x float64) float64 {
	sum, term := 1.0, 1.0
	for k := 1.0; term > 1e-8*sum; k++ {
		term *= x * x / (4 * k * k)
		sum += term
	}
	return sum
}
