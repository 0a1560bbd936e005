package dsp

import (
	"math"
	"math/bits"
	"math/cmplx"
)

// damping pulls each coefficient towards its last value, relative to its own
// diagonal. It covers the single-precision rounding of the Gram matrix, and
// leaves no bias once the iteration settles.
const damping = 1e-6

// significance is, by tier, how many times the noise of one sample a term must
// explain. Fitting a term that is not there costs about twice that noise.
var significance = [...]float64{tierAlways: 0, tierLikely: 2, tierOther: 6}

// A price says what a term must explain to be used.
type price struct {
	significance [len(significance)]float64
	// discount scales termPrice and planePrice.
	discount float64
}

// priceFor goes by the model so far.
func priceFor(m *Model) price {
	p := price{significance, 1}
	if m.cfg.Thorough {
		p.discount = thoroughDiscount
	}
	if m.mayHidePeer() {
		// A term taken by chance would then be far above the noise.
		p.significance[tierOther] *= 3
	}
	return p
}

// However long the training, a term must remove this share of the residual to
// earn its time in the sample path, and more for each plane that only it needs.
const (
	termPrice  = 2e-4
	planePrice = 1.5e-3
	// A recording has more time, and its residual may be mostly a peer's signal.
	thoroughDiscount = 0.01
)

// solve minimises the cost over the terms that pay for themselves, and sets the
// others to zero. It is a Cholesky factorisation whose next pivot is the term
// that explains most for its price. ridge pulls towards zero, relative to the
// diagonal.
func (n *normal) solve(terms []term, tiers []int, last []complex128, ridge float64, p price) []complex128 {
	f := newFactor(n, last, ridge)
	var planes planeSet
	for tier := range significance {
		for float64(len(f.order)) < n.count/4 {
			left := max(f.left, 0)
			chance := p.significance[tier] * left / (n.count - float64(len(f.order)))
			best, bestProfit := -1, 0.0
			for i, t := range terms[:len(n.gram)] {
				profit := f.gain(i)
				if tier != tierAlways {
					profit -= max(chance, p.discount*left*(termPrice+planePrice*float64(bits.OnesCount32(uint32(t.needs&^planes)))))
				}
				if profit > bestProfit && tiers[i] <= tier {
					best, bestProfit = i, profit
				}
			}
			if best < 0 {
				break
			}
			f.take(best)
			planes |= terms[best].needs
		}
	}
	return f.coefficients(len(last))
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
