package dsp

import (
	"math"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// Spectrum estimates the power in each of bins frequency bins by Welch's
// method, with Hann windows that overlap by half. The lowest frequency comes
// first, DC is at bins/2, and the bins sum to the mean power of x. An x shorter
// than bins is padded with zeros.
func Spectrum(x []complex64, bins int) []float64 {
	power := make([]float64, max(bins, 0))
	if bins <= 0 || len(x) == 0 {
		return power
	}
	window := make([]float64, min(bins, len(x)))
	for i := range window {
		s := math.Sin(math.Pi * (float64(i) + 0.5) / float64(len(window)))
		window[i] = s * s
	}
	fft := fourier.NewCmplxFFT(bins)
	segment := make([]complex128, bins)
	for at := 0; at+len(window) <= len(x); at += (len(window) + 1) / 2 {
		clear(segment)
		for i, w := range window {
			v := x[at+i]
			segment[i] = complex(w*float64(real(v)), w*float64(imag(v)))
		}
		for k, v := range fft.Coefficients(segment, segment) {
			power[(k+bins/2)%bins] += norm(v)
		}
	}
	if sum := floats.Sum(power); sum > 0 {
		mean, _ := Power(x)
		floats.Scale(mean/sum, power)
	}
	return power
}

// norm returns |v|².
func norm(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }
