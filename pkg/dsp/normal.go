package dsp

import "math/cmplx"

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

// eliminate leaves the cost of the other coefficients when coefficient k is free
// to be at its best.
func (n *normal) eliminate(k int) {
	pivot := real(n.gram[k][k]) * (1 + 1e-3)
	if pivot <= 0 {
		return
	}
	column, target := make([]complex128, len(n.gram)), n.target[k]
	for i := range column {
		column[i] = n.at(i, k)
	}
	for i, row := range n.gram {
		if column[i] == 0 {
			continue
		}
		share := scaled(column[i], 1/pivot)
		for j := range row {
			row[j] -= share * cmplx.Conj(column[j])
		}
		n.target[i] -= share * target
	}
	n.energy -= norm(target) / pivot
}

// drop makes the cost independent of coefficient k.
func (n *normal) drop(k int) {
	clear(n.gram[k])
	for _, row := range n.gram[k:] {
		row[k] = 0
	}
	n.target[k] = 0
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
