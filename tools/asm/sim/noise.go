package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// hasher is mix32 of eight counters at a time.
type hasher struct {
	start     reg.VecVirtual // the counters, after the first multiplication and key
	key, step reg.VecVirtual
}

// next hashes the counters into a register, and moves them on by a round.
func (h hasher) next(into reg.VecVirtual) {
	v := xor(h.start, emit(VPSRLD, U8(16), h.start))
	VPADDD(h.step, h.start, h.start)
	VPMULLD(word(0x85ebca6b), v, v)
	VPXOR(emit(VPSRLD, U8(13), v), v, v)
	VPADDD(h.key, v, v)
	VPMULLD(word(0xc2b2ae35), v, v)
	VPXOR(emit(VPSRLD, U8(16), v), v, into)
}

func newHashers() (radius, angle hasher) {
	// The sample that each lane makes, in the order that interleave puts right.
	lanes := GLOBL("lanes", RODATA|NOPTR)
	for i, sample := range []uint32{0, 1, 4, 5, 2, 3, 6, 7} {
		DATA(4*i, U32(sample))
	}
	golden := emit(VMOVUPS, word(0x9e3779b1))
	counters := emit(VPMULLD, golden, emit(VPADDD, lanes, spread(Param("counter"))))
	step := emit(VPSLLD, U8(3), golden)
	keyed := func(name string) hasher {
		return hasher{start: emit(VPADDD, counters, spread(Param(name).Index(0))), key: spread(Param(name).Index(1)), step: step}
	}
	return keyed("radiusKeys"), keyed("angleKeys")
}

// polynomial evaluates by Horner's rule, from the highest power down.
func polynomial(x reg.VecVirtual, coefficients ...float32) reg.VecVirtual {
	sum := emit(VMOVUPS, float(coefficients[0]))
	for _, c := range coefficients[1:] {
		VFMADD213PS(float(c), x, sum)
	}
	return sum
}

// minusLog sets a register to -ln of the uniform value that a hash stands for.
func minusLog(hash, into reg.VecVirtual) {
	m := emit(VCVTDQ2PS, emit(VPSRLD, U8(1), hash))
	VADDPS(float(0.5), m, m)
	VMULPS(float(1.0/(1<<31)), m, m)

	// Split it into a power of two, and a factor m within sqrt(2) of 1.
	const mantissaBits = U8(23)
	exponent := emit(VPSRAD, mantissaBits, emit(VPSUBD, float(1/math.Sqrt2), m))
	VPSUBD(emit(VPSLLD, mantissaBits, exponent), m, m)
	VCVTDQ2PS(exponent, exponent)

	// ln(m) = 2*(s + s^3/3 + s^5/5 + s^7/7), with s = (m-1)/(m+1).
	s := emit(VDIVPS, emit(VADDPS, float(1), m), emit(VSUBPS, float(1), m))
	series := polynomial(emit(VMULPS, s, s), 2.0/7, 2.0/5, 2.0/3, 2)
	VMULPS(float(-math.Ln2), exponent, into)
	VFNMADD231PS(s, series, into)
}

// direction turns a hash into a cosine and a sine. Its upper bits give an angle in the
// right half plane, where Taylor's series are good to 3e-5, and its lowest mirrors that.
func direction(hash reg.VecVirtual) (cos, sin reg.VecVirtual) {
	angle := emit(VMULPS, float(math.Pi/(1<<32)), emit(VCVTDQ2PS, hash))
	cos, sin = cosSin(angle)
	VXORPS(emit(VPSLLD, U8(31), hash), cos, cos)
	return cos, sin
}

// cosSin sums Taylor's series, so the angle must be small.
func cosSin(angle reg.VecVirtual) (cos, sin reg.VecVirtual) {
	square := emit(VMULPS, angle, angle)
	cos = polynomial(square, 1.0/40320, -1.0/720, 1.0/24, -1.0/2, 1)
	return cos, emit(VMULPS, angle, polynomial(square, 1.0/362880, -1.0/5040, 1.0/120, -1.0/6, 1))
}

func addNoise() {
	declare("addNoise", "x []complex64, radiusKeys, angleKeys [2]uint32, counter uint32, rms float32")
	radii, angles := newHashers()
	rms := spread(Param("rms"))

	// One round's chain of dependencies is longer than the processor looks
	// ahead, so each radius is begun two rounds early and each angle one.
	radiusHash, radiusSquared, angleHash := YMM(), YMM(), YMM()
	advanceRadius := func() {
		minusLog(radiusHash, radiusSquared)
		radii.next(radiusHash)
	}
	radii.next(radiusHash)
	advanceRadius()
	angles.next(angleHash)

	sweep(8, []string{"x"}, func(at map[string]Mem) {
		radius := emit(VSQRTPS, radiusSquared)
		advanceRadius()
		cos, sin := direction(angleHash)
		angles.next(angleHash)

		VMULPS(rms, radius, radius)
		for i, noise := range interleave(emit(VMULPS, radius, cos), emit(VMULPS, radius, sin)) {
			x := at["x"].Offset(i * vectorBytes)
			VMOVUPS(emit(VADDPS, x, noise), x)
		}
	})
}
