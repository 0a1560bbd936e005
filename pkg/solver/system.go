package solver

import "slices"

// control is one real unknown of a Gauss-Newton step. A unit of it adds factor
// times one of a tap's vectors to the response.
type control struct {
	tap, vector int
	factor      complex128
	down, up    float64 // how far it may move
	move        float64
}

// system holds the normal equations of a step, in reused buffers.
type system struct {
	controls    []control
	matrix, rhs []float64
	pulls       []quad

	loose           []int // the controls that are not pinned to a bound
	factors, answer []float64
}

func newSystem(taps int) system {
	n := 4 * taps
	return system{
		matrix: make([]float64, n*n), rhs: make([]float64, n), pulls: make([]quad, taps),
		factors: make([]float64, n*n), answer: make([]float64, n),
	}
}

func (s *system) fill(p *point, damping float64) {
	n := len(s.controls)
	project(s.pulls, p.packed, p.residual)
	for i := range s.controls {
		a := &s.controls[i]
		s.rhs[i] = dot(a.factor, s.pulls[a.tap].get(a.vector))
		gram := p.gram[3*a.tap+a.vector]
		for j := range i + 1 {
			b := &s.controls[j]
			v := dot(b.factor, a.factor*gram[b.tap].get(b.vector))
			s.matrix[i*n+j], s.matrix[j*n+i] = v, v
		}
		s.matrix[i*n+i] = s.matrix[i*n+i]*(1+damping) + tiny
	}
}

// solveBounded sets each control's move. While any would leave its range, it
// pins the first to get there and solves again for the rest.
func (s *system) solveBounded() {
	s.loose = s.loose[:0]
	for i, c := range s.controls {
		if (s.rhs[i] < 0 && c.down < -1e-9) || (s.rhs[i] >= 0 && c.up > 1e-9) {
			s.loose = append(s.loose, i)
		}
	}
	for len(s.loose) > 0 && s.solveLoose() {
		first, fraction := -1, 1.0
		for i, free := range s.answer[:len(s.loose)] {
			c := &s.controls[s.loose[i]]
			if c.move = clamp(free, c.down, c.up); c.move != free && c.move/free < fraction {
				first, fraction = i, c.move/free
			}
		}
		if first < 0 {
			return
		}
		pinned := s.loose[first]
		s.loose = slices.Delete(s.loose, first, first+1)
		for _, i := range s.loose {
			s.rhs[i] -= s.matrix[i*len(s.controls)+pinned] * s.controls[pinned].move
		}
	}
}

// solveLoose solves for the loose controls by L D L^T, and reports whether it
// could. At this size LAPACK's calls cost several times the arithmetic.
func (s *system) solveLoose() bool {
	n, x := len(s.loose), s.answer
	for i, c := range s.loose {
		// The row holds L*D until its diagonal, which holds 1/D, is known.
		row, given := s.factors[i*n:][:i+1], s.matrix[c*len(s.controls):]
		for j := range i {
			sum := given[s.loose[j]]
			for k, l := range s.factors[j*n:][:j] {
				sum -= row[k] * l
			}
			row[j] = sum
		}
		diagonal, forward := given[c], s.rhs[c]
		for j, scaled := range row[:i] {
			row[j] = scaled * s.factors[j*n+j]
			diagonal -= scaled * row[j]
			forward -= row[j] * x[j]
		}
		if !(diagonal > 0) {
			return false
		}
		row[i], x[i] = 1/diagonal, forward
	}
	for i := n - 1; i >= 0; i-- {
		x[i] *= s.factors[i*n+i]
		for j := i + 1; j < n; j++ {
			x[i] -= s.factors[j*n+i] * x[j]
		}
	}
	return true
}
