package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

func harden() {
	define("harden", "(hard []byte, soft []int8)", func() {
		hard, soft, count, nothing := base("hard"), base("soft"), length("hard"), zero()
		SHRQ(U8(2), count)
		repeat("word", count, func() {
			storeSigns(binary(VPCMPGTB, fetch(soft), nothing), hard)
			advance(soft, ymmBytes)
			advance(hard, 4)
		})
	})
}

func storeSigns(v ymm, to Mem) {
	signs := GP32()
	VPMOVMSKB(v, signs)
	MOVL(signs, to)
}

func depuncture() {
	define("depuncture", "(pairs, soft []int8, sources *[16]int8, size, groups int)", func() {
		pairs, soft, size := base("pairs"), base("soft"), Load(Param("size"), GP64())
		sources, group := XMM(), XMM()
		VMOVDQU(pointer("sources"), sources)
		repeat("group", Load(Param("groups"), GP64()), func() {
			VMOVDQU(soft, group)
			VPSHUFB(sources, group, group)
			VMOVDQU(group, pairs)
			ADDQ(size, soft.Base)
			advance(pairs, 12)
		})
	})
}

// branches holds, as bytes, outputs A and B for sixteen branches from state s
// to 2s, or their inverses. Its product with a pair of soft bits is their metric.
func branches(first int, invert uint32) ymm {
	return fetch(table(8, func(i int) uint32 {
		register := bits.Reverse8(uint8(2*(first+i/2))) >> 1
		return uint32(bits.OnesCount8(register&[]uint8{0o133, 0o171}[i%2]))&1 ^ invert
	}))
}

// forward keeps the 64 metrics in four registers.
func forward() {
	define("forward", "(decisions []uint64, pairs []int8, metrics *[64]int16)", func() {
		const rebaseInterval = 64
		decisions, pairs, saved, left := base("decisions"), base("pairs"), pointer("metrics"), length("decisions")
		var metrics [4]ymm
		for i := range metrics {
			metrics[i] = fetch(saved.Offset(i * ymmBytes))
		}
		signs := [2][2]ymm{{branches(0, 0), branches(0, 1)}, {branches(16, 0), branches(16, 1)}}
		oddBytes := table(16, func(int) uint32 { return 0xff00 })

		repeat("step", left, func() {
			TESTQ(U32(rebaseInterval-1), left)
			JNZ(LabelRef("rebased"))
			first := YMM()
			VPBROADCASTW(metrics[0].AsX(), first)
			for _, m := range metrics {
				VPSUBW(first, m, m)
			}
			Label("rebased")

			pair := YMM()
			VPBROADCASTW(pairs, pair)
			var front, back [2]ymm
			for half := range signs {
				same, other := binary(VPMADDUBSW, signs[half][0], pair), binary(VPMADDUBSW, signs[half][1], pair)
				low, high := metrics[half], metrics[half+2]
				even, evenWay := survivor(binary(VPADDW, low, same), binary(VPADDW, high, other))
				odd, oddWay := survivor(binary(VPADDW, low, other), binary(VPADDW, high, same))
				front[half], back[half] = binary(VPUNPCKLWD, even, odd), binary(VPUNPCKHWD, even, odd)
				storeSigns(blendBytes(evenWay, oddWay, fetch(oddBytes)), decisions.Offset(4*half))
			}
			for half := range signs {
				VINSERTI128(U8(1), back[half].AsX(), front[half], metrics[2*half])
				VPERM2I128(U8(highLanes), back[half], front[half], metrics[2*half+1])
			}
			advance(pairs, 2)
			advance(decisions, 8)
		})
		for i, m := range metrics {
			VMOVDQU(m, saved.Offset(i*ymmBytes))
		}
	})
}

func survivor(fromLow, fromHigh ymm) (metric, tookHigh ymm) {
	return binary(VPMAXSW, fromLow, fromHigh), binary(VPCMPGTW, fromHigh, fromLow)
}
