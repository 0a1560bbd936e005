package solver

// lanes is the number of shapes that the kernels handle at once.
const lanes = 4

// quad holds one complex number for each of four shapes.
type quad struct{ re, im [lanes]float64 }

func (q *quad) get(lane int) complex128 { return complex(q.re[lane], q.im[lane]) }

func (q *quad) set(lane int, v complex128) { q.re[lane], q.im[lane] = real(v), imag(v) }

// columns holds what the screen needs of four column shapes a, for a channel h.
type columns struct {
	pull      quad           // <a, h>
	energy    [lanes]float64 // <a, a>
	invEnergy [lanes]float64
	alone     quad           // the best weight for a alone: pull/energy
	left      [lanes]float64 // the energy that this weight leaves
}

// screenTerms holds what the screen needs of one row shape b.
type screenTerms struct {
	// For the bound that keeps the column's weight in its annulus. The row's
	// weight is free, but pays for its size through a Lagrange multiplier.
	aloneRe, aloneIm float64 // <b, h>/stiffness
	invStiffness     float64
	excess           float64 // the energy that the row alone leaves, less the limit
	columnRadii      radii

	// For the bound that keeps the row's weight in its annulus, with the column's free.
	pullRe, pullIm float64 // <b, h>
	energy         float64 // <b, b>
	limit          float64
	rowRadii       radii
}

// radii holds an annulus, with factors of 1/2 folded in.
type radii struct{ halfLo, halfInvLo, halfHi, halfInvHi float64 }

func newRadii(lo, hi float64) radii { return radii{lo / 2, 0.5 / lo, hi / 2, 0.5 / hi} }

// dips reports whether curve*r^2 - 2*norm*r + excess is negative for some r in
// the annulus. It is given norm squared, and takes no root and no quotient.
func (a *radii) dips(curve, norm2, excess float64) bool {
	// The question is whether norm exceeds the least (curve*r + excess/r)/2,
	// whose square is curve*excess + ((curve*r - excess/r)/2)^2.
	if curve*a.halfLo+excess*a.halfInvLo < 0 {
		return true
	}
	gap := excess*a.halfInvHi - curve*a.halfHi
	if gap < 0 {
		if gap = curve*a.halfLo - excess*a.halfInvLo; gap < 0 {
			gap = 0
		}
	}
	return norm2 > curve*excess+gap*gap
}

// screenGo drops the pairs of one row that cannot come below the limit. Each
// entry of live is a group of four columns, as group<<lanes | a bit for each
// column still in doubt. It packs the groups that remain, and returns their number.
func screenGo(live []uint32, gram []quad, cols []columns, t *screenTerms) int {
	kept := 0
	alone, pull := complex(t.aloneRe, t.aloneIm), complex(t.pullRe, t.pullIm)
	for _, entry := range live {
		overlaps, c := &gram[entry>>lanes], &cols[entry>>lanes]
		for lane := range lanes {
			g := overlaps.get(lane)
			g2 := abs2(g)
			curve, norm2 := c.energy[lane]-g2*t.invStiffness, abs2(c.pull.get(lane)-g*alone)
			if !t.columnRadii.dips(curve, norm2, t.excess) ||
				!t.rowRadii.dips(t.energy-g2*c.invEnergy[lane], abs2(pull-conj(g)*c.alone.get(lane)), c.left[lane]-t.limit) {
				entry &^= 1 << lane
			}
		}
		if entry&(1<<lanes-1) != 0 {
			live[kept] = entry
			kept++
		}
	}
	return kept
}

// projectGo sets out[g] to the inner products <a, v> of the four shapes a that
// packed[g*len(v):] holds point by point.
func projectGo(out, packed []quad, v []complex128) {
	for g := range out {
		var s0, s1, s2, s3 complex128
		points := packed[g*len(v):][:len(v)]
		for k, x := range v {
			p := &points[k]
			s0 += conj(p.get(0)) * x
			s1 += conj(p.get(1)) * x
			s2 += conj(p.get(2)) * x
			s3 += conj(p.get(3)) * x
		}
		out[g] = quad{
			re: [lanes]float64{real(s0), real(s1), real(s2), real(s3)},
			im: [lanes]float64{imag(s0), imag(s1), imag(s2), imag(s3)},
		}
	}
}

// blendGo sets out[i][k] to the sum of mix[m][i]*shapes[m][k], from point first on.
func blendGo(out *[3][]complex128, shapes [][]complex128, mix [][3]float64, first int) {
	for k := first; k < len(out[0]); k++ {
		var a, b, c complex128
		for m, shape := range shapes {
			v, by := shape[k], &mix[m]
			a, b, c = a+scale(v, by[0]), b+scale(v, by[1]), c+scale(v, by[2])
		}
		out[0][k], out[1][k], out[2][k] = a, b, c
	}
}
