package main

import (
	"fmt"
	"math/bits"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// outputs holds, for 32 states from first on, which of a step's four costs
// belongs to the branch that stays in the state, or to the one that crosses to it.
func outputs(step, first int, crossing bool) Mem {
	return table(8, func(i int) uint32 {
		state := uint(first + i)
		register := (state | state<<groupBits) >> step & 0x7f
		if crossing {
			register ^= 1
		}
		return uint32(bits.OnesCount(register&0o133)&1 | bits.OnesCount(register&0o171)&1<<1)
	})
}

// partners is the shuffle that flips one of the four low bits of each byte's place.
func partners(step int) Mem { return table(8, func(i int) uint32 { return uint32(i%16 ^ 1<<step) }) }

// leastByte returns the least of two registers' bytes, in the first byte. It
// names its own registers, since these instructions reach only the first sixteen.
func leastByte(a, b Op) Op {
	least, other := reg.X0, reg.X1
	VPMINUB(a, b, reg.Y0)
	VEXTRACTI128(U8(1), reg.Y0, other)
	VPMINUB(other, least, least)
	VPSRLW(U8(8), least, other)
	VPMINUB(other, least, least)
	VPHMINPOSUW(least, least)
	return least
}

// part is where one of the interleaved runs reads and writes.
type part struct{ decisions, costs, metrics Mem }

// defineForward emits a kernel that runs count parts, stride groups apart.
func defineForward(tier string, count int, body func(parts []part)) {
	const signature = "(decisions []uint64, costs []uint8, metrics *[64]uint8, groups, stride int)"
	defineFor(tier, fmt.Sprint("forward", count), signature, func() {
		parts := []part{{base("decisions"), base("costs"), pointer("metrics")}}
		for i := 1; i < count; i++ {
			later := func(first Mem, stepSize int) Mem {
				at := Load(Param("stride"), GP64())
				IMUL3Q(U32(i*groupBits*stepSize), at, at)
				ADDQ(first.Base, at)
				return Mem{Base: at}
			}
			parts = append(parts, part{later(parts[0].decisions, 8), later(parts[0].costs, stepBytes), parts[0].metrics.Offset(i * states)})
		}
		body(parts)
	})
}

func eachGroup(parts []part, body func()) {
	repeat("group", Load(Param("groups"), GP64()), func() {
		body()
		for _, p := range parts {
			advance(p.decisions, 8*groupBits)
			advance(p.costs, groupBits*stepBytes)
		}
	})
}

// forwardAVX2 keeps each part's metrics in two registers.
func forwardAVX2(parts []part) {
	metrics := make([][2]ymm, len(parts))
	for i, p := range parts {
		metrics[i] = [2]ymm{fetch(p.metrics), fetch(p.metrics.Offset(ymmBytes))}
	}
	eachGroup(parts, func() {
		now, least := slices.Clone(metrics), make([]ymm, len(parts))
		for i := range parts {
			least[i] = YMM()
			VPBROADCASTB(leastByte(now[i][0], now[i][1]), least[i])
		}
		for step := range groupBits {
			for i, p := range parts {
				now[i] = stepAVX2(p, step, now[i])
			}
		}
		for i := range parts {
			VPSUBUSB(least[i], now[i][0], metrics[i][0])
			VPSUBUSB(least[i], now[i][1], metrics[i][1])
		}
	})
	for i, p := range parts {
		VMOVDQU(metrics[i][0], p.metrics)
		VMOVDQU(metrics[i][1], p.metrics.Offset(ymmBytes))
	}
}

// stepAVX2 finds each state's partner in its own lane in four steps of six, then
// in the other lane, and then in the other register.
func stepAVX2(p part, step int, before [2]ymm) (after [2]ymm) {
	four, spread := broadcast(p.costs.Offset(step*stepBytes)), map[Mem]ymm{}
	cost := func(which Mem) ymm { // the two registers often need the same ones
		if spread[which] == nil {
			spread[which] = binary(VPSHUFB, four, which)
		}
		return spread[which]
	}
	for half, own := range before {
		partner := before[1-half]
		if step < 4 {
			partner = binary(VPSHUFB, own, partners(step))
		} else if step == 4 {
			partner = shuffle(VPERM2I128, 1, own, own)
		}
		stay := binary(VPADDUSB, own, cost(outputs(step, half*ymmBytes, false)))
		cross := binary(VPADDUSB, partner, cost(outputs(step, half*ymmBytes, true)))
		after[half] = binary(VPMINUB, stay, cross)
		MOVL(signBits(binary(VPCMPEQB, after[half], stay)), p.decisions.Offset(8*step+4*half))
	}
	return after
}

type zmm = reg.VecVirtual

// stepTables are one step's shuffles, which AVX-512 has the registers to hold.
type stepTables struct{ staying, crossing, partners zmm }

func loadStepTables(step int) (t stepTables) {
	join := func(low, high Mem) zmm {
		both := ZMM()
		VBROADCASTI64X4(low, both)
		VINSERTI64X4(U8(1), high, both, both)
		return both
	}
	t.staying = join(outputs(step, 0, false), outputs(step, ymmBytes, false))
	t.crossing = join(outputs(step, 0, true), outputs(step, ymmBytes, true))
	if step < 4 {
		t.partners = join(partners(step), partners(step))
	}
	return t
}

// forwardAVX512 keeps each part's metrics in one register.
func forwardAVX512(parts []part) {
	var tables [groupBits]stepTables
	for step := range tables {
		tables[step] = loadStepTables(step)
	}
	metrics := make([]zmm, len(parts))
	for i, p := range parts {
		metrics[i] = ZMM()
		VMOVDQU64(p.metrics, metrics[i])
	}
	eachGroup(parts, func() {
		now, least := slices.Clone(metrics), make([]zmm, len(parts))
		for i := range parts {
			upper := YMM()
			VEXTRACTI64X4(U8(1), now[i], upper)
			least[i] = ZMM()
			VPBROADCASTB(leastByte(upper, now[i].AsY()), least[i])
		}
		for step := range groupBits {
			for i, p := range parts {
				now[i] = stepAVX512(p, step, tables[step], now[i])
			}
		}
		for i := range parts {
			VPSUBUSB(least[i], now[i], metrics[i])
		}
	})
	for i, p := range parts {
		VMOVDQU64(metrics[i], p.metrics)
	}
}

func stepAVX512(p part, step int, t stepTables, before zmm) (after zmm) {
	four, partner, stayed := ZMM(), ZMM(), K()
	VPBROADCASTD(p.costs.Offset(step*stepBytes), four)
	if step < 4 {
		VPSHUFB(t.partners, before, partner)
	} else {
		VSHUFI64X2(U8([]uint8{0b10110001, 0b01001110}[step-4]), before, before, partner)
	}
	stay := binary(VPADDUSB, before, binary(VPSHUFB, four, t.staying))
	after = binary(VPMINUB, stay, binary(VPADDUSB, partner, binary(VPSHUFB, four, t.crossing)))
	VPCMPEQB(after, stay, stayed)
	KMOVQ(stayed, p.decisions.Offset(8*step))
	return after
}

// forward emits each tier for one part, and for as many as fill its registers.
func forward() {
	defineForward("AVX2", 1, forwardAVX2)
	defineForward("AVX2", 2, forwardAVX2)
	defineForward("AVX512", 1, forwardAVX512)
	defineForward("AVX512", 4, forwardAVX512)
}
