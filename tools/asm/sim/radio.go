package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	compareEqual = U8(0x00)
	roundToEven  = U8(0x08) // without raising an exception
	swapIQ       = U8(0xb1)
	evenLanes    = U8(0x88)
	oddLanes     = U8(0xdd)
)

func limit() {
	declare("limit", "dst, x []complex64")
	sweep(4, []string{"dst", "x"}, func(at map[string]Mem) {
		v := emit(VMOVUPS, at["x"])
		VANDPS(emit(VCMPPS, compareEqual, v, v), v, v) // NaN becomes 0
		VMINPS(float(1), v, v)
		VMAXPS(float(-1), v, v)
		VMOVUPS(v, at["dst"])
	})
}

func quantize() {
	declare("quantize", "x []complex64, dc complex64, levels float32")
	dc := emit(VUNPCKLPS, spread(Param("dc").Imag()), spread(Param("dc").Real()))
	levels, high, low := spread(Param("levels")), emit(VMOVUPS, float(1)), emit(VMOVUPS, float(-1))
	step := emit(VDIVPS, levels, high)
	sweep(4, []string{"x"}, func(at map[string]Mem) {
		v := emit(VADDPS, at["x"], dc)
		VMINPS(high, v, v)
		VMAXPS(low, v, v)
		VMULPS(levels, v, v)
		VROUNDPS(roundToEven, v, v)
		VMULPS(step, v, v)
		VMOVUPS(v, at["x"])
	})
}

// rotate multiplies the four samples in v by re + j*im.
func rotate(v, re, im reg.VecVirtual) {
	VFMADDSUB213PS(emit(VMULPS, im, emit(VPERMILPS, swapIQ, v)), re, v)
}

func mixAdd() {
	declare("mixAdd", "dst, x, turn []complex64, gain complex64")
	gainRe, gainIm := spread(Param("gain").Real()), spread(Param("gain").Imag())
	sweep(4, []string{"dst", "x", "turn"}, func(at map[string]Mem) {
		v := emit(VMOVUPS, at["x"])
		rotate(v, emit(VMOVSLDUP, at["turn"]), emit(VMOVSHDUP, at["turn"]))
		rotate(v, gainRe, gainIm)
		VMOVUPS(emit(VADDPS, at["dst"], v), at["dst"])
	})
}

// sumOfSquares is |re + j*im|².
func sumOfSquares(re, im reg.VecVirtual) reg.VecVirtual {
	sum := emit(VMULPS, re, re)
	VFMADD231PS(im, im, sum)
	return sum
}

func amplify() {
	declare("amplify", "x []complex64, image, leak complex64, drive, gain, ampm float32")
	imageRe, imageIm := spread(Param("image").Real()), spread(Param("image").Imag())
	leakRe, leakIm := spread(Param("leak").Real()), spread(Param("leak").Imag())
	drive, gain, ampm := spread(Param("drive")), spread(Param("gain")), spread(Param("ampm"))
	one := emit(VMOVUPS, float(1))
	sweep(8, []string{"x"}, func(at map[string]Mem) {
		first, second := emit(VMOVUPS, at["x"]), at["x"].Offset(vectorBytes)
		xRe, xIm := emit(VSHUFPS, evenLanes, second, first), emit(VSHUFPS, oddLanes, second, first)

		Comment("v = x + image*conj(x) + leak")
		vRe, vIm := emit(VADDPS, leakRe, xRe), emit(VADDPS, leakIm, xIm)
		VFMADD231PS(imageRe, xRe, vRe)
		VFMADD231PS(imageIm, xIm, vRe)
		VFMADD231PS(imageIm, xRe, vIm)
		VFNMADD231PS(imageRe, xIm, vIm)

		Comment("turn = 1 + u + j*ampm*u, with u = drive*|v|^2")
		u := emit(VMULPS, drive, sumOfSquares(vRe, vIm))
		turnRe, turnIm := emit(VADDPS, one, u), emit(VMULPS, ampm, u)

		Comment("scale = gain / sqrt(|turn|^2 * sqrt(1 + u^2))")
		VFMADD213PS(one, u, u)
		root := emit(VSQRTPS, u)
		scale := emit(VDIVPS, emit(VSQRTPS, emit(VMULPS, sumOfSquares(turnRe, turnIm), root)), gain)

		Comment("x = v * turn * scale")
		re, im := emit(VMULPS, turnRe, vRe), emit(VMULPS, turnIm, vRe)
		VFNMADD231PS(turnIm, vIm, re)
		VFMADD231PS(turnRe, vIm, im)
		for i, v := range interleave(emit(VMULPS, scale, re), emit(VMULPS, scale, im)) {
			VMOVUPS(v, at["x"].Offset(i*vectorBytes))
		}
	})
}
