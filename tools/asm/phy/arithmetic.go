package main

import (
	"math"

	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// Controls of VSHUFPS and VPERM2F128.
const (
	evenElements = 0x88
	oddElements  = 0xdd
	lowLanes     = 0x20
	highLanes    = 0x31
)

func load() {
	define("load", "(dst *Complex, src *[64]complex64, offset complex64)", func() {
		dst, src, offset := pointer("dst"), pointer("src"), scalar("offset")
		for r := range rows {
			at := src.Offset(2 * ymmBytes * r)
			a, b := halves(at, at.Offset(32)), halves(at.Offset(16), at.Offset(48))
			eight{shuffle(VSHUFPS, evenElements, a, b), shuffle(VSHUFPS, oddElements, a, b)}.minus(offset).store(row(dst, r))
		}
	})
}

func storeSymbol() {
	define("storeSymbol", "(dst *[80]complex64, src *Complex)", func() {
		const prefixRows = 2
		dst, src := pointer("dst"), pointer("src")
		for r := range prefixRows + rows {
			v := row(src, (r+rows-prefixRows)%rows).fetch()
			a, b := binary(VUNPCKLPS, v.re, v.im), binary(VUNPCKHPS, v.re, v.im)
			VMOVUPS(shuffle(VPERM2F128, lowLanes, a, b), dst.Offset(2*r*ymmBytes))
			VMOVUPS(shuffle(VPERM2F128, highLanes, a, b), dst.Offset((2*r+1)*ymmBytes))
		}
	})
}

func mul() {
	define("mul", "(dst, a, b *Complex)", func() {
		dst, a, b := pointer("dst"), pointer("a"), pointer("b")
		for r := range rows {
			row(a, r).fetch().times(row(b, r).fetch()).store(row(dst, r))
		}
	})
}

func addScaled() {
	define("addScaled", "(dst, a, b *Complex, scale complex64)", func() {
		dst, a, b, scale := pointer("dst"), pointer("a"), pointer("b"), scalar("scale")
		for r := range rows {
			row(b, r).fetch().times(scale).plus(row(a, r)).store(row(dst, r))
		}
	})
}

func dot() {
	define("dot", "(a, b *Complex) complex64", func() {
		a, b := pointer("a"), pointer("b")
		sum := row(a, 0).fetch().timesConj(row(b, 0).fetch())
		for r := 1; r < rows; r++ {
			sum = sum.plus(row(a, r).fetch().timesConj(row(b, r).fetch()))
		}
		total(sum.re.(ymm), ReturnIndex(0).Real())
		total(sum.im.(ymm), ReturnIndex(0).Imag())
	})
}

// turn takes the sine and cosine of half the angle, where Taylor's series are
// short, and doubles it. Rows go in fours, to fill the wait for each product.
func turn() {
	define("turn", "(dst, src *Complex, index *Real, phase, slope float32)", func() {
		dst, src, index := pointer("dst"), pointer("src"), pointer("index")
		for first := 0; first < rows; first += 4 {
			var x, square [4]ymm
			for i := range x {
				angle := broadcast(address(Param("phase")))
				VFMADD231PS(index.Offset((first+i)*ymmBytes), broadcast(address(Param("slope"))), angle)
				x[i] = sub(angle, binary(VROUNDPS, angle, U8(0)))
				square[i] = times(x[i], x[i])
			}
			sin := taylor(square, 9)
			for i := range sin {
				sin[i] = times(sin[i], x[i])
			}
			cos := taylor(square, 10)
			for i := range x {
				twice := add(sin[i], sin[i])
				rotation := eight{fetch(every(1)), times(twice, cos[i])}
				VFNMADD231PS(twice, sin[i], rotation.re)
				rotation.times(row(src, first+i).fetch()).store(row(dst, first+i))
			}
		}
	})
}

// taylor is cos(pi x) for an even degree, and sin(pi x) / x for an odd one.
func taylor(square [4]ymm, degree int) (sum [4]ymm) {
	for n := degree; n >= 0; n -= 2 {
		term := every(math.Pow(-1, float64(n/2)) * math.Pow(math.Pi, float64(n)) / math.Gamma(float64(n+1)))
		for i := range sum {
			if n == degree {
				sum[i] = fetch(term)
			} else {
				VFMADD213PS(term, square[i], sum[i])
			}
		}
	}
	return sum
}

func combine() {
	define("combine", "(dst *Complex, rows []Real, weights *Complex)", func() {
		dst := pointer("dst")
		for half, label := range []string{"low", "high"} {
			var sums [rows / 2]eight
			for i := range sums {
				sums[i] = eight{zero(), zero()}
			}
			matrix, weights := base("rows"), pointer("weights")
			repeat(label, length("rows"), func() {
				weight := eight{broadcast(weights), broadcast(weights.Offset(realBytes))}
				for i, sum := range sums {
					sum.addScaled(weight, fetch(matrix.Offset((half*len(sums)+i)*ymmBytes)))
				}
				advance(matrix, realBytes)
				advance(weights, 4)
			})
			for i, sum := range sums {
				sum.store(row(dst, half*len(sums)+i))
			}
		}
	})
}
