// Package echotest makes up transmissions and their echoes, for tests of the
// digital canceller.
package echotest

import (
	"math"
	"math/bits"
	"math/cmplx"
	"math/rand/v2"

	"gonum.org/v1/gonum/dsp/fourier"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/dsp"
)

// Source draws signals of unit power from a seed.
type Source struct{ rng *rand.Rand }

// New returns a Source.
func New(seed uint64) Source { return Source{rand.New(rand.NewPCG(seed, 3))} }

// Noise returns white Gaussian noise.
func (s Source) Noise(n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex64(complex(s.rng.NormFloat64()/math.Sqrt2, s.rng.NormFloat64()/math.Sqrt2))
	}
	return x
}

// OFDM returns QPSK on 802.11a's 52 subcarriers, at a multiple of its sample rate.
func (s Source) OFDM(n, oversampling int) []complex64 {
	size := 64 * oversampling
	fft, symbol := fourier.NewCmplxFFT(size), make([]complex128, size)
	var x []complex64
	for len(x) < n {
		clear(symbol)
		for k := 1; k <= 26; k++ {
			for _, bin := range []int{k, size - k} {
				symbol[bin] = cmplx.Rect(1/math.Sqrt(52), math.Pi/2*float64(s.rng.IntN(4)))
			}
		}
		fft.Sequence(symbol, symbol)
		for i := -size / 4; i < size; i++ {
			x = append(x, complex64(symbol[(i+size)%size]))
		}
	}
	return x[:n]
}

// Bandlimited returns Gaussian noise that fills 1/oversampling of the band, with
// nothing outside. n should have only small factors.
func (s Source) Bandlimited(n, oversampling int) []complex64 {
	spectrum, x := make([]complex128, n), make([]complex64, n)
	bins := s.Noise(n / oversampling)
	for k, v := range bins {
		spectrum[(k-len(bins)/2+n)%n] = complex128(v) / complex(math.Sqrt(float64(len(bins))), 0)
	}
	for i, v := range fourier.NewCmplxFFT(n).Sequence(spectrum, spectrum) {
		x[i] = complex64(v)
	}
	return x
}

// Saturation levels for Amplify, by the distortion that a Gaussian signal gets.
const (
	Minus32dBc = 9.3
	Minus19dBc = 1.9
)

// Amplify adds an image at -45 dBc and a carrier at -50 dBc to x, which has unit
// power, and then applies Rapp's amplifier with AM/PM.
func Amplify(x []complex64, saturation float64) []complex64 {
	y := make([]complex64, len(x))
	image, carrier := cmplx.Rect(units.Amplitude(-45), 1), complex(units.Amplitude(-50), 0)
	for i, sample := range x {
		v := complex128(sample)
		v += cmplx.Conj(v)*image + carrier
		drive := real(v*cmplx.Conj(v)) / saturation
		y[i] = complex64(v * cmplx.Rect(1/math.Sqrt(math.Sqrt(1+drive*drive)), 0.25*drive/(1+drive)))
	}
	return y
}

// Filter convolves x with taps, of which taps[main] has no delay.
func Filter(x, taps []complex64, main int) []complex64 {
	y := make([]complex64, len(x))
	for n := range y {
		for k, tap := range taps {
			if i := n + main - k; i >= 0 && i < len(x) {
				y[n] += tap * x[i]
			}
		}
	}
	return y
}

// AfterRF passes x through 64 taps like what an RF canceller leaves: a
// fractional delay, strongest at the band's edges. The result has unit power.
func (s Source) AfterRF(x []complex64) []complex64 {
	const size, main = 64, 20
	c, delay := s.Noise(3), main+s.rng.Float64()-0.5
	response := make([]complex128, size)
	for k := -size / 2; k < size/2; k++ {
		f := complex(float64(k)/26, 0)
		edge := math.Cos(math.Pi / 2 * max(math.Abs(float64(k))-26, 0) / 6)
		shape := 0.3*complex128(c[0]) + 0.5*complex128(c[1])*f + complex128(c[2])*f*f
		response[(k+size)%size] = shape * cmplx.Rect(edge*edge, -2*math.Pi*float64(k)*delay/size)
	}
	taps := make([]complex64, size)
	for i, v := range fourier.NewCmplxFFT(size).Sequence(response, response) {
		taps[i] = complex64(v)
	}
	return Normalise(Filter(x, taps, main))
}

// Normalise scales x to unit power, in place.
func Normalise(x []complex64) []complex64 {
	mean, _ := dsp.Power(x)
	dsp.Scale(x, x, float32(1/math.Sqrt(mean)))
	return x
}

// Add adds x to dst, db decibels up.
func Add(dst, x []complex64, db float64) {
	gain := complex(float32(units.Amplitude(db)), 0)
	for i, v := range x {
		dst[i] += gain * v
	}
}

// DB returns the mean power of x in decibels.
func DB(x []complex64) float64 {
	mean, _ := dsp.Power(x)
	return units.DB(mean)
}

// ErrorDB returns the mean power of got less want, in decibels.
func ErrorDB(got, want []complex64) float64 {
	difference := make([]complex64, len(got))
	for i, v := range got {
		difference[i] = v - want[i]
	}
	return DB(difference)
}

// Image returns the IQ image of x in a radio whose oscillator is off the centre
// by some cycles a sample. What falls outside the band is lost.
func Image(x []complex64, cycles float64) []complex64 {
	bins := make([]complex128, 1<<bits.Len(uint(len(x))))
	for n, v := range x {
		bins[n] = cmplx.Conj(complex128(v))
	}
	for k := range fourier.CoefficientsRadix2(bins) {
		if math.Abs(math.Remainder(float64(k)/float64(len(bins)), 1)+2*cycles) > 0.5 {
			bins[k] = 0
		}
	}
	image := make([]complex64, len(x))
	for n, v := range fourier.SequenceRadix2(bins)[:len(x)] {
		image[n] = complex64(v * cmplx.Rect(1/float64(len(bins)), 4*math.Pi*cycles*float64(n)))
	}
	return image
}
