package dsp

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// maxTracked is the most taps that are tracked.
const maxTracked = 56

// A vector holds tracked taps, or their coordinates in a space. Unused entries are zero.
type vector [maxTracked]complex64

// A matrix is columns of maxTracked entries, end to end.
type matrix [maxTracked * maxTracked]complex64

// columnStarts are the offsets of a matrix's columns.
var columnStarts = func() (starts [maxTracked]int) {
	for i := range starts {
		starts[i] = i * maxTracked
	}
	return starts
}()

func (m *matrix) column(i int) *vector { return (*vector)(m[i*maxTracked:]) }

// times multiplies by the first n entries of v.
func (m *matrix) times(v *vector, n int) (product vector) {
	vec.Mix(product[:], m[:], v[:], columnStarts[:n])
	return product
}

// add adds k times other.
func (v *vector) add(other *vector, k complex64) {
	vec.Accumulate(v[:], other[:], k)
}

func (v *vector) scale(k float64) { vec.Scale(v[:], v[:], float32(k)) }

func (v *vector) power() float64 {
	sum, _ := vec.Power(v[:])
	return sum
}

// dot returns the sum of conj(v[i]) * other[i].
func (v *vector) dot(other *vector) complex64 {
	_, _, product, _ := vec.Moments(v[:], other[:])
	return product
}

// A space gives the tracked taps coordinates that suit the signal sent: each one's
// echo is unrelated to the others', and at size 1 is as strong as the noise. So
// all are measured equally well, and each apart from the rest. The coordinates that
// a room's echoes need most come first.
type space struct {
	size int // how many coordinates the signal can show
	// unit is the power that counts as the noise.
	unit float64
	// toTaps and fromTaps change between coordinates and taps, and fromMatches
	// is toTaps' conjugate transpose.
	toTaps, fromTaps, fromMatches matrix
	taps, model                   vector // the model's taps, and their coordinates
	// variance is the error that training left in each coordinate.
	variance float64
}

// faintest is the share of a tap's signal that must be new for it to add a coordinate.
const faintest = 1e-4

// newSpace orthogonalises the taps under gram, the products of their signals in training.
func newSpace(m *Model, gram func(i, j int) complex128) *space {
	first, last := m.cfg.trackedLags()
	taps, energy := last-first+1, real(gram(-first, -first))
	s := &space{unit: max(m.floor(), 1e-8*m.echoPower, 1e-100)}
	copy(s.taps[:taps], m.dense.weights)
	if !(energy > 0) {
		return s
	}
	s.variance = max(m.noisePower/s.unit, 1) / energy
	// For each tap: what is left of it, as taps, and that part's products with every tap.
	parts, products := make([][maxTracked]complex128, taps), make([][maxTracked]complex128, taps)
	for i := range parts {
		parts[i][i] = 1
		for j := range taps {
			products[i][j] = scaled(gram(j, i), 1/energy)
		}
	}
	for ; s.size < taps; s.size++ {
		pivot := -first
		for i := range parts {
			if real(products[i][i]) > 1.5*real(products[pivot][pivot]) {
				pivot = i
			}
		}
		power := real(products[pivot][pivot])
		if power < faintest {
			break
		}
		part, product := parts[pivot], products[pivot]
		for i := range parts {
			tap := scaled(part[i], math.Sqrt(s.unit/power))
			s.toTaps.column(s.size)[i], s.fromMatches.column(i)[s.size] = complex64(tap), complex64(cmplx.Conj(tap))
			s.fromTaps.column(i)[s.size] = complex64(scaled(cmplx.Conj(product[i]), 1/math.Sqrt(s.unit*power)))
			share := scaled(cmplx.Conj(product[i]), 1/power)
			for j := range taps {
				parts[i][j] -= share * part[j]
				products[i][j] -= share * product[j]
			}
		}
	}
	s.grade(first, taps)
	s.model = s.fromTaps.times(&s.taps, taps)
	return s
}
