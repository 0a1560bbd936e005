// Package probe makes the signals with which a node measures its own echo, and
// turns the echo of a preamble into a frequency response.
package probe

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	period = 64
	// Each pair is a symbol and the same symbol times j. The transmitter's IQ
	// image changes sign between them, so it drops out of their mean.
	pairs   = 4
	symbols = 2 * pairs
	// A whole period guards each symbol. This much of it follows the FFT window,
	// for the part of the echo that comes before its peak.
	precursor = 20
)

// Preamble is a run of OFDM symbols, each repeated so that any echo shorter than
// 64 samples is measured exactly. One goroutine uses it at a time.
type Preamble struct {
	Samples []complex64 // of unit mean power

	repeats int
	tones   [symbols][canceller.BandPoints]complex128
	fft     *fourier.CmplxFFT
}

// Estimate is a response at the 52 subcarriers.
type Estimate struct {
	H []complex128
	// Variance is that of each value's error, judged from how the parts of the
	// preamble disagree. It takes in noise, distortion and other transmitters.
	Variance float64
}

// NewPreamble returns a preamble that averages 8*repeats periods. Nodes use
// different seeds, so that each one's preamble is noise to the others.
func NewPreamble(seed uint64, repeats int) *Preamble {
	p := &Preamble{repeats: repeats, fft: fourier.NewCmplxFFT(period)}
	random := rand.New(rand.NewPCG(seed, uint64(repeats)))
	for s := range p.tones {
		if s%2 == 0 {
			p.tones[s] = flatTones(random)
		} else {
			cmplxs.ScaleTo(p.tones[s][:], 1i, p.tones[s-1][:])
		}
		bins := make([]complex128, period)
		for k, tone := range p.tones[s] {
			bins[bin(k)] = tone
		}
		symbol := p.fft.Sequence(nil, bins)
		for n := range (repeats + 1) * period {
			p.Samples = append(p.Samples, complex64(symbol[n%period]))
		}
	}
	return p
}

// CrestDB is allowed between the mean power of a preamble's echo and its peaks.
// The preamble's own stay under 4 dB, and a loud echo is nearly flat.
const CrestDB = 7

// flatTones draws random phases, then clips the waveform and restores the tones'
// magnitudes in turn. The lower its peaks, the louder a board can be measured.
func flatTones(random *rand.Rand) (tones [canceller.BandPoints]complex128) {
	const oversampled, rounds, clip = 4 * period, 60, 1.15
	magnitude, fft := 1/math.Sqrt(canceller.BandPoints), fourier.NewCmplxFFT(oversampled)
	for k := range tones {
		tones[k] = cmplx.Rect(magnitude, 2*math.Pi*random.Float64())
	}
	x := make([]complex128, oversampled)
	for range rounds {
		clear(x)
		for k, tone := range tones {
			x[(Subcarrier(k)+oversampled)%oversampled] = tone
		}
		for n, v := range fft.Sequence(x, x) {
			x[n] = v / complex(max(cmplx.Abs(v)/clip, 1), 0)
		}
		fft.Coefficients(x, x)
		for k := range tones {
			tones[k] = cmplx.Rect(magnitude, cmplx.Phase(x[(Subcarrier(k)+oversampled)%oversampled]))
		}
	}
	return tones
}

// Subcarrier gives the number, -26 to 26 without 0, of a point of the band.
func Subcarrier(point int) int {
	if point < canceller.BandPoints/2 {
		return point - canceller.BandPoints/2
	}
	return point - canceller.BandPoints/2 + 1
}

func bin(point int) int { return (Subcarrier(point) + period) % period }

// NoiseVariance is the Variance that white noise of unit power causes, when scale is 1.
func (p *Preamble) NoiseVariance() float64 {
	return canceller.BandPoints / float64(period*symbols*p.repeats)
}

// Estimate returns scale times the response that turned Samples into rx. The
// caller has removed the bulk delay.
func (p *Preamble) Estimate(rx []complex64, scale float64) Estimate {
	var byPair [pairs][canceller.BandPoints]complex128
	folded, bins := make([]complex128, period), make([]complex128, period)
	weight := complex(scale/float64(2*period*p.repeats), 0)
	for s := range p.tones {
		clear(folded)
		start := s*(p.repeats+1)*period + period - precursor
		for n := start; n < start+p.repeats*period; n++ {
			folded[n%period] += complex128(rx[n])
		}
		p.fft.Coefficients(bins, folded)
		for k, tone := range p.tones[s] {
			byPair[s/2][k] += weight * bins[bin(k)] * cmplx.Conj(tone) * canceller.BandPoints
		}
	}

	e := Estimate{H: make([]complex128, canceller.BandPoints)}
	for k := range e.H {
		for i := range byPair {
			e.H[k] += byPair[i][k] / pairs
		}
		for i := range byPair {
			e.Variance += norm(byPair[i][k] - e.H[k])
		}
	}
	e.Variance /= canceller.BandPoints * pairs * (pairs - 1)
	return e
}

// Power is the mean of |H|^2.
func (e Estimate) Power() float64 {
	sum := 0.0
	for _, v := range e.H {
		sum += norm(v)
	}
	return sum / float64(len(e.H))
}

// Merge combines two estimates of one response, each weighted by its precision.
func (e Estimate) Merge(other Estimate) Estimate {
	total := e.Variance + other.Variance
	if total == 0 {
		return e
	}
	merged := Estimate{H: make([]complex128, len(e.H)), Variance: e.Variance * other.Variance / total}
	for k, v := range e.H {
		merged.H[k] = v + (other.H[k]-v)*complex(e.Variance/total, 0)
	}
	return merged
}

func norm(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
