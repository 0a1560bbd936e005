// Command vec generates the AVX2 kernels of pkg/internal/vec, whose Go versions
// say what each one computes. A YMM register holds four complex64 samples.
package main

//go:generate go run . -out ../../../pkg/internal/vec/kernels_amd64.s -stubs ../../../pkg/internal/vec/kernels_amd64.go -pkg vec

import (
	"fmt"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	sampleBytes = 8
	vectorBytes = 32
	swapIQ      = U8(0xb1) // VPERMILPS: exchange the halves of every sample
)

func main() {
	ConstraintExpr("amd64,!purego")
	fir()
	mix()
	scale()
	envelope()
	recur()
	mulConj()
	subtract()
	power()
	clipped()
	moments()
	correlate()
	Generate()
}

// kernel starts a function.
func kernel(name, signature string) {
	TEXT(name+"AVX2", NOSPLIT, "func"+signature)
	Pragma("noescape")
}

func finish() {
	VZEROUPPER()
	RET()
}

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

// width is how many samples one pass of a loop takes: 1, or a multiple of 4.
// A single sample goes through the same instructions as a vector, in a register
// whose other lanes are zero, so a result never depends on its position.
type width int

func (w width) vectors() int { return (int(w) + 3) / 4 }

func (w width) load(from Mem) reg.VecVirtual {
	v := YMM()
	if w == 1 {
		VMOVQ(from, v.AsX())
	} else {
		VMOVUPS(from, v)
	}
	return v
}

func (w width) store(v reg.VecVirtual, to Mem) {
	if w == 1 {
		VMOVQ(v.AsX(), to)
	} else {
		VMOVUPS(v, to)
	}
}

// loop emits one loop for each width, widest first.
func (c cursor) loop(body func(w width), widths ...width) {
	for _, w := range widths {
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
}

func zeros(n int) []reg.VecVirtual {
	v := make([]reg.VecVirtual, n)
	for i := range v {
		v[i] = YMM()
		VXORPS(v[i], v[i], v[i])
	}
	return v
}

// broadcast fills a register with a float32 parameter.
func broadcast(name string) reg.VecVirtual {
	v := YMM()
	param, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	VBROADCASTSS(param.Addr, v)
	return v
}

// repeat fills a register with a 64-bit pattern.
func repeat(pattern uint64) reg.VecVirtual {
	r, v := GP64(), YMM()
	MOVQ(U64(pattern), r)
	VMOVQ(r, v.AsX())
	VPBROADCASTQ(v.AsX(), v)
	return v
}

func swapped(v reg.VecVirtual) reg.VecVirtual {
	s := YMM()
	VPERMILPS(swapIQ, v, s)
	return s
}

// squaredMagnitude returns |v|² in both halves of every sample.
func squaredMagnitude(v reg.VecVirtual) reg.VecVirtual {
	p := YMM()
	VMULPS(v, v, p)
	VADDPS(swapped(p), p, p)
	return p
}
