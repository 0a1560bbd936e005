package phy

import "github.com/fded-project/fded/pkg/phy/internal/vec"

// frontEnd takes windows from the stream, less DC and the carrier offset. The
// offset's phase counts from each window's own start.
type frontEnd struct {
	rotation vec.Complex
	dc       complex128
	offset   float64 // turns a sample
}

func (f *frontEnd) tune(dc complex128, offset float64) {
	f.dc, f.offset = dc, offset
	vec.Turn(&f.rotation, ones, sampleNumbers, 0, -offset)
}

func (f *frontEnd) load(dst *vec.Complex, samples []complex64) {
	vec.Load(dst, (*[fftSize]complex64)(samples), complex64(f.dc))
	vec.Mul(dst, dst, &f.rotation)
}

func (f *frontEnd) spectrum(dst *vec.Complex, samples []complex64) {
	f.load(dst, samples)
	vec.FFT(dst, dst)
}

// loadCentred loads one window less its mean, which it returns.
func loadCentred(dst *vec.Complex, samples []complex64) complex128 {
	vec.Load(dst, (*[fftSize]complex64)(samples), 0)
	mean := vec.Dot(dst, ones) * (1.0 / fftSize)
	vec.AddScaled(dst, dst, ones, -mean)
	return mean
}
