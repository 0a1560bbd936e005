package solver

func screen(live []uint32, gram []quad, cols []columns, t *screenTerms) int {
	return screenGo(live, gram, cols, t)
}

func project(out, packed []quad, v []complex128) { projectGo(out, packed, v) }
