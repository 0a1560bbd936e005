// Package kernel holds the simulator's per-sample loops. Each runs its whole
// vectors in assembly where the processor allows, and the rest in plain Go.
package kernel

import "math"

// Limit copies len(dst) samples as a converter takes them, with I and Q held to
// ±1 and NaN made 0.
func Limit(dst, x []complex64) {
	for i := limitVector(dst, x[:len(dst)]); i < len(dst); i++ {
		dst[i] = complex(clip(real(x[i])), clip(imag(x[i])))
	}
}

// Amplifier is a mixer and a saturating amplifier.
type Amplifier struct {
	Image, Leak complex64
	Drive       float32 // 1 over the input power at saturation
	Gain        float32
	AMPM        float32
}

// Compression is an amplifier's complex gain at an input power of u times
// saturation: Rapp's curve of smoothness 2, turned by atan(ampm*u/(1+u)).
func Compression(u, ampm float64) complex128 {
	re, im := 1+u, ampm*u
	scale := 1 / math.Sqrt((re*re+im*im)*math.Sqrt(1+u*u))
	return complex(re*scale, im*scale)
}

// Amplify works in place:
//
//	v = x + Image*conj(x) + Leak
//	x = v * Gain * Compression(Drive*|v|², AMPM)
func Amplify(x []complex64, a *Amplifier) {
	for i := amplifyVector(x, a); i < len(x); i++ {
		v := x[i] + mul(a.Image, complex(real(x[i]), -imag(x[i]))) + a.Leak
		gain := complex64(Compression(float64(a.Drive*power(v)), float64(a.AMPM)))
		x[i] = mul(v, complex(a.Gain*real(gain), a.Gain*imag(gain)))
	}
}

// MixAdd does dst[i] += x[i] * turn[i] * gain.
func MixAdd(dst, x, turn []complex64, gain complex64) {
	for i := mixAddVector(dst, x[:len(dst)], turn[:len(dst)], gain); i < len(dst); i++ {
		dst[i] += mul(mul(x[i], turn[i]), gain)
	}
}

// Quantize adds dc, holds I and Q to ±1, and rounds them to multiples of
// 1/levels, which is a power of two.
func Quantize(x []complex64, dc complex64, levels float32) {
	round := func(v float32) float32 { return float32(math.RoundToEven(float64(clip(v)*levels))) / levels }
	for i := quantizeVector(x, dc, levels); i < len(x); i++ {
		v := x[i] + dc
		x[i] = complex(round(real(v)), round(imag(v)))
	}
}

func clip(v float32) float32 {
	switch {
	case v >= -1 && v <= 1:
		return v
	case v > 1:
		return 1
	case v < -1:
		return -1
	}
	return 0
}

func power(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }

// mul avoids the compiler's detour through float64.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}
