package dsp

import (
	"math"
	"math/cmplx"
)

// normal holds the normal equations of a least-squares problem, whose cost is
//
//	energy - 2 Re(θᴴ target) + θᴴ gram θ
type normal struct {
	gram   [][]complex128 // the lower triangle
	target []complex128
	energy float64
	count  float64 // of samples, by weight
}

func newNormal(size int) *normal {
	return &normal{gram: triangle(size), target: make([]complex128, size)}
}

// triangle returns rows of length 1 to size.
func triangle(size int) [][]complex128 {
	rows, all := make([][]complex128, size), make([]complex128, size*(size+1)/2)
	for i := range rows {
		rows[i], all = all[:i+1], all[i+1:]
	}
	return rows
}

func (n *normal) at(i, j int) complex128 {
	if j > i {
		return cmplx.Conj(n.gram[j][i])
	}
	return n.gram[i][j]
}

// add adds weight times other, which may be n itself.
func (n *normal) add(other *normal, weight float64) {
	for i, row := range other.gram {
		for j, v := range row {
			n.gram[i][j] += scaled(v, weight)
		}
		n.target[i] += scaled(other.target[i], weight)
	}
	n.energy += weight * other.energy
	n.count += weight * other.count
}

func (n *normal) times(theta []complex128) []complex128 {
	product := make([]complex128, len(n.gram))
	for i, row := range n.gram {
		sum := row[i] * theta[i]
		for j, v := range row[:i] {
			sum += v * theta[j]
			product[j] += cmplx.Conj(v) * theta[i]
		}
		product[i] = sum
	}
	return product
}

func (n *normal) cost(theta []complex128) float64 {
	return n.energy - 2*real(dot(n.target, theta)) + real(dot(n.times(theta), theta))
}

// recentre turns equations for a step away from theta into equations for the
// coefficients themselves.
func (n *normal) recentre(theta []complex128) {
	product := n.times(theta)
	n.energy += 2*real(dot(n.target, theta)) + real(dot(product, theta))
	for i, v := range product {
		n.target[i] += v
	}
}

// damping pulls each coefficient towards its last value, relative to its own
// diagonal. It covers the single-precision rounding of the Gram matrix, and
// leaves no bias once the iteration settles.
var damping = 1e-6

// significance is, by tier, how many times the noise of one sample a term must
// explain. Fitting a term that is not there costs about twice that noise.
var significance = [...]float64{tierAlways: 0, tierLikely: 2, tierOther: 6}

// worthwhile is the least share of the residual that a term must remove to earn
// its time in the sample path, however long the training.
var worthwhile = 1e-4

// solve minimises the cost over the terms that pay for themselves, and sets the
// others to zero. It is a Cholesky factorisation whose next pivot is the term
// that explains most. ridge pulls towards zero, relative to the diagonal.
func (n *normal) solve(terms []term, last []complex128, ridge float64) []complex128 {
	f := newFactor(n, last, ridge)
	for tier := range significance {
		for float64(len(f.order)) < n.count/4 {
			noise := max(f.left, 0) / (n.count - float64(len(f.order)))
			best, bestGain := -1, max(significance[tier]*noise, min(significance[tier], 1)*worthwhile*f.left)
			for i, t := range terms[:len(n.gram)] {
				if gain := f.gain(i); gain > bestGain && t.tier() <= tier {
					best, bestGain = i, gain
				}
			}
			if best < 0 {
				break
			}
			f.take(best)
		}
	}
	return f.coefficients(len(terms))
}

// factor is a partial Cholesky factorisation.
type factor struct {
	*normal
	order     []int          // the terms taken
	rows      [][]complex128 // by term, over the terms taken before it
	projected []complex128   // the target, over the terms taken
	// For each term, its energy and its correlation with the target, less what
	// the terms taken account for.
	spare     []float64
	unmatched []complex128
	least     []float64 // a smaller spare is rounding, or the term is taken
	left      float64   // the cost
}

func newFactor(n *normal, last []complex128, ridge float64) *factor {
	size := len(n.gram)
	f := &factor{
		normal: n, left: n.energy, rows: make([][]complex128, size),
		spare: make([]float64, size), least: make([]float64, size), unmatched: make([]complex128, size),
	}
	storage := make([]complex128, size*size)
	for i := range size {
		diagonal := real(n.gram[i][i])
		f.rows[i] = storage[i*size:][:0]
		f.spare[i], f.least[i] = diagonal*(1+damping+ridge), diagonal*damping/2
		f.unmatched[i] = n.target[i] + scaled(last[i], diagonal*damping)
		f.left += diagonal * damping * norm(last[i])
	}
	return f
}

func (f *factor) open(i int) bool { return f.spare[i] > f.least[i] }

// gain is how much taking a term would lower the cost.
func (f *factor) gain(i int) float64 {
	if !f.open(i) {
		return 0
	}
	return norm(f.unmatched[i]) / f.spare[i]
}

func (f *factor) take(pivot int) {
	root := math.Sqrt(f.spare[pivot])
	z := scaled(f.unmatched[pivot], 1/root)
	f.least[pivot] = math.Inf(1)
	for i, row := range f.rows {
		if f.open(i) {
			v := scaled(f.at(i, pivot)-dot(row, f.rows[pivot]), 1/root)
			f.rows[i] = append(row, v)
			f.spare[i] -= norm(v)
			f.unmatched[i] -= v * z
		}
	}
	f.order, f.projected, f.left = append(f.order, pivot), append(f.projected, z), f.left-norm(z)
}

// coefficients substitutes back.
func (f *factor) coefficients(size int) []complex128 {
	theta := make([]complex128, size)
	for k := len(f.order) - 1; k >= 0; k-- {
		i := f.order[k]
		theta[i] = scaled(f.projected[k], 1/math.Sqrt(f.spare[i]))
		for j, v := range f.rows[i] {
			f.projected[j] -= cmplx.Conj(v) * theta[i]
		}
	}
	return theta
}

// dot returns the sum of a[i]*conj(b[i]) over a.
func dot(a, b []complex128) complex128 {
	var sum complex128
	for i, v := range b[:len(a)] {
		sum += a[i] * cmplx.Conj(v)
	}
	return sum
}

func scaled(v complex128, k float64) complex128 { return complex(k*real(v), k*imag(v)) }
