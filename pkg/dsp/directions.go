package dsp

import (
	"math"
	"math/cmplx"
)

// directionCount allows for two people, each with a body and limbs, and one more.
const directionCount = 5

// directions finds where the echo moves most: the leading eigenvectors of the
// covariance of its displacements. A mover at one delay is one direction.
type directions struct {
	covariance matrix
	axes       [directionCount * maxTracked]complex64
	count      int
}

func (d *directions) axis(i int) *vector { return (*vector)(d.axes[i*maxTracked:]) }

// start expects, weakly, the echo's gain to move most, and then the first coordinates.
func (d *directions) start(echo *vector, size int) {
	*d = directions{}
	if power := echo.power(); power > 0 {
		for i := range min(directionCount, size) {
			d.covariance.column(i)[i] = 0.004
		}
		along := *echo
		along.scale(1 / math.Sqrt(power))
		d.learn(&along, 0.05, size)
	}
}

// learn gives a displacement a share of the covariance, and takes one step of
// orthogonal iteration, so that the axes turn smoothly.
func (d *directions) learn(moved *vector, share float64, size int) {
	for i := range size {
		column := d.covariance.column(i)
		column.scale(1 - share)
		column.add(moved, complex64(scaled(cmplx.Conj(complex128(moved[i])), share)))
	}
	for ; d.count < min(directionCount, size); d.count++ {
		*d.axis(d.count) = vector{}
		d.axis(d.count)[d.count] = 1
	}
	var strongest float64
	for i := range d.count {
		axis := d.axis(i)
		next := d.covariance.times(axis, size)
		// An axis that the covariance has nothing for stays where it is.
		strongest = max(strongest, math.Sqrt(next.power()))
		next.add(axis, real32(1e-6*strongest+1e-9))
		*axis = next
	}
	d.orthonormalise()
}

// orthonormalise drops an axis that the earlier ones cover, and those after it.
func (d *directions) orthonormalise() {
	for i := range d.count {
		axis := d.axis(i)
		// The second pass removes the first one's rounding.
		for range 2 {
			for j := range i {
				axis.add(d.axis(j), -d.axis(j).dot(axis))
			}
		}
		power := axis.power()
		if !(power > 1e-30) || !finite(power) {
			d.count = i
			return
		}
		axis.scale(1 / math.Sqrt(power))
	}
}

// rebase moves from a space of one size to the coordinates turn*old in another.
func (d *directions) rebase(turn *matrix, from, to int) {
	for range 2 {
		var turned matrix // its conjugate transpose
		for i := range from {
			for j, v := range turn.times(d.covariance.column(i), from) {
				turned.column(j)[i] = complex(real(v), -imag(v))
			}
		}
		d.covariance, from = turned, max(from, to)
	}
	d.count = min(d.count, to)
	for i := range d.count {
		*d.axis(i) = turn.times(d.axis(i), from)
	}
	d.orthonormalise()
}
