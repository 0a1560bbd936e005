package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// lanesFrom is the VPERMPS pattern that fills each lane from the one that source names.
func lanesFrom(name string, source func(lane int) int) reg.VecVirtual {
	pattern := GLOBL(name, RODATA|NOPTR)
	for lane := range 8 {
		DATA(4*lane, U32(source(lane)))
	}
	return emit(VMOVUPS, pattern)
}

func permute(v, pattern reg.VecVirtual) reg.VecVirtual {
	result := YMM()
	VPERMPS(v, pattern, result)
	return result
}

// lag runs a first-order recursion on eight values at once, by adding to each
// lane those 1, 2 and 4 before it, and then what the last round left.
func lag() {
	declare("lag", "x []float32, powers *[8]float32, value float32")
	table := Mem{Base: Load(Param("powers"), GP64())}
	var patterns, powers []reg.VecVirtual
	for i, by := range []int{1, 2, 4} {
		patterns = append(patterns, lanesFrom(fmt.Sprint("back", by), func(lane int) int { return max(lane-by, 0) }))
		powers = append(powers, emit(VMOVUPS, table.Offset(i*vectorBytes)))
	}
	carried, last := emit(VMOVUPS, table.Offset(3*vectorBytes)), lanesFrom("last", func(int) int { return 7 })
	wholeRound, value := permute(carried, last), spread(Param("value"))
	sweep(8, []string{"x"}, func(at map[string]Mem) {
		v := emit(VMOVUPS, at["x"])
		for i, pattern := range patterns {
			VFMADD231PS(powers[i], permute(v, pattern), v)
		}
		added := permute(v, last)
		VFMADD231PS(carried, value, v)
		VMOVUPS(v, at["x"])
		VFMADD213PS(added, wholeRound, value)
	}, "x")
}

func distort() {
	declare("distort", "x []complex64, rad []float32, compression float32, image complex64")
	imageRe, imageIm := spread(Param("image").Real()), spread(Param("image").Imag())
	compression, one := spread(Param("compression")), emit(VMOVUPS, float(1))
	sweep(8, []string{"x", "rad"}, func(at map[string]Mem) {
		first, second := emit(VMOVUPS, at["x"]), at["x"].Offset(vectorBytes)
		xRe, xIm := emit(VSHUFPS, evenLanes, second, first), emit(VSHUFPS, oddLanes, second, first)
		rad := YMM()
		VPERMPD(U8(0xd8), at["rad"], rad) // into the order of xRe
		cos, sin := cosSin(rad)

		Comment("scale = 1 / (1 + compression*|x|^2)")
		divisor := sumOfSquares(xRe, xIm)
		VFMADD213PS(one, compression, divisor)
		scale := emit(VDIVPS, divisor, one)

		Comment("v = x * exp(j*rad)")
		vRe, vIm := emit(VMULPS, cos, xRe), emit(VMULPS, cos, xIm)
		VFNMADD231PS(sin, xIm, vRe)
		VFMADD231PS(sin, xRe, vIm)

		Comment("x = (v + image*conj(v)) * scale")
		re, im := emit(VMOVAPS, vRe), emit(VMOVAPS, vIm)
		VFMADD231PS(imageRe, vRe, re)
		VFMADD231PS(imageIm, vIm, re)
		VFMADD231PS(imageIm, vRe, im)
		VFNMADD231PS(imageRe, vIm, im)
		for i, v := range interleave(emit(VMULPS, scale, re), emit(VMULPS, scale, im)) {
			VMOVUPS(v, at["x"].Offset(i*vectorBytes))
		}
	}, "rad")
}
