package board

import "math"

// hermitian is the lower triangle of a positive definite matrix. Gonum has no complex solver.
type hermitian [][]complex128

func newHermitian(n int) hermitian {
	m, store := make(hermitian, n), make([]complex128, n*(n+1)/2)
	for i := range m {
		m[i], store = store[:i+1], store[i+1:]
	}
	return m
}

// factor replaces the matrix by its Cholesky factor L, and reports whether it could.
func (m hermitian) factor() bool {
	for i, row := range m {
		for j, above := range m[:i] {
			row[j] = times(row[j]-dotConj(row[:j], above), 1/real(above[j]))
		}
		left := real(row[i]) - energy(row[:i])
		if !(left > 0) {
			return false
		}
		row[i] = complex(math.Sqrt(left), 0)
	}
	return true
}

// dotConj is the sum of a[k]*conj(b[k]).
func dotConj(a, b []complex128) complex128 {
	var rr, ii, ir, ri float64
	b = b[:len(a)]
	for k, x := range a {
		rr, ii = rr+real(x)*real(b[k]), ii+imag(x)*imag(b[k])
		ir, ri = ir+imag(x)*real(b[k]), ri+real(x)*imag(b[k])
	}
	return complex(rr+ii, ir-ri)
}

// whiten solves L x = v, after factor.
func (m hermitian) whiten(v []complex128) []complex128 {
	x := make([]complex128, len(m))
	for i, row := range m {
		left := v[i]
		for j, l := range row[:i] {
			left -= l * x[j]
		}
		x[i] = times(left, 1/real(row[i]))
	}
	return x
}

// solve divides v by the matrix, after factor.
func (m hermitian) solve(v []complex128) []complex128 {
	x := m.whiten(v)
	for i := len(m) - 1; i >= 0; i-- {
		x[i] = times(x[i], 1/real(m[i][i]))
		for j, l := range m[i][:i] {
			x[j] -= conj(l) * x[i]
		}
	}
	return x
}

// logDet is the logarithm of the determinant, after factor.
func (m hermitian) logDet() (total float64) {
	for i, row := range m {
		total += 2 * math.Log(real(row[i]))
	}
	return total
}
