// Package vec holds the PHY's arithmetic on 64 values at once: one OFDM symbol,
// in time or in frequency.
//
// Each kernel is defined by the plain function whose name adds "Go" to its own,
// which runs where AVX2 and FMA are missing or the purego tag is set.
package vec

// Size is the length of every vector.
const Size = 64

// Real is a vector of real numbers.
type Real [Size]float32

// Complex is a vector of complex numbers. Keeping the parts apart spares the
// kernels from shuffling.
type Complex struct{ Re, Im Real }

// At returns element i.
func (v *Complex) At(i int) complex128 { return complex(float64(v.Re[i]), float64(v.Im[i])) }

// Set replaces element i.
func (v *Complex) Set(i int, z complex128) { v.Re[i], v.Im[i] = float32(real(z)), float32(imag(z)) }

// Power returns the squared magnitude of element i.
func (v *Complex) Power(i int) float32 { return v.Re[i]*v.Re[i] + v.Im[i]*v.Im[i] }

// Columns is the width of the interleaver.
const Columns = 16

// DataBins[t][c] is the FFT bin of data subcarrier 3c+t: the one that holds
// third t of the interleaver's column c.
var DataBins = func() (bins [3][Columns]uint8) {
	i := 0
	for k := -26; k <= 26; k++ {
		if pilot := k%7 == 0 && k%2 != 0; k != 0 && !pilot {
			bins[i%3][i/3] = uint8(k & (Size - 1))
			i++
		}
	}
	return bins
}()
