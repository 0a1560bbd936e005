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
	shapes, mix := make([][]complex128, 0, 16), make([][3]float64, 0, 16)
	for i := range rows.count {
		for j := range cols.count {
			shapes = append(shapes, table.Shapes[(rows.first+i)*table.CQCodes+cols.first+j])
			mix = append(mix, [3]float64{rows.value[i] * cols.value[j], rows.slope[i] * cols.value[j], rows.value[i] * cols.slope[j]})
		}
	}
	blend(out, shapes, mix)
}
