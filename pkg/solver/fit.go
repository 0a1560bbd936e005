package solver

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/blas64"
	"gonum.org/v1/gonum/lapack/lapack64"
)

// The continuous controls of a tap. The first two move its weight along and
// across its own direction, as fractions of its size.
const (
	radial = iota
	tangential
	alongCF
	alongCQ
	controls
)

// point is a continuous setting, with what follows from it.
type point struct {
	taps     []IdealTap
	vectors  [][3][]complex128 // for each tap: its shape, and the shape's slopes
	residual []complex128
	cost     float64
}

// fitter runs bounded Levenberg-Marquardt solves for one channel.
type fitter struct {
	*board
	channel     []complex128
	now, trial  *point
	free        []control // the controls of the step being worked out
	matrix, rhs []float64
}

// control is one unknown, and how the response moves with it.
type control struct {
	tap, kind int
	factor    complex128
	vector    []complex128
}

func newFitter(b *board, channel []complex128) *fitter {
	newPoint := func() *point {
		p := &point{taps: make([]IdealTap, len(b.banks)), residual: make([]complex128, len(channel))}
		for range b.banks {
			p.vectors = append(p.vectors, [3][]complex128{slices.Clone(channel), slices.Clone(channel), slices.Clone(channel)})
		}
		return p
	}
	n := controls * len(b.banks)
	return &fitter{
		board: b, channel: channel, now: newPoint(), trial: newPoint(),
		matrix: make([]float64, n*n), rhs: make([]float64, n),
	}
}

// solve improves taps in place and returns the energy that they leave. It does
// not move a tap whose bit is set in held.
func (f *fitter) solve(taps []IdealTap, held uint, iterations int) float64 {
	copy(f.now.taps, taps)
	f.reshape(f.now)
	damping, stalls := 1e-3, 0
	for ; iterations > 0 && stalls < 3 && damping < 1e4; iterations-- {
		copy(f.trial.taps, f.now.taps)
		f.step(f.trial.taps, f.now, held, !f.keepShapes, damping)
		f.reshape(f.trial)
		// Taps that nearly cancel each other make a curved valley. Refitting the
		// weights to the new shapes brings a long step back to its floor.
		f.step(f.trial.taps, f.trial, held, false, damping)
		f.reweigh(f.trial)
		if !(f.trial.cost < f.now.cost) {
			damping *= 8
			continue
		}
		if stalls++; f.trial.cost < (1-1e-4)*f.now.cost {
			stalls = 0
		}
		f.now, f.trial = f.trial, f.now
		damping = max(damping/6, 1e-13)
	}
	copy(taps, f.now.taps)
	return f.now.cost
}

// reshape brings a point up to date with its taps.
func (f *fitter) reshape(p *point) {
	for i, t := range p.taps {
		interpolate(&p.vectors[i], f.banks[i].table, t.CF, t.CQ)
	}
	f.reweigh(p)
}

// reweigh is reshape for when only the weights have changed.
func (f *fitter) reweigh(p *point) {
	copy(p.residual, f.channel)
	for i, t := range p.taps {
		subtract(p.residual, t.Weight, p.vectors[i][0])
	}
	p.cost = energy(p.residual)
}

// room returns how far a control can move down and up.
func (f *fitter) room(t IdealTap, c *control) (down, up float64) {
	bank := f.banks[c.tap]
	switch c.kind {
	case radial:
		size := math.Sqrt(abs2(t.Weight))
		return bank.weights.lo/size - 1, bank.weights.hi/size - 1
	case alongCF:
		return -t.CF, float64(cfCodes(bank.table)-1) - t.CF
	case alongCQ:
		return -t.CQ, float64(bank.table.CQCodes-1) - t.CQ
	}
	return math.Inf(-1), math.Inf(1)
}

