// Command solver generates the AVX2 kernels of pkg/solver, whose Go versions say
// what each one computes. A YMM register holds four float64s.
package main

//go:generate go run . -out ../../../pkg/solver/kernels_amd64.s -stubs ../../../pkg/solver/kernels_amd64.go -pkg solver

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
	"github.com/mmcloughlin/avo/reg"
)

const (
	vectorBytes   = 32
	quadBytes     = 2 * vectorBytes
	prefetchBytes = 2048     // the table is cold when a solve comes once a second
	lessThan      = U8(0x11) // VCMPPD
)

// The vectors of a columns struct, in order.
const (
	colPullRe = iota * vectorBytes
	colPullIm
	colEnergy
	colInvEnergy
	colAloneRe
	colAloneIm
	colLeft
	columnsBytes
)

// The fields of a screenTerms struct, in order.
const (
	aloneRe = iota
	aloneIm
	invStiffness
	excess
	columnRadii
	_
	_
	_
	pullRe
	pullIm
	rowEnergy
	limit
	rowRadii
)

// The fields of a radii struct, in order.
const (
	halfLo = iota
	halfInvLo
	halfHi
	halfInvHi
)

func main() {
	ConstraintExpr("amd64,!purego")
	project()
	screen()
	blend()
	Generate()
}

func zero() reg.VecVirtual {
	v := YMM()
	VXORPD(v, v, v)
	return v
}

func load(from Mem) reg.VecVirtual {
	v := YMM()
	VMOVUPD(from, v)
	return v
}

func broadcast(from Mem) reg.VecVirtual {
	v := YMM()
	VBROADCASTSD(from, v)
	return v
}

func mul(a, b Op) reg.VecVirtual {
	v := YMM()
	VMULPD(b, a, v)
	return v
}

func abs2(re, im reg.VecVirtual) reg.VecVirtual {
	v := mul(re, re)
	VFMADD231PD(im, im, v)
	return v
}

// project handles two groups at a time, which gives eight independent sums.
func project() {
	TEXT("projectAVX2", NOSPLIT, "func(out *float64, groups int, packed *float64, v []complex128)")
	Pragma("noescape")
	out, left := Load(Param("out"), GP64()), Load(Param("groups"), GP64())
	packed := Load(Param("packed"), GP64())
	first, stride := Load(Param("v").Base(), GP64()), Load(Param("v").Len(), GP64())
	end := GP64()
	SHLQ(U8(4), stride)
	LEAQ(Mem{Base: first, Index: stride, Scale: 1}, end)
	SHLQ(U8(2), stride) // now the bytes of one group

	for _, pass := range []struct {
		name   string
		groups int
	}{{"two", 2}, {"one", 1}} {
		Label(pass.name)
		CMPQ(left, U8(pass.groups))
		JL(LabelRef(pass.name + "Done"))
		sums := make([][4]reg.VecVirtual, pass.groups)
		for g := range sums {
			sums[g] = [4]reg.VecVirtual{zero(), zero(), zero(), zero()}
		}
		point := GP64()
		MOVQ(first, point)

		Label(pass.name + "Point")
		re, im := broadcast(Mem{Base: point}), broadcast(Mem{Base: point, Disp: 8})
		for g, sum := range sums {
			at := Mem{Base: packed}
			if g == 1 {
				at = at.Idx(stride, 1)
			}
			shapeRe, shapeIm := load(at), load(at.Offset(vectorBytes))
			VFMADD231PD(shapeRe, re, sum[0])
			VFMADD231PD(shapeIm, im, sum[1])
			VFMADD231PD(shapeRe, im, sum[2])
			VFMADD231PD(shapeIm, re, sum[3])
		}
		ADDQ(U8(quadBytes), packed)
		ADDQ(U8(16), point)
		CMPQ(point, end)
		JB(LabelRef(pass.name + "Point"))

		for g, sum := range sums {
			VADDPD(sum[1], sum[0], sum[0])
			VSUBPD(sum[3], sum[2], sum[2])
			VMOVUPD(sum[0], Mem{Base: out, Disp: g * quadBytes})
			VMOVUPD(sum[2], Mem{Base: out, Disp: g*quadBytes + vectorBytes})
		}
		if pass.groups == 2 {
			ADDQ(stride, packed)
			ADDQ(U32(2*quadBytes), out)
			SUBQ(U8(2), left)
			JMP(LabelRef(pass.name))
		}
		Label(pass.name + "Done")
	}
	VZEROUPPER()
	RET()
}

