// Command sim generates the AVX2 kernels of pkg/sim/internal/kernel, whose Go
// versions say what each one computes. Each takes a positive multiple of 8 samples.
package main

//go:generate go run . -out ../../../pkg/sim/internal/kernel/kernels_amd64.s -stubs ../../../pkg/sim/internal/kernel/kernels_amd64.go -pkg kernel

import (
	"fmt"
	"math"
	"slices"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	sampleBytes = 8
	vectorBytes = 32
)

func main() {
	ConstraintExpr("amd64,!purego")
	limit()
	quantize()
	mixAdd()
	amplify()
	addNoise()
	lag()
	distort()
	Generate()
}

func declare(name, parameters string) {
	TEXT(name+"AVX2", NOSPLIT, "func("+parameters+")")
	Pragma("noescape")
}

// sweep ends a function with a loop over the named slices, so many samples a
// round, for the length of the first. body gets each slice's place.
// A slice of floats is named in floats too.
func sweep(samples int, names []string, body func(at map[string]Mem), floats ...string) {
	at := map[string]Mem{}
	for _, name := range names {
		at[name] = Mem{Base: Load(Param(name).Base(), GP64())}
	}
	left := Load(Param(names[0]).Len(), GP64())
	Label("round")
	body(at)
	for _, name := range names {
		bytes := samples * sampleBytes
		if slices.Contains(floats, name) {
			bytes /= 2
		}
		ADDQ(U8(bytes), at[name].Base)
	}
	SUBQ(U8(samples), left)
	JNZ(LabelRef("round"))
	VZEROUPPER()
	RET()
}

// emit gives an instruction a new register for its result. The operands are in
// the assembler's order: emit(VSUBPS, a, b) is b-a.
func emit(instruction func(...Op), operands ...Op) reg.VecVirtual {
	result := YMM()
	instruction(append(operands, result)...)
	return result
}

func xor(a, b Op) reg.VecVirtual {
	result := YMM()
	VPXOR(a, b, result)
	return result
}

// spread fills a register with a 32-bit parameter.
func spread(parameter gotypes.Component) reg.VecVirtual {
	basic, err := parameter.Resolve()
	if err != nil {
		panic(err)
	}
	return emit(VBROADCASTSS, basic.Addr)
}

var defined = map[uint32]Mem{}

// word returns a vector in memory with the same bits in every lane.
func word(bits uint32) Mem {
	if _, ok := defined[bits]; !ok {
		defined[bits] = GLOBL(fmt.Sprintf("all%08x", bits), RODATA|NOPTR)
		for offset := 0; offset < vectorBytes; offset += 8 {
			DATA(offset, U64(uint64(bits)<<32|uint64(bits)))
		}
	}
	return defined[bits]
}

func float(value float32) Mem { return word(math.Float32bits(value)) }

// interleave turns the real and imaginary parts of samples 0, 1, 4, 5, 2, 3, 6
// and 7 into two vectors of samples in order.
func interleave(re, im Op) [2]reg.VecVirtual {
	return [2]reg.VecVirtual{emit(VUNPCKLPS, im, re), emit(VUNPCKHPS, im, re)}
}
