package board

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/fded-project/fded/pkg/canceller"
)

// nodes stand for the band's 52 points by a few frequencies, those of Gaussian
// quadrature. A tap's response is smooth, so its values there say all about it.
//
// A response's coordinates are those values, each times its node's weight. Their
// energy is the mean power of the response's smooth part.
type nodes struct {
	positions, weights []float64
	basis              basis // each vector is zero at every other node
}

// nodesFor takes as few nodes as will describe these shapes to -80 dB.
func nodesFor(shapes [][]complex128) *nodes {
	const fewest, most, sampled = 4, 14, 16
	for count := fewest; ; count++ {
		n, worst := newNodes(count), 0.0
		for i := 0; i < len(shapes); i += len(shapes)/sampled + 1 {
			worst = max(worst, distance2(n.expand(n.reduce(shapes[i])), shapes[i])/energy(shapes[i]))
		}
		if worst < 1e-8 || count == most {
			return n
		}
	}
}

func newNodes(count int) *nodes {
	powers := make([]int, count)
	for i := range powers {
		powers[i] = i
	}
	// The nodes are the eigenvalues of multiplying a polynomial by its variable.
	polys, multiply := polynomials(powers...), mat.NewSymDense(count, nil)
	for i := range count {
		for j := range i + 1 {
			v := 0.0
			for k := range polys[i] {
				v += polys[i][k] * position(k) * polys[j][k]
			}
			multiply.SetSym(i, j, v)
		}
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(multiply, true)
	eigen.VectorsTo(&vectors)
	n := &nodes{positions: eigen.Values(nil)}
	for node := range count {
		v := make([]float64, canceller.BandPoints)
		for i, poly := range polys {
			floats.AddScaled(v, vectors.At(i, node)*math.Copysign(1, vectors.At(0, node)), poly)
		}
		n.basis, n.weights = append(n.basis, v), append(n.weights, math.Abs(vectors.At(0, node)))
	}
	return n
}

func (n *nodes) count() int { return len(n.weights) }

// reduce gives a response's coordinates.
func (n *nodes) reduce(h []complex128) []complex128 {
	z := make([]complex128, n.count())
	for node, v := range n.basis {
		var total complex128
		for k, x := range h {
			total += times(x, v[k])
		}
		z[node] = times(total, 1/math.Sqrt(canceller.BandPoints))
	}
	return z
}

// expand is the inverse of reduce.
func (n *nodes) expand(z []complex128) []complex128 {
	h := make([]complex128, canceller.BandPoints)
	for node, v := range n.basis {
		x := times(z[node], math.Sqrt(canceller.BandPoints))
		for k := range h {
			h[k] += times(x, v[k])
		}
	}
	return h
}

// values gives a response at the nodes.
func (n *nodes) values(h []complex128) []complex128 {
	z := n.reduce(h)
	for node, w := range n.weights {
		z[node] = times(z[node], 1/w)
	}
	return z
}

// interpolate is the inverse of values.
func (n *nodes) interpolate(values []complex128) []complex128 {
	z := make([]complex128, len(values))
	for node, w := range n.weights {
		z[node] = times(values[node], w)
	}
	return n.expand(z)
}
