package main

import (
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

const (
	groupBits = 6 // steps of the trellis in one turn of a loop
	stepBytes = 4 // a cost for each pair of outputs
	states    = 64
)

func branchCosts() {
	define("branchCosts", "(costs []uint8, soft []int8, sources *[2][32]int8, size, groups int)", func() {
		costs, soft, size := base("costs"), base("soft"), Load(Param("size"), GP64())
		nothing, lowest := zero(), fetch(table(8, func(int) uint32 { return 0x81 }))
		var sources, signs [2]ymm
		for output := range sources {
			sources[output] = fetch(pointer("sources").Offset(output * ymmBytes))
			signs[output] = fetch(table(8, func(i int) uint32 { return uint32(1 - 2*(i>>output&1)) }))
		}
		repeat("group", Load(Param("groups"), GP64()), func() {
			group := binary(VPMAXSB, unary(VBROADCASTI128, soft), lowest) // -128 has no opposite
			var against [2]ymm
			for output := range against {
				value := binary(VPSHUFB, group, sources[output])
				against[output] = binary(VPMAXSB, binary(VPSIGNB, value, signs[output]), nothing)
			}
			VMOVDQU(binary(VPAVGB, against[0], against[1]), costs)
			ADDQ(size, soft.Base)
			advance(costs, groupBits*stepBytes)
		})
	})
}

// traceBack takes one part or four.
func traceBack() {
	define("traceBack", "(groups []byte, decisions []uint64, ends []uint8, length, stride int)", func() {
		CMPQ(length("ends"), U8(1))
		JNE(LabelRef("four"))
		traceParts("one", 1)
		RET()
		Label("four")
		traceParts("all", 4)
	})
}

func traceParts(label string, count int) {
	groups, decisions, ends := base("groups"), base("decisions"), base("ends")
	left, stride := Load(Param("length"), GP64()), Load(Param("stride"), GP64())
	now := make([]reg.GPVirtual, count)
	for p := range now {
		now[p] = GP64()
		MOVBQZX(ends.Offset(p), now[p])
	}
	repeat(label, left, func() {
		g, steps := GP64(), GP64()
		LEAQ(Mem{Base: left, Disp: -1}, g)
		for _, state := range now {
			MOVB(state.As8(), groups.Idx(g, 1))
			IMUL3Q(U32(8*groupBits), g, steps)
			for step := groupBits - 1; step >= 0; step-- {
				stayed, crossed := GP64(), GP64()
				MOVQ(decisions.Idx(steps, 1).Offset(8*step), stayed)
				MOVQ(state, crossed)
				XORQ(U8(1<<step), crossed)
				BTQ(state, stayed)
				CMOVQCC(crossed, state)
			}
			ADDQ(stride, g)
		}
	})
}
