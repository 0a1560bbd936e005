package solver

import "github.com/fded-project/fded/pkg/canceller"

// stencil holds the Lagrange weights that give a value, and its slope, from up
// to four neighbouring codes.
type stencil struct {
	first, count int
	value, slope [4]float64
}

func newStencil(code float64, codes int) stencil {
	s := stencil{count: min(codes, 4)}
	s.first = min(max(int(code)-1, 0), codes-s.count)
	for i := range s.count {
		value, slope := 1.0, 0.0
		for j := range s.count {
			if j != i {
				factor := (code - float64(s.first+j)) / float64(i-j)
				value, slope = value*factor, slope*factor+value/float64(i-j)
			}
		}
		s.value[i], s.slope[i] = value, slope
	}
	return s
}

// interpolate sets out to the shape between codes, then its slopes along cf and
// cq. It is bicubic, and exact at whole codes.
func interpolate(out *[3][]complex128, table *canceller.TapTable, cf, cq float64) {
	rows, cols := newStencil(cf, cfCodes(table)), newStencil(cq, table.CQCodes)
	shape := out[0]
	byCF, byCQ := out[1][:len(shape)], out[2][:len(shape)]
	clear(shape)
	clear(byCF)
	clear(byCQ)
	for i := range rows.count {
		// Beyond cols.count the weights are zero, so any shape will do.
		near := table.Shapes[(rows.first+i)*table.CQCodes+cols.first:][:cols.count]
		last := len(near) - 1
		a, b, c, d := near[0][:len(shape)], near[min(1, last)][:len(shape)], near[min(2, last)][:len(shape)], near[last][:len(shape)]
		v, s := &cols.value, &cols.slope
		for k := range shape {
			value := scale(a[k], v[0]) + scale(b[k], v[1]) + scale(c[k], v[2]) + scale(d[k], v[3])
			slope := scale(a[k], s[0]) + scale(b[k], s[1]) + scale(c[k], s[2]) + scale(d[k], s[3])
			shape[k] += scale(value, rows.value[i])
			byCF[k] += scale(value, rows.slope[i])
			byCQ[k] += scale(slope, rows.value[i])
		}
	}
}
