package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// These kernels work on interleaved samples, four to a register.
const sampleBytes = 8

func copyFinite() {
	define("copyFinite", "(dst, src []complex64)", func() {
		const lessOrEqual = 0x12
		dst, src, count := base("dst"), base("src"), length("src")
		magnitude := fetch(table(32, func(int) uint32 { return 1<<31 - 1 }))
		largest := fetch(every(1e15))
		SHRQ(U8(2), count)
		repeat("four", count, func() {
			x := fetch(src)
			finite := shuffle(VCMPPS, lessOrEqual, binary(VANDPS, x, magnitude), largest)
			VMOVUPS(binary(VANDPS, x, finite), dst)
			advance(src, ymmBytes)
			advance(dst, ymmBytes)
		})
	})
}

func correlate() {
	define("correlate", "(dst []Block, src []complex64)", func() {
		const (
			blockVectors = 8
			lagVectors   = 4
			swapParts    = 0xb1
		)
		dst, src := base("dst"), base("src")
		filtered := func(i int) ymm { return sub(fetch(src.Offset(i*ymmBytes)), src.Offset(i*ymmBytes+2*sampleBytes)) }
		// Each block's last filtered samples are the next one's first.
		var carried [lagVectors]ymm
		for i := range carried {
			carried[i] = filtered(i)
		}
		repeat("block", length("dst"), func() {
			re, im, power := zero(), zero(), zero()
			for i := range blockVectors {
				early, late := carried[i%lagVectors], filtered(i+lagVectors)
				VFMADD231PS(early, early, power)
				VFMADD231PS(early, late, re)
				VFMADD231PS(shuffle(VSHUFPS, swapParts, early, early), late, im)
				VMOVAPS(late, early)
			}
			im = times(im, floats(func(i int) float64 { return float64(i%2*2 - 1) }))
			sums := pairSums(pairSums(re, im), pairSums(power, zero()))
			block := XMM()
			VEXTRACTF128(U8(1), sums, block)
			VADDPS(sums.AsX(), block, block)
			VMOVUPS(block, dst)
			advance(src, blockVectors*ymmBytes)
			advance(dst, 16)
		})
	})
}

// pairSums is VHADDPS, which is slower than its parts.
func pairSums(a, b ymm) ymm {
	return add(shuffle(VSHUFPS, evenElements, a, b), shuffle(VSHUFPS, oddElements, a, b))
}
