//go:build amd64 && !purego

package solver

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

// The kernels take each struct as a pointer to its first number.

func screen(live []uint32, gram []quad, cols []columns, t *screenTerms) int {
	if useAVX2 {
		return screenAVX2(live, &gram[0].re[0], &cols[0].pull.re[0], &t.aloneRe)
	}
	return screenGo(live, gram, cols, t)
}

func project(out, packed []quad, v []complex128) {
	if useAVX2 {
		projectAVX2(&out[0].re[0], len(out), &packed[:len(out)*len(v)][0].re[0], v)
	} else {
		projectGo(out, packed, v)
	}
}

func blend(out *[3][]complex128, shapes [][]complex128, mix [][3]float64) {
	done := 0
	if useAVX2 {
		blendAVX2(out[0], out[1], out[2], shapes, mix)
		done = len(out[0]) &^ 1
	}
	blendGo(out, shapes, mix, done)
}
