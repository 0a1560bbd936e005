package main

import (
	. "github.com/mmcloughlin/avo/build"
	. "github.com/mmcloughlin/avo/operand"
)

// eight is eight complex numbers, in registers or in memory.
type eight struct{ re, im Op }

// row addresses eight elements of a vec.Complex.
func row(vector Mem, r int) eight {
	return eight{vector.Offset(r * ymmBytes), vector.Offset(realBytes + r*ymmBytes)}
}

func scalar(name string) eight {
	return eight{broadcast(address(Param(name).Real())), broadcast(address(Param(name).Imag()))}
}

func (a eight) fetch() eight        { return eight{fetch(a.re), fetch(a.im)} }
func (a eight) plus(b eight) eight  { return eight{add(a.re, b.re), add(a.im, b.im)} }
func (a eight) minus(b eight) eight { return eight{sub(a.re, b.re), sub(a.im, b.im)} }

func (a eight) store(to eight) {
	VMOVUPS(a.re, to.re)
	VMOVUPS(a.im, to.im)
}

func (a eight) times(b eight) eight {
	out := eight{times(a.re, b.re), times(a.re, b.im)}
	VFNMADD231PS(b.im, a.im, out.re)
	VFMADD231PS(b.re, a.im, out.im)
	return out
}

func (a eight) timesConj(b eight) eight {
	out := eight{times(a.re, b.re), times(a.im, b.re)}
	VFMADD231PS(b.im, a.im, out.re)
	VFNMADD231PS(b.im, a.re, out.im)
	return out
}

// addScaled adds b times a real scale to a, in place.
func (a eight) addScaled(b eight, scale Op) {
	VFMADD231PS(b.re, scale, a.re)
	VFMADD231PS(b.im, scale, a.im)
}

// clamp turns NaN into low.
func (a eight) clamp(low, high eight) eight {
	return eight{
		binary(VMINPS, binary(VMAXPS, a.re, low.re), high.re),
		binary(VMINPS, binary(VMAXPS, a.im, low.im), high.im),
	}
}
