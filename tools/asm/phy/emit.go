package main

import (
	"fmt"
	"math"
	"regexp"

	. "github.com/mmcloughlin/avo/build"
	"github.com/mmcloughlin/avo/gotypes"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	ymmBytes  = 32
	zmmBytes  = 64
	realBytes = 64 * 4 // a vec.Real
	rows      = realBytes / ymmBytes
)

type ymm = reg.VecVirtual

// packageType matches a type that only the kernel's own package knows.
var packageType = regexp.MustCompile(`(\*|\[\])[A-Z]\w*`)

// define emits one function. Only the sizes of its arguments matter here; go vet
// checks them against the declaration in kernels_amd64.go.
func define(name, signature string, body func()) { defineFor("AVX2", name, signature, body) }

func defineFor(tier, name, signature string, body func()) {
	TEXT(name+tier, 0, "func"+packageType.ReplaceAllString(signature, "${1}byte"))
	body()
	VZEROUPPER()
	RET()
}

func pointer(name string) Mem { return Mem{Base: Load(Param(name), GP64())} }
func base(name string) Mem    { return Mem{Base: Load(Param(name).Base(), GP64())} }
func length(name string) Op   { return Load(Param(name).Len(), GP64()) }

func address(c gotypes.Component) Mem {
	basic, err := c.Resolve()
	if err != nil {
		panic(err)
	}
	return basic.Addr
}

// scratch returns stack memory that starts on a cache line.
func scratch(size int) Mem {
	start := GP64()
	LEAQ(AllocLocal(size+64).Offset(63), start)
	ANDQ(I8(-64), start)
	return Mem{Base: start}
}

// repeat runs body count times, leaving count at 0.
func repeat(label string, count Op, body func()) {
	TESTQ(count, count)
	JZ(LabelRef(label + "_done"))
	Label(label)
	body()
	DECQ(count)
	JNZ(LabelRef(label))
	Label(label + "_done")
}

func advance(m Mem, bytes int) { ADDQ(I32(bytes), m.Base) }

// unary and binary emit an instruction into a new register. binary takes its
// operands in the order of arithmetic, the reverse of the assembler's.
func unary(instruction func(Op, Op), a Op) ymm {
	out := YMM()
	instruction(a, out)
	return out
}

func binary[F func(...Op) | func(Op, Op, Op)](instruction F, a, b Op) ymm {
	out := YMM()
	if wide, ok := a.(reg.Register); ok && wide.Size() == zmmBytes {
		out = ZMM()
	}
	switch emit := any(instruction).(type) {
	case func(...Op):
		emit(b, a, out)
	case func(Op, Op, Op):
		emit(b, a, out)
	}
	return out
}

func fetch(m Op) ymm     { return unary(func(a, b Op) { VMOVUPS(a, b) }, m) }
func broadcast(m Op) ymm { return unary(func(a, b Op) { VBROADCASTSS(a, b) }, m) }
func add(a, b Op) ymm    { return binary(VADDPS, a, b) }
func sub(a, b Op) ymm    { return binary(VSUBPS, a, b) }
func times(a, b Op) ymm  { return binary(VMULPS, a, b) }

func zero() ymm {
	out := YMM()
	VXORPS(out, out, out)
	return out
}

// shuffle emits an instruction that takes two sources and an immediate.
func shuffle[F func(...Op) | func(Op, Op, Op, Op)](instruction F, control uint8, a, b Op) ymm {
	return binary(func(b, a, out Op) {
		switch emit := any(instruction).(type) {
		case func(...Op):
			emit(U8(control), b, a, out)
		case func(Op, Op, Op, Op):
			emit(U8(control), b, a, out)
		}
	}, a, b)
}

// halves joins 16 bytes from each of two places.
func halves(low, high Mem) ymm {
	out := YMM()
	VBROADCASTF128(low, out)
	VINSERTF128(U8(1), high, out, out)
	return out
}

// total adds a register's elements into a result.
func total(v ymm, result gotypes.Component) {
	sum, other := XMM(), XMM()
	VEXTRACTF128(U8(1), v, sum)
	VADDPS(v.AsX(), sum, sum)
	VMOVHLPS(sum, sum, other)
	VADDPS(other, sum, sum)
	VMOVSHDUP(sum, other)
	VADDSS(other, sum, sum)
	VMOVSS(sum, address(result))
}

var constants = map[[8]uint32]Mem{}

// table returns a register's worth of constants, made of elements of that many bits.
func table(bits int, element func(i int) uint32) Mem {
	var words [8]uint32
	for i := range 8 * ymmBytes / bits {
		words[i*bits/32] |= element(i) & (1<<bits - 1) << (i * bits % 32)
	}
	if _, ok := constants[words]; !ok {
		constants[words] = GLOBL(fmt.Sprintf("constant%d", len(constants)), RODATA|NOPTR)
		for i := 0; i < len(words); i += 2 {
			DATA(4*i, U64(uint64(words[i+1])<<32|uint64(words[i])))
		}
	}
	return constants[words]
}

func floats(element func(i int) float64) Mem {
	return table(32, func(i int) uint32 { return math.Float32bits(float32(element(i))) })
}

func every(x float64) Mem { return floats(func(int) float64 { return x }) }
