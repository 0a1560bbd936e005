package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// fft treats 64 points as an 8 by 8 matrix: transform the columns, twiddle,
// transpose, and transform the columns again.
func fft() {
	define("fft", "(dstRe, dstIm, srcRe, srcIm *Real)", func() {
		parts := func(name string) func(int) eight {
			re, im := pointer(name+"Re"), pointer(name+"Im")
			return func(r int) eight { return eight{re.Offset(r * ymmBytes), im.Offset(r * ymmBytes)} }
		}
		src, dst := parts("src"), parts("dst")
		twiddled := scratch(4 * realBytes)
		transposed := twiddled.Offset(2 * realBytes)

		columns(src, func(r int, v eight) {
			if r > 0 {
				part := func(f func(float64) float64) Mem {
					return floats(func(i int) float64 { return f(-2 * math.Pi * float64(r*i) / 64) })
				}
				v = v.times(eight{part(math.Cos), part(math.Sin)})
			}
			v.store(row(twiddled, r))
		})
		transpose(transposed, twiddled)
		transpose(transposed.Offset(realBytes), twiddled.Offset(realBytes))
		columns(func(r int) eight { return row(transposed, r) }, func(r int, v eight) { v.store(dst(r)) })
	})
}

// columns is an 8-point transform down the rows. The even outputs go first and
// then the odd, since sixteen registers cannot hold both.
func columns(in func(r int) eight, out func(r int, v eight)) {
	var v [4]eight
	for i := range v {
		v[i] = in(i).fetch().plus(in(i + 4))
	}
	fourPoint(v, func(r int, v eight) { out(2*r, v) })

	difference := func(i int) eight { return in(i).fetch().minus(in(i + 4)) }
	v[0] = difference(0)
	d := difference(1)
	v[1] = eight{times(add(d.re, d.im), every(math.Sqrt2/2)), times(sub(d.im, d.re), every(math.Sqrt2/2))}
	v[2] = eight{sub(fetch(in(2).im), in(6).im), sub(fetch(in(6).re), in(2).re)}
	d = difference(3)
	v[3] = eight{times(sub(d.im, d.re), every(math.Sqrt2/2)), times(add(d.re, d.im), every(-math.Sqrt2/2))}
	fourPoint(v, func(r int, v eight) { out(2*r+1, v) })
}

func fourPoint(v [4]eight, out func(r int, v eight)) {
	a, b := v[0].plus(v[2]), v[0].minus(v[2])
	c, d := v[1].plus(v[3]), v[1].minus(v[3])
	out(0, a.plus(c))
	out(2, a.minus(c))
	out(1, eight{add(b.re, d.im), sub(b.im, d.re)})
	out(3, eight{sub(b.re, d.im), add(b.im, d.re)})
}

// transpose lets its loads cross the lanes, which shuffles do slowly.
func transpose(dst, src Mem) {
	for half := range 2 {
		var v [4]ymm
		for r := range v {
			v[r] = halves(src.Offset(r*ymmBytes+16*half), src.Offset((r+4)*ymmBytes+16*half))
		}
		for i, unpack := range []func(...Op){VUNPCKLPS, VUNPCKHPS} {
			a, b := binary(unpack, v[0], v[1]), binary(unpack, v[2], v[3])
			VMOVUPS(binary(VUNPCKLPD, a, b), dst.Offset((4*half+2*i)*ymmBytes))
			VMOVUPS(binary(VUNPCKHPD, a, b), dst.Offset((4*half+2*i+1)*ymmBytes))
		}
	}
}
