package main

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

// cursor walks the slices of a kernel in step.
type cursor struct{ at, left reg.Register }

// newCursor covers the length of the named slice.
func newCursor(name string) cursor {
	c := cursor{at: GP64(), left: Load(Param(name).Len(), GP64())}
	XORQ(c.at, c.at)
	return c
}

// slice returns the named slice's current sample.
func (c cursor) slice(name string) Mem {
	return Mem{Base: Load(Param(name).Base(), GP64()), Index: c.at, Scale: 1}
}

// width is how many samples one pass of a loop takes: whole registers, or less
// than one. A part goes through the same instructions as a whole, in a register
// whose other lanes are zero, so a result never depends on its position.
type width int

// rest stands for all that is left, under a mask. Only AVX-512 has it.
const rest width = 0

func (w width) vectors() int { return max(1, int(w/isa.lanes)) }

// vectorBytes is the distance from one register's samples to the next one's.
func vectorBytes() int { return int(isa.lanes) * sampleBytes }

func (w width) load(from Mem) reg.VecVirtual {
	v := isa.vector()
	switch w {
	case rest:
		VMOVUPD_Z(from, reg.K1, v)
	case 1:
		VMOVQ(from, v.AsX())
	default:
		VMOVUPS(from, v)
	}
	return v
}

func (w width) store(v reg.VecVirtual, to Mem) {
	switch w {
	case rest:
		VMOVUPD(v, reg.K1, to)
	case 1:
		VMOVQ(v.AsX(), to)
	default:
		VMOVUPS(v, to)
	}
}

// loop emits one loop for each count of registers, largest first, and then takes
// the samples that are left.
func (c cursor) loop(body func(w width), vectors ...width) {
	for _, count := range vectors {
		c.loopBy(count*isa.lanes, body)
	}
	if isa.suffix == avx2.suffix {
		c.loopBy(1, body)
		return
	}
	TESTQ(c.left, c.left)
	JZ(LabelRef("done"))
	mask := GP64()
	XORQ(mask, mask)
	BTSQ(c.left, mask)
	DECQ(mask)
	KMOVW(mask.As32(), reg.K1)
	body(rest)
	Label("done")
}

func (c cursor) loopBy(w width, body func(w width)) {
	top, end := fmt.Sprint("by", w), fmt.Sprint("after", w)
	CMPQ(c.left, U32(w))
	JL(LabelRef(end))
	Label(top)
	body(w)
	ADDQ(U32(w*sampleBytes), c.at)
	SUBQ(U32(w), c.left)
	CMPQ(c.left, U32(w))
	JGE(LabelRef(top))
	Label(end)
}
