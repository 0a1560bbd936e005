package main

import (
	"fmt"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

const (
	columnCount = 16  // of the interleaver
	unit        = 256 // a distance of 1 in fixed point
)

// demap gives each of the interleaver's columns a 16-bit lane, so that a
// register of soft values is already a row of the deinterleaved output.
func demap() {
	define("demap", "(soft []int8, points *Complex, confidence *Confidence, bits int)", func() {
		soft, points, confidence := base("soft"), pointer("points"), pointer("confidence")
		fixed := scratch(realBytes)
		quantise(fixed, points)
		var re, im [3]ymm
		for third := range re {
			re[third], im[third] = gather(fixed, third)
		}
		forEachModulation(func(n int) {
			out := soft
			for third := range re {
				for _, axis := range []ymm{re[third], im[third]}[:min(n, 2)] {
					for _, values := range softRows(axis, confidence.Offset(third*ymmBytes), max(n/2, 1)) {
						bytes := XMM()
						VEXTRACTI128(U8(1), values, bytes)
						VPACKSSWB(bytes, values.AsX(), bytes)
						VMOVDQU(bytes, out)
						out = out.Offset(columnCount)
					}
				}
			}
		})
	})
}

// forEachModulation emits a branch for each value of the argument bits.
func forEachModulation(body func(bits int)) {
	bits := Load(Param("bits"), GP64())
	for _, n := range []int{6, 4, 2, 1} {
		next := fmt.Sprintf("not%d", n)
		CMPQ(bits, U8(n))
		JNE(LabelRef(next))
		body(n)
		Label(next)
	}
}

// quantise writes each point as two 16-bit parts.
func quantise(dst, points Mem) {
	scale := fetch(every(unit))
	pairUp := fetch(table(8, func(i int) uint32 { return uint32(i%16/4*2 + i/2%2*8 + i%2) }))
	round := func(x Op) ymm { return unary(func(a, b Op) { VCVTPS2DQ(a, b) }, times(scale, x)) }
	for r := range rows {
		packed := binary(VPACKSSDW, round(row(points, r).re), round(row(points, r).im))
		VMOVDQU(binary(VPSHUFB, packed, pairUp), dst.Offset(r*ymmBytes))
	}
}

// dataBins returns the FFT bin of each data subcarrier.
func dataBins() (bins []int) {
	for k := -26; k <= 26; k++ {
		if !slices.Contains([]int{-21, -7, 0, 7, 21}, k) {
			bins = append(bins, k&63)
		}
	}
	return bins
}

// gather collects one subcarrier of each column.
func gather(fixed Mem, third int) (re, im ymm) {
	bins := dataBins()
	var res, ims [2]ymm
	for half := range res {
		var pairs ymm
		for lane := range 8 {
			// VPACKSSDW takes four lanes from each source in turn.
			column := lane/4*8 + half*4 + lane%4
			point := broadcast(fixed.Offset(4 * bins[3*column+third]))
			if lane > 0 {
				point = shuffle(VPBLENDD, 1<<lane, pairs, point)
			}
			pairs = point
		}
		res[half] = binary(VPSRAD, binary(VPSLLD, pairs, U8(16)), U8(16))
		ims[half] = binary(VPSRAD, pairs, U8(16))
	}
	return binary(VPACKSSDW, res[0], res[1]), binary(VPACKSSDW, ims[0], ims[1])
}

// softRows demaps one axis, and undoes the rotation of its bits by column.
func softRows(distance ymm, confidence Mem, axisBits int) []ymm {
	values := make([]ymm, axisBits)
	for i := range values {
		if i > 0 {
			boundary := fetch(table(16, func(int) uint32 { return unit << (axisBits - i) }))
			distance = binary(VPSUBW, boundary, unary(func(a, b Op) { VPABSW(a, b) }, distance))
		}
		values[i] = binary(VPMULHRSW, distance, confidence)
	}
	out := make([]ymm, axisBits)
	for r := range out {
		out[r] = values[r]
		for rotation := 1; rotation < axisBits; rotation++ {
			out[r] = blendBytes(out[r], values[(r+axisBits-rotation)%axisBits], fetch(table(16, func(column int) uint32 {
				if column%axisBits == rotation {
					return 0xffff
				}
				return 0
			})))
		}
	}
	return out
}

// blendBytes takes b where mask is set, and otherwise a.
func blendBytes(a, b, mask ymm) ymm {
	out := YMM()
	VPBLENDVB(mask, b, a, out)
	return out
}