// step moves taps, which must equal p's, by one damped Gauss-Newton step.
func (f *fitter) step(taps []IdealTap, p *point, held uint, shapesToo bool, damping float64) {
	f.free = f.free[:0]
	for i, t := range taps {
		if held>>i&1 != 0 {
			continue
		}
		v := &p.vectors[i]
		f.free = append(f.free, control{i, radial, t.Weight, v[0]}, control{i, tangential, t.Weight * 1i, v[0]})
		if shapesToo {
			f.free = append(f.free, control{i, alongCF, t.Weight, v[1]}, control{i, alongCQ, t.Weight, v[2]})
		}
	}
	f.normalEquations(p, damping)
	moves := f.boundedMoves(taps)
	for c, free := range f.free {
		t := &taps[free.tap]
		switch free.kind {
		case radial:
			t.Weight = f.banks[free.tap].weights.confine(t.Weight * complex(1+moves[c], moves[c+1]))
		case alongCF:
			t.CF += moves[c]
		case alongCQ:
			t.CQ += moves[c]
		}
	}
}

func (f *fitter) normalEquations(p *point, damping float64) {
	n := len(f.free)
	for i, a := range f.free {
		if a.kind == tangential {
			continue // filled in with its radial twin, which has the same vector
		}
		pull := conj(a.factor) * inner(a.vector, p.residual)
		f.rhs[i] = real(pull)
		if a.kind == radial {
			f.rhs[i+1] = imag(pull)
		}
		for j := i; j < n; j++ {
			b := &f.free[j]
			if b.kind == tangential {
				continue
			}
			g := conj(a.factor) * b.factor * inner(a.vector, b.vector)
			f.setSymmetric(i, j, real(g))
			if a.kind == radial {
				f.setSymmetric(i+1, j, imag(g))
			}
			if b.kind == radial {
				f.setSymmetric(i, j+1, -imag(g))
			}
			if a.kind == radial && b.kind == radial {
				f.setSymmetric(i+1, j+1, real(g))
			}
		}
	}
	for i := range n {
		f.matrix[i*n+i] = f.matrix[i*n+i]*(1+damping) + tiny
	}
}

func (f *fitter) setSymmetric(i, j int, v float64) {
	f.matrix[i*len(f.free)+j], f.matrix[j*len(f.free)+i] = v, v
}

// boundedMoves solves the normal equations. While a control would leave its
// range, it pins the first to get there and solves again for the rest.
func (f *fitter) boundedMoves(taps []IdealTap) []float64 {
	n := len(f.free)
	moves, down, up := make([]float64, n), make([]float64, n), make([]float64, n)
	loose := make([]int, 0, n)
	for c := range f.free {
		down[c], up[c] = f.room(taps[f.free[c].tap], &f.free[c])
		if (f.rhs[c] < 0 && down[c] < -1e-9) || (f.rhs[c] >= 0 && up[c] > 1e-9) {
			loose = append(loose, c)
		}
	}
	matrix, x := make([]float64, len(loose)*len(loose)), make([]float64, len(loose))
	for m := len(loose); m > 0; m-- {
		for i, c := range loose {
			x[i] = f.rhs[c]
			for j, d := range loose {
				matrix[i*m+j] = f.matrix[c*n+d]
			}
		}
		factor, ok := lapack64.Potrf(blas64.Symmetric{Uplo: blas.Lower, N: m, Stride: m, Data: matrix})
		if !ok {
			break
		}
		column := blas64.Vector{N: m, Inc: 1, Data: x}
		blas64.Trsv(blas.NoTrans, factor, column)
		blas64.Trsv(blas.Trans, factor, column)

		first, fraction := -1, 1.0
		for i, c := range loose {
			if moves[c] = clamp(x[i], down[c], up[c]); moves[c] != x[i] && moves[c]/x[i] < fraction {
				first, fraction = i, moves[c]/x[i]
			}
		}
		if first < 0 {
			break
		}
		pinned := loose[first]
		loose = slices.Delete(loose, first, first+1)
		for _, c := range loose {
			f.rhs[c] -= f.matrix[c*n+pinned] * moves[pinned]
		}
	}
	return moves
}

// confine returns the point of the annulus that is nearest to v.
func (w *weights) confine(v complex128) complex128 {
	size := math.Sqrt(abs2(v))
	if size == 0 || cmplx.IsNaN(v) {
		return complex(w.lo, 0)
	}
	return scale(v, clamp(size, w.lo, w.hi)/size)
}