// blend keeps two points of all three outputs in registers while it runs through
// the shapes. It leaves an odd last point to Go.
func blend() {
	TEXT("blendAVX2", NOSPLIT, "func(a, b, c []complex128, shapes [][]complex128, mix [][3]float64)")
	Pragma("noescape")
	var outs [3]reg.Register
	for i, name := range []string{"a", "b", "c"} {
		outs[i] = Load(Param(name).Base(), GP64())
	}
	end, offset := Load(Param("a").Len(), GP64()), GP64()
	SHRQ(U8(1), end)
	SHLQ(U8(5), end)
	XORQ(offset, offset)

	Label("points")
	CMPQ(offset, end)
	JGE(LabelRef("done"))
	sums := [3]reg.VecVirtual{zero(), zero(), zero()}
	shapes, left := Load(Param("shapes").Base(), GP64()), Load(Param("shapes").Len(), GP64())
	mix := Load(Param("mix").Base(), GP64())

	Label("shape")
	shape := GP64()
	MOVQ(Mem{Base: shapes}, shape)
	points := load(Mem{Base: shape, Index: offset, Scale: 1})
	for i, sum := range sums {
		VFMADD231PD(broadcast(Mem{Base: mix, Disp: 8 * i}), points, sum)
	}
	ADDQ(U8(24), shapes)
	ADDQ(U8(24), mix)
	DECQ(left)
	JNZ(LabelRef("shape"))

	for i, sum := range sums {
		VMOVUPD(sum, Mem{Base: outs[i], Index: offset, Scale: 1})
	}
	ADDQ(U8(vectorBytes), offset)
	JMP(LabelRef("points"))

	Label("done")
	VZEROUPPER()
	RET()
}

// dips is radii.dips. It returns a bit for each lane.
func dips(radii func(field int) reg.VecVirtual, zeros, curve, norm2, excess reg.VecVirtual) reg.GPVirtual {
	outer := mul(excess, radii(halfInvHi))
	VFNMADD231PD(radii(halfHi), curve, outer)
	inner, over := mul(curve, radii(halfLo)), mul(excess, radii(halfInvLo))
	atInner := YMM()
	VADDPD(over, inner, atInner)
	VSUBPD(over, inner, inner)

	gap, least := outer, mul(curve, excess)
	VMAXPD(inner, gap, gap)
	VMAXPD(zeros, gap, gap)
	VFMADD231PD(gap, gap, least)
	VCMPPD(lessThan, norm2, least, least)
	VORPD(atInner, least, least) // only the signs are used
	mask := GP32()
	VMOVMSKPD(least, mask)
	return mask
}

func screen() {
	TEXT("screenAVX2", NOSPLIT, "func(live []uint32, gram, cols, t *float64) int")
	Pragma("noescape")
	live, count := Load(Param("live").Base(), GP64()), Load(Param("live").Len(), GP64())
	gram, cols := Load(Param("gram"), GP64()), Load(Param("cols"), GP64())
	terms := Load(Param("t"), GP64())
	term := func(field int) reg.VecVirtual { return broadcast(Mem{Base: terms, Disp: 8 * field}) }
	radii := func(first int) func(int) reg.VecVirtual {
		return func(field int) reg.VecVirtual { return term(first + field) }
	}
	zeros, yRe, yIm, inv, rowExcess := zero(), term(aloneRe), term(aloneIm), term(invStiffness), term(excess)
	next, kept := GP64(), GP64()
	XORQ(next, next)
	XORQ(kept, kept)

	Label("group")
	CMPQ(next, count)
	JGE(LabelRef("done"))
	entry, overlaps, column := GP64(), GP64(), GP64()
	MOVL(Mem{Base: live, Index: next, Scale: 4}, entry.As32())
	INCQ(next)
	MOVQ(entry, overlaps)
	SHRQ(U8(4), overlaps)
	IMUL3Q(U32(columnsBytes), overlaps, column)
	ADDQ(cols, column)
	SHLQ(U8(6), overlaps)
	ADDQ(gram, overlaps)
	col := func(offset int) Mem { return Mem{Base: column, Disp: offset} }
	gRe, gIm := load(Mem{Base: overlaps}), load(Mem{Base: overlaps, Disp: vectorBytes})
	PREFETCHT0(Mem{Base: overlaps, Disp: prefetchBytes})
	g2 := abs2(gRe, gIm)

	Comment("The column's weight in its annulus.")
	curve, re, im := load(col(colEnergy)), load(col(colPullRe)), load(col(colPullIm))
	VFNMADD231PD(g2, inv, curve)
	VFNMADD231PD(gRe, yRe, re)
	VFMADD231PD(gIm, yIm, re)
	VFNMADD231PD(gRe, yIm, im)
	VFNMADD231PD(gIm, yRe, im)
	mask := dips(radii(columnRadii), zeros, curve, abs2(re, im), rowExcess)
	ANDL(entry.As32(), mask)
	JZ(LabelRef("group"))

	Comment("The row's weight in its annulus.")
	curve, re, im = term(rowEnergy), term(pullRe), term(pullIm)
	VFNMADD231PD(col(colInvEnergy), g2, curve)
	VFNMADD231PD(col(colAloneRe), gRe, re)
	VFNMADD231PD(col(colAloneIm), gIm, re)
	VFNMADD231PD(col(colAloneIm), gRe, im)
	VFMADD231PD(col(colAloneRe), gIm, im)
	columnExcess := load(col(colLeft))
	VSUBPD(term(limit), columnExcess, columnExcess)
	ANDL(dips(radii(rowRadii), zeros, curve, abs2(re, im), columnExcess), mask)
	JZ(LabelRef("group"))

	ANDL(I8(-16), entry.As32())
	ORL(mask, entry.As32())
	MOVL(entry.As32(), Mem{Base: live, Index: kept, Scale: 4})
	INCQ(kept)
	JMP(LabelRef("group"))

	Label("done")
	Store(kept, ReturnIndex(0))
	VZEROUPPER()
	RET()
}
