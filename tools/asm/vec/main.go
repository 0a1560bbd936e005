// Command vec generates the AVX2 and AVX-512 kernels of pkg/internal/vec, whose
// Go versions say what each one computes.
package main

//go:generate go run . -out ../../../pkg/internal/vec/kernels_amd64.s -stubs ../../../pkg/internal/vec/kernels_amd64.go -pkg vec

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	sampleBytes = 8
	swapIQ      = U8(0xb1) // VPERMILPS: exchange the halves of every sample
)

// An instructionSet is known by its kernels' suffix and by the samples in a register.
type instructionSet struct {
	suffix string
	lanes  width
	vector func() reg.VecVirtual
}

var (
	avx2   = instructionSet{"AVX2", 4, YMM}
	avx512 = instructionSet{"AVX512", 8, ZMM}
	// isa is the set being emitted. Like avo's own state, it is global.
	isa instructionSet
)

func main() {
	ConstraintExpr("amd64,!purego")
	for _, isa = range []instructionSet{avx2, avx512} {
		fir()
		mix()
		scale()
		envelope()
		recur()
		mulConj()
		accumulate()
		lags()
		subtract()
	}
	// The other sums keep one width, so that their rounding is the same on both sets.
	isa = avx2
	prefetch()
	power()
	clipped()
	moments()
	correlate()
	Generate()
}

// kernel starts a function.
func kernel(name, signature string) {
	TEXT(name+isa.suffix, NOSPLIT, "func"+signature)
	Pragma("noescape")
}

func finish() {
	VZEROUPPER()
	RET()
}

func zeros(n int) []reg.VecVirtual {
	v := make([]reg.VecVirtual, n)
	for i := range v {
		v[i] = isa.vector()
		VXORPS(v[i], v[i], v[i])
	}
	return v
}

// broadcast fills a register with a float32 parameter.
func broadcast(name string) reg.VecVirtual {
	v := isa.vector()
	param, err := Param(name).Resolve()
	if err != nil {
		panic(err)
	}
	VBROADCASTSS(param.Addr, v)
	return v
}

// repeat fills a register with a 64-bit pattern.
func repeat(pattern uint64) reg.VecVirtual {
	r, v := GP64(), isa.vector()
	MOVQ(U64(pattern), r)
	VMOVQ(r, v.AsX())
	VPBROADCASTQ(v.AsX(), v)
	return v
}

func swapped(v reg.VecVirtual) reg.VecVirtual {
	s := isa.vector()
	VPERMILPS(swapIQ, v, s)
	return s
}

// squaredMagnitude returns |v|² in both halves of every sample.
func squaredMagnitude(v reg.VecVirtual) reg.VecVirtual {
	p := isa.vector()
	VMULPS(v, v, p)
	VADDPS(swapped(p), p, p)
	return p
}
