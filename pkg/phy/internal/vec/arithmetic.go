package vec

import "math"

// Prefix is the length of a symbol's cyclic prefix.
const Prefix = 16

// times multiplies in single precision, which the * operator does not.
func times(ar, ai, br, bi float32) (re, im float32) { return ar*br - ai*bi, ar*bi + ai*br }

// Load sets dst[i] to src[i] - offset.
func Load(dst *Complex, src *[Size]complex64, offset complex64) { active.load(dst, src, offset) }

func loadGo(dst *Complex, src *[Size]complex64, offset complex64) {
	for i, z := range src {
		dst.Re[i], dst.Im[i] = real(z)-real(offset), imag(z)-imag(offset)
	}
}

// StoreSymbol writes src after a copy of its last Prefix elements.
func StoreSymbol(dst *[Prefix + Size]complex64, src *Complex) { active.storeSymbol(dst, src) }

func storeSymbolGo(dst *[Prefix + Size]complex64, src *Complex) {
	for i := range Size {
		dst[Prefix+i] = complex(src.Re[i], src.Im[i])
	}
	copy(dst[:Prefix], dst[Size:])
}

// Mul sets dst[i] to a[i] b[i]. dst may be a or b.
func Mul(dst, a, b *Complex) { active.mul(dst, a, b) }

func mulGo(dst, a, b *Complex) {
	for i := range Size {
		dst.Re[i], dst.Im[i] = times(a.Re[i], a.Im[i], b.Re[i], b.Im[i])
	}
}

// AddScaled sets dst[i] to a[i] + scale b[i]. dst may be a or b.
func AddScaled(dst, a, b *Complex, scale complex128) { active.addScaled(dst, a, b, complex64(scale)) }

func addScaledGo(dst, a, b *Complex, scale complex64) {
	for i := range Size {
		re, im := times(b.Re[i], b.Im[i], real(scale), imag(scale))
		dst.Re[i], dst.Im[i] = a.Re[i]+re, a.Im[i]+im
	}
}

// Dot returns the sum of a[i] conj(b[i]).
func Dot(a, b *Complex) complex128 { return complex128(active.dot(a, b)) }

// Energy returns the sum of |a[i]|^2.
func Energy(a *Complex) float64 { return real(Dot(a, a)) }

func dotGo(a, b *Complex) complex64 {
	var sumRe, sumIm float32
	for i := range Size {
		re, im := times(a.Re[i], a.Im[i], b.Re[i], -b.Im[i])
		sumRe, sumIm = sumRe+re, sumIm+im
	}
	return complex(sumRe, sumIm)
}

// Turn sets dst[i] to src[i] exp(2 pi j (phase + slope index[i])), to within
// -100 dB while the angle is a few turns. dst may be src.
func Turn(dst, src *Complex, index *Real, phase, slope float64) {
	active.turn(dst, src, index, float32(phase), float32(slope))
}

func turnGo(dst, src *Complex, index *Real, phase, slope float32) {
	for i := range Size {
		sin, cos := math.Sincos(2 * math.Pi * float64(phase+slope*index[i]))
		dst.Re[i], dst.Im[i] = times(src.Re[i], src.Im[i], float32(cos), float32(sin))
	}
}

// Combine sets dst to the sum of weights[r] rows[r], over at most Size rows.
// dst may not be weights.
func Combine(dst *Complex, rows []Real, weights *Complex) {
	active.combine(dst, rows[:min(len(rows), Size)], weights)
}

func combineGo(dst *Complex, rows []Real, weights *Complex) {
	*dst = Complex{}
	for r := range rows {
		re, im := weights.Re[r], weights.Im[r]
		for i, x := range &rows[r] {
			dst.Re[i] += re * x
			dst.Im[i] += im * x
		}
	}
}
