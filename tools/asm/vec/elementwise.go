package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	bothOnes     = 0x3f800000_3f800000 // 1 + 1i
	imagSign     = 0x80000000_00000000
	bothUnsigned = 0x7fffffff_7fffffff

	compareEqual        = U8(0x00)
	compareGreaterEqual = U8(0x1d)
)

func scale() {
	kernel("scale", "(dst, x []complex64, gain float32)")
	c := newCursor("dst")
	dst, x, gain := c.slice("dst"), c.slice("x"), broadcast("gain")
	c.loop(func(w width) {
		for i := range w.vectors() {
			v := w.load(x.Offset(i * vectorBytes()))
			VMULPS(gain, v, v)
			w.store(v, dst.Offset(i*vectorBytes()))
		}
	}, 4, 1)
	finish()
}

func envelope() {
	kernel("envelope", "(level, square, x []complex64, knee float32)")
	c := newCursor("level")
	level, square, x := c.slice("level"), c.slice("square"), c.slice("x")
	knee, one := broadcast("knee"), repeat(bothOnes)
	c.loop(func(w width) {
		v := w.load(x)
		p, soften := squaredMagnitude(v), isa.vector()
		VMOVAPS(one, soften)
		VFMADD231PS(p, knee, soften)
		VDIVPS(soften, one, soften)
		VMULPS(soften, p, p)
		w.store(p, level)

		re, im := isa.vector(), isa.vector()
		VMOVSLDUP(v, re)
		VMOVSHDUP(v, im)
		VMULPS(swapped(v), im, im)
		VFMADDSUB231PS(v, re, im)
		VMULPS(soften, im, im)
		w.store(im, square)
	}, 1)
	finish()
}

func recur() {
	kernel("recur", "(dst, level, last, before []complex64, a, b float32)")
	c := newCursor("dst")
	dst, level, last, before := c.slice("dst"), c.slice("level"), c.slice("last"), c.slice("before")
	a, b := broadcast("a"), broadcast("b")
	c.loop(func(w width) {
		for i := range w.vectors() {
			at := i * vectorBytes()
			v := w.load(level.Offset(at))
			VSUBPS(a, v, v)
			VMULPS(w.load(last.Offset(at)), v, v)
			VFNMADD231PS(w.load(before.Offset(at)), b, v)
			w.store(v, dst.Offset(at))
		}
	}, 4, 1)
	finish()
}

func mulConj() {
	kernel("mulConj", "(dst, a, b []complex64)")
	c := newCursor("dst")
	dst, a, b := c.slice("dst"), c.slice("a"), c.slice("b")
	c.loop(func(w width) {
		for i := range w.vectors() {
			at := i * vectorBytes()
			u, v := w.load(a.Offset(at)), w.load(b.Offset(at))
			re, im := isa.vector(), isa.vector()
			VMOVSLDUP(v, re)
			VMOVSHDUP(v, im)
			VMULPS(swapped(u), im, im)
			VFMSUBADD231PS(u, re, im)
			w.store(im, dst.Offset(at))
		}
	}, 2, 1)
	finish()
}

func subtract() {
	kernel("subtract", "(out, raw, rx, echo []complex64, gainRe, gainIm, dcRe, dcIm float32)")
	c := newCursor("out")
	out, raw, rx, echo := c.slice("out"), c.slice("raw"), c.slice("rx"), c.slice("echo")
	re, im, dc, zero := broadcast("gainRe"), broadcast("gainIm"), isa.vector(), zeros(1)[0]
	VUNPCKLPS(broadcast("dcIm"), broadcast("dcRe"), dc)
	VXORPS(repeat(imagSign), im, im)
	c.loop(func(w width) {
		v, e := w.load(rx), w.load(echo)
		VSUBPS(dc, v, v)
		VFNMADD231PS(e, re, v)
		VFMADD231PS(swapped(e), im, v)
		w.store(v, raw)

		// Only a finite number less itself is zero.
		finite := isa.vector()
		VSUBPS(v, v, finite)
		VADDPS(swapped(finite), finite, finite)
		if isa.suffix == avx512.suffix {
			VCMPPS(compareEqual, zero, finite, reg.K2)
			VMOVAPS_Z(v, reg.K2, v)
		} else {
			VCMPPS(compareEqual, zero, finite, finite)
			VANDPS(finite, v, v)
		}
		w.store(v, out)
	}, 1)
	finish()
}

func prefetch() {
	const lineSamples = 64 / sampleBytes
	kernel("prefetch", "(x []complex64)")
	c := newCursor("x")
	x := c.slice("x")
	c.loopBy(lineSamples, func(width) { PREFETCHT0(x) })
	RET()
}

func accumulate() {
	kernel("accumulate", "(dst, x []complex64, re, im float32)")
	c := newCursor("dst")
	dst, x, re, im := c.slice("dst"), c.slice("x"), broadcast("re"), broadcast("im")
	VXORPS(repeat(imagSign), im, im)
	c.loop(func(w width) {
		sum, v := w.load(dst), w.load(x)
		VFMADD231PS(v, re, sum)
		VFNMADD231PS(swapped(v), im, sum)
		w.store(sum, dst)
	}, 1)
	finish()
}
