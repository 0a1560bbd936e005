package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// filterVectors starts with as many as the registers hold, two accumulators each.
// That hides the FMA's latency, and spreads the loading of a weight over more samples.
func filterVectors() []width {
	if isa.suffix == avx512.suffix {
		return []width{13, 8, 4, 2, 1}
	}
	return []width{6, 4, 2, 1}
}

// products sums samples times complex weights. The weights' real and imaginary
// parts have accumulators of their own, so the inner loop needs no shuffle.
type products struct {
	w              width
	byReal, byImag []reg.VecVirtual
}

func newProducts(w width) products {
	return products{w, zeros(w.vectors()), zeros(w.vectors())}
}

func (p products) add(weight, samples Mem) {
	re, im := isa.vector(), isa.vector()
	VBROADCASTSS(weight, re)
	VBROADCASTSS(weight.Offset(4), im)
	for i := range p.byReal {
		v := p.w.load(samples.Offset(i * vectorBytes()))
		VFMADD231PS(v, re, p.byReal[i])
		VFMADD231PS(v, im, p.byImag[i])
	}
}

func (p products) store(to Mem) {
	addSub := func(v, sum reg.VecVirtual) { VADDSUBPS(v, sum, sum) }
	if isa.suffix == avx512.suffix {
		// AVX-512 has no VADDSUBPS. A product with one rounds the same.
		one := repeat(bothOnes)
		addSub = func(v, sum reg.VecVirtual) { VFMADDSUB213PS(v, one, sum) }
	}
	for i, sum := range p.byReal {
		addSub(swapped(p.byImag[i]), sum)
		p.w.store(sum, to.Offset(i*vectorBytes()))
	}
}

func fir() {
	kernel("fir", "(dst, x, taps []complex64)")
	c := newCursor("dst")
	dst, x := c.slice("dst"), c.slice("x")
	taps, count := Load(Param("taps").Base(), GP64()), Load(Param("taps").Len(), GP64())
	c.loop(func(w width) {
		sums := newProducts(w)
		oldest, k := GP64(), GP64()
		LEAQ(x, oldest)
		MOVQ(count, k)
		next := fmt.Sprint("tap", w)
		Label(next)
		sums.add(Mem{Base: taps, Index: k, Scale: sampleBytes, Disp: -sampleBytes}, Mem{Base: oldest})
		ADDQ(U8(sampleBytes), oldest)
		DECQ(k)
		JNZ(LabelRef(next))
		sums.store(dst)
	}, filterVectors()...)
	finish()
}

func mix() {
	kernel("mix", "(dst, src, weights []complex64, offsets []int)")
	c := newCursor("dst")
	dst, src := c.slice("dst"), c.slice("src")
	weights, offsets := Load(Param("weights").Base(), GP64()), Load(Param("offsets").Base(), GP64())
	count := Load(Param("offsets").Len(), GP64())
	c.loop(func(w width) {
		sums := newProducts(w)
		origin, k, samples := GP64(), GP64(), GP64()
		LEAQ(src, origin)
		XORQ(k, k)
		next := fmt.Sprint("term", w)
		Label(next)
		MOVQ(Mem{Base: offsets, Index: k, Scale: 8}, samples)
		LEAQ(Mem{Base: origin, Index: samples, Scale: sampleBytes}, samples)
		sums.add(Mem{Base: weights, Index: k, Scale: sampleBytes}, Mem{Base: samples})
		INCQ(k)
		CMPQ(k, count)
		JL(LabelRef(next))
		sums.store(dst)
	}, filterVectors()...)
	finish()
}
