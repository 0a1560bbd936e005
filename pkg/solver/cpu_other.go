//go:build !amd64 || purego

package solver

func screen(live []uint32, gram []quad, cols []columns, t *screenTerms) int {
	return screenGo(live, gram, cols, t)
}

func project(out, packed []quad, v []complex128) { projectGo(out, packed, v) }

func blend(out *[3][]complex128, shapes [][]complex128, mix [][3]float64) {
	blendGo(out, shapes, mix, 0)
}
