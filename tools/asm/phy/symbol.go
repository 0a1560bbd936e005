package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// symbol addresses one row of each field of a vec.Symbol.
type symbol struct {
	points, decisions, equaliser eight
	weight, index, errors        Mem
}

func symbolRow(s Mem, r int) symbol {
	field := func(reals int) Mem { return s.Offset(reals*realBytes + r*ymmBytes) }
	return symbol{row(field(0), 0), row(field(2), 0), row(field(4), 0), field(6), field(7), field(8)}
}

// Both kernels make several short passes over the rows: the processor overlaps
// those better than it does eight long chains.

func decide() {
	define("decide", "(s *Symbol, grid *Grid, factor complex64) (along complex64, slope float32)", func() {
		s, grid, factor := pointer("s"), pointer("grid"), scalar("factor")
		errors := scratch(2 * realBytes)
		half, two := fetch(every(0.5)), fetch(every(2))
		nearestOdd := func(x Op) ymm {
			const down = U8(1)
			odd := binary(VROUNDPS, times(x, half), down)
			VFMADD213PS(every(1), two, odd)
			return odd
		}
		for r := range rows {
			z := symbolRow(s, r).points.fetch().times(factor)
			decision := eight{nearestOdd(z.re), nearestOdd(z.im)}.clamp(row(grid, r), row(grid.Offset(2*realBytes), r))
			decision.store(symbolRow(s, r).decisions)
			z.minus(decision).store(row(errors, r))
		}
		along, slope := eight{zero(), zero()}, zero()
		for r := range rows {
			bins := symbolRow(s, r)
			e, weight := row(errors, r).fetch().timesConj(bins.decisions.fetch()), fetch(bins.weight)
			along.addScaled(e, weight)
			VFMADD231PS(e.im, times(weight, bins.index), slope)
		}
		total(along.re.(ymm), Return("along").Real())
		total(along.im.(ymm), Return("along").Imag())
		total(slope, Return("slope"))
	})
}

func adapt() {
	define("adapt", "(s *Symbol, factor complex64, slope, step float32)", func() {
		s, factor, slope := pointer("s"), scalar("factor"), broadcast(address(Param("slope")))
		for r := range rows {
			bins := symbolRow(s, r)
			z, tilt := bins.points.fetch().times(factor), times(slope, bins.index)
			re := fetch(z.re)
			VFNMADD231PS(z.im, tilt, z.re)
			VFMADD231PS(re, tilt, z.im)
			z.store(bins.points)
		}
		low, high := fetch(every(-1)), fetch(every(1))
		step := times(broadcast(address(Param("step"))), low)
		for r := range rows {
			bins := symbolRow(s, r)
			decision, equaliser := bins.decisions.fetch(), bins.equaliser.fetch()
			e := bins.points.fetch().minus(decision)
			energy := fetch(bins.errors)
			VFMADD231PS(e.re, e.re, energy)
			VFMADD231PS(e.im, e.im, energy)
			VMOVUPS(energy, bins.errors)
			equaliser.addScaled(e.clamp(eight{low, low}, eight{high, high}).timesConj(decision).times(equaliser), step)
			equaliser.store(bins.equaliser)
		}
	})
}
