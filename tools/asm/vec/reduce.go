package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// fold combines the four samples of v with op, and stores the one that results.
func fold(op func(...Op), v reg.VecVirtual, to Mem) {
	high := XMM()
	VEXTRACTF128(U8(1), v, high)
	op(high, v.AsX(), v.AsX())
	VUNPCKHPD(v.AsX(), v.AsX(), high)
	op(high, v.AsX(), v.AsX())
	VMOVQ(v.AsX(), to)
}

// pairSums returns samples whose real parts sum to all of re, and whose
// imaginary parts sum to all of im.
func pairSums(re, im reg.VecVirtual) reg.VecVirtual {
	low, high := YMM(), YMM()
	VUNPCKLPS(im, re, low)
	VUNPCKHPS(im, re, high)
	VADDPS(high, low, low)
	return low
}

// foldDot stores sum conj(a)*b, given the sums of a*b and a*swapped(b) by lane.
func foldDot(straight, crossed reg.VecVirtual, to Mem) {
	VXORPS(repeat(imagSign), crossed, crossed)
	fold(VADDPS, pairSums(straight, crossed), to)
}

func results() Mem { return Mem{Base: Load(Param("out"), GP64())} }

func power() {
	kernel("power", "(out *[2]complex64, x []complex64)")
	c := newCursor("x")
	x, sums, peaks := c.slice("x"), zeros(2), zeros(1)
	c.loop(func(w width) {
		for i := range w.vectors() {
			p := squaredMagnitude(w.load(x.Offset(i * vectorBytes())))
			VADDPS(p, sums[i], sums[i])
			VMAXPS(p, peaks[0], peaks[0])
		}
	}, 2)
	VADDPS(sums[1], sums[0], sums[0])
	out := results()
	fold(VADDPS, sums[0], out)
	fold(VMAXPS, peaks[0], out.Offset(sampleBytes))
	finish()
}

func clipped() {
	kernel("clipped", "(out *[2]uint32, x []complex64, level float32)")
	c := newCursor("x")
	x, level, unsigned, count := c.slice("x"), broadcast("level"), repeat(bothUnsigned), zeros(1)[0]
	c.loop(func(w width) {
		for i := range w.vectors() {
			v := w.load(x.Offset(i * vectorBytes()))
			VANDPS(unsigned, v, v)
			VCMPPS(compareGreaterEqual, level, v, v)
			VORPS(swapped(v), v, v)
			VPSUBD(v, count, count)
		}
	}, 4, 1)
	fold(VPADDD, count, results())
	finish()
}

func moments() {
	kernel("moments", "(out *[3]complex64, a, b []complex64)")
	c := newCursor("a")
	a, b, sums := c.slice("a"), c.slice("b"), zeros(5)
	aa, bb, straight, crossed, total := sums[0], sums[1], sums[2], sums[3], sums[4]
	c.loop(func(w width) {
		u, v := w.load(a), w.load(b)
		VFMADD231PS(u, u, aa)
		VFMADD231PS(v, v, bb)
		VFMADD231PS(u, v, straight)
		VFMADD231PS(u, swapped(v), crossed)
		VADDPS(v, total, total)
	}, 1)
	out := results()
	fold(VADDPS, pairSums(aa, bb), out)
	foldDot(straight, crossed, out.Offset(sampleBytes))
	fold(VADDPS, total, out.Offset(2*sampleBytes))
	finish()
}

// correlate takes five dot products at once, so that y is loaded once for ten FMAs.
func correlate() {
	const ways = 5
	kernel("correlate", "(out *[5]complex64, y, src []complex64, offsets *[5]int)")
	c := newCursor("y")
	y, src, offsets := c.slice("y"), c.slice("src"), Mem{Base: Load(Param("offsets"), GP64())}
	var columns [ways]Mem
	for i := range columns {
		start := GP64()
		MOVQ(offsets.Offset(8*i), start)
		LEAQ(Mem{Base: src.Base, Index: start, Scale: sampleBytes}, start)
		columns[i] = Mem{Base: start, Index: c.at, Scale: 1}
	}
	straight, crossed := zeros(ways), zeros(ways)
	c.loop(func(w width) {
		v := w.load(y)
		s := swapped(v)
		for i, column := range columns {
			u := w.load(column)
			VFMADD231PS(u, v, straight[i])
			VFMADD231PS(u, s, crossed[i])
		}
	}, 1)
	out := results()
	for i := range ways {
		foldDot(straight[i], crossed[i], out.Offset(i*sampleBytes))
	}
	finish()
}

// lags takes as many dot products as a register has samples.
func lags() {
	ways := int(isa.lanes)
	kernel("lags", fmt.Sprintf("(out *[%d]complex64, y, x []complex64)", ways))
	c := newCursor("y")
	y, x := c.slice("y"), c.slice("x")
	straight, crossed := zeros(ways), zeros(ways)
	c.loop(func(w width) {
		v := w.load(y)
		s := swapped(v)
		for i := range ways {
			u := w.load(x.Offset(i * sampleBytes))
			VFMADD231PS(u, v, straight[i])
			VFMADD231PS(u, s, crossed[i])
		}
	}, 1)
	// Each step of the tree halves the registers, until sample i of the last is sum i.
	sign, sums := repeat(imagSign), straight
	for i := range sums {
		VXORPS(sign, crossed[i], crossed[i])
		sums[i] = addHalves(VUNPCKLPS, VUNPCKHPS, straight[i], crossed[i])
	}
	pairs := func(low, high func(...Op)) {
		for i := range len(sums) / 2 {
			sums[i] = addHalves(low, high, sums[2*i], sums[2*i+1])
		}
		sums = sums[:len(sums)/2]
	}
	pairs(VUNPCKLPD, VUNPCKHPD)
	for len(sums) > 1 {
		pairs(pickLanes(0x20, 0x88), pickLanes(0x31, 0xdd))
	}
	VMOVUPS(sums[0], results())
	finish()
}

// addHalves adds what two shuffles make of a and b.
func addHalves(low, high func(...Op), a, b reg.VecVirtual) reg.VecVirtual {
	sum, other := isa.vector(), isa.vector()
	low(b, a, sum)
	high(b, a, other)
	VADDPS(other, sum, sum)
	return sum
}

// pickLanes returns a shuffle of 128-bit lanes, given its pattern on each instruction set.
func pickLanes(narrow, wide U8) func(...Op) {
	return func(ops ...Op) {
		if isa.suffix == avx2.suffix {
			VPERM2F128(narrow, ops[0], ops[1], ops[2])
		} else {
			VSHUFF32X4(wide, ops[0], ops[1], ops[2])
		}
	}
}
