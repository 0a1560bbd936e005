package main

import (
	"math/bits"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

func harden() {
	define("harden", "(hard []byte, soft []int8)", func() {
		hard, soft, count, nothing := base("hard"), base("soft"), length("hard"), zero()
		SHRQ(U8(2), count)
		repeat("word", count, func() {
			MOVL(signBits(binary(VPCMPGTB, fetch(soft), nothing)), hard)
			advance(soft, ymmBytes)
			advance(hard, 4)
		})
	})
}

func signBits(v ymm) reg.GPVirtual {
	signs := GP32()
	VPMOVMSKB(v, signs)
	return signs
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

// branches holds, as bytes, outputs A and B for sixteen branches from a state s
// to 2s, and then their inverses. The product with a pair of soft bits is their
// metric. Each lane covers eight states, from low and from high on.
func branches(low, high int) (signs [2]Mem) {
	for invert := range signs {
		signs[invert] = table(8, func(i int) uint32 {
			state := []int{low, high}[i/16] + i/2%8
			register := bits.Reverse8(uint8(2*state)) >> 1
			return uint32(bits.OnesCount8(register&[]uint8{0o133, 0o171}[i%2])+invert) & 1
		})
	}
	return signs
}

// forward keeps the 64 metrics in four registers, and takes two steps at a time.
// Each step moves the state's bits up by one, the bit that picks the lane
// included, so the slow exchange of lanes is needed only after the second.
func forward() {
	define("forward", "(decisions []uint64, pairs []int8, metrics *[64]int16)", func() {
		const rebaseInterval = 64
		decisions, pairs, saved, left := base("decisions"), base("pairs"), pointer("metrics"), length("decisions")
		var metrics [4]ymm
		for i := range metrics {
			metrics[i] = fetch(saved.Offset(i * ymmBytes))
		}
		SHRQ(U8(1), left)
		repeat("steps", left, func() {
			TESTQ(U32(rebaseInterval/2-1), left)
			JNZ(LabelRef("rebased"))
			first := YMM()
			VPBROADCASTW(metrics[0].AsX(), first)
			for _, m := range metrics {
				VPSUBW(first, m, m)
			}
			Label("rebased")

			// Bit 3 picks the lane, and bits 4 and 5 the register.
			var between [2][2]ymm
			for bit4 := range between {
				var ways reg.GPVirtual
				between[bit4], ways = butterflies(metrics[bit4], metrics[bit4+2], branchMetrics(pairs, branches(16*bit4, 16*bit4+8)))
				MOVL(ways, decisions.Offset(4*bit4))
			}
			// Now bit 4 picks the lane. Neither generator uses bit 3.
			shared := branchMetrics(pairs.Offset(2), branches(0, 16))
			for bit3 := range between {
				next, ways := butterflies(between[0][bit3], between[1][bit3], shared)
				VINSERTI128(U8(1), next[1].AsX(), next[0], metrics[bit3])
				VPERM2I128(U8(highLanes), next[1], next[0], metrics[bit3+2])
				MOVW(ways.As16(), decisions.Offset(8+2*bit3))
				SHRL(U8(16), ways)
				MOVW(ways.As16(), decisions.Offset(12+2*bit3))
			}
			advance(pairs, 4)
			advance(decisions, 16)
		})
		for i, m := range metrics {
			VMOVDQU(m, saved.Offset(i*ymmBytes))
		}
	})
}

func branchMetrics(pair Mem, signs [2]Mem) (metrics [2]ymm) {
	soft := YMM()
	VPBROADCASTW(pair, soft)
	for i := range metrics {
		metrics[i] = binary(VPMADDUBSW, fetch(signs[i]), soft)
	}
	return metrics
}

// butterflies takes the metrics of states s and s+32. It returns those of 2s and
// 2s+1, in order within each lane, and a bit for each that came from high.
func butterflies(low, high ymm, branch [2]ymm) (next [2]ymm, ways reg.GPVirtual) {
	var best, tookHigh [2]ymm
	for newest := range best {
		fromLow, fromHigh := binary(VPADDW, low, branch[newest]), binary(VPADDW, high, branch[1-newest])
		best[newest], tookHigh[newest] = binary(VPMAXSW, fromLow, fromHigh), binary(VPCMPGTW, fromHigh, fromLow)
	}
	next = [2]ymm{binary(VPUNPCKLWD, best[0], best[1]), binary(VPUNPCKHWD, best[0], best[1])}
	oddBytes := fetch(table(16, func(int) uint32 { return 0xff00 }))
	return next, signBits(blendBytes(tookHigh[0], tookHigh[1], oddBytes))
}
