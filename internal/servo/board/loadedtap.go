package board

import (
	"math"

	"github.com/fded-project/fded/pkg/canceller"
)

// gridCells is the side of the square that maps a wanted weight to a code near it.
const gridCells = 128

// loadedTap is one tap of a loaded board, laid out for searching. Its response is
//
//	weight * shape / (1 - reflection*load)
//
// where the weight and the load follow from the att and phase codes alone.
type loadedTap struct {
	cfs, cqs, phases    int
	shapes, reflections [][]complex128 // by shape: coordinates, and values at the nodes
	codes               []drive        // by att*phases + phase
	reach               float64        // no weight is larger
	grid                []int32
}

// drive is what an att code and a phase code do together.
type drive struct{ weight, load complex128 }

func newLoadedTap(n *nodes, factors *canceller.TapTable, l *Loading) *loadedTap {
	t := &loadedTap{cfs: len(factors.Shapes) / factors.CQCodes, cqs: factors.CQCodes, phases: len(factors.Phase)}
	for i, shape := range factors.Shapes {
		t.shapes, t.reflections = append(t.shapes, n.reduce(shape)), append(t.reflections, n.values(l.Filter[i]))
	}
	for att, a := range factors.Att {
		for phase, p := range factors.Phase {
			factor, load := l.behindFilter(att, phase)
			t.codes = append(t.codes, drive{a * p * factor, load})
			size := math.Sqrt(abs2(a * p * factor))
			t.reach = max(t.reach, size)
		}
	}
	t.reach = t.reach*1.001 + 1e-30
	t.fillGrid()
	return t
}

func (t *loadedTap) cell(weight complex128) int {
	scale := gridCells / (2 * t.reach)
	if size2 := abs2(weight); !(size2 < t.reach*t.reach) {
		weight = times(weight, 0.999*t.reach/math.Sqrt(size2))
	}
	x, y := int((real(weight)+t.reach)*scale), int((imag(weight)+t.reach)*scale)
	return min(max(y, 0), gridCells-1)*gridCells + min(max(x, 0), gridCells-1)
}

// fillGrid gives each cell a code inside it, and then spreads those to the empty cells.
func (t *loadedTap) fillGrid() {
	t.grid = make([]int32, gridCells*gridCells)
	filled := make([]bool, len(t.grid))
	var queue []int
	for code, d := range t.codes {
		if cell := t.cell(d.weight); !filled[cell] {
			t.grid[cell], filled[cell], queue = int32(code), true, append(queue, cell)
		}
	}
	for i := 0; i < len(queue); i++ {
		for _, step := range [4]int{-1, 1, -gridCells, gridCells} {
			if next := queue[i] + step; next >= 0 && next < len(t.grid) && !filled[next] && (step*step > 1 || next/gridCells == queue[i]/gridCells) {
				t.grid[next], filled[next], queue = t.grid[queue[i]], true, append(queue, next)
			}
		}
	}
}

// neighbour moves a code by some steps of att and phase. It returns the same code at an end of att.
func (t *loadedTap) neighbour(code, atts, phases int) int {
	att := code/t.phases + atts
	if att < 0 || att*t.phases >= len(t.codes) {
		return code
	}
	return att*t.phases + (code%t.phases+phases+t.phases)%t.phases
}

// nearest finds the code whose weight is nearest to a wanted one, downhill from the grid's.
func (t *loadedTap) nearest(weight complex128) int {
	best := int(t.grid[t.cell(weight)])
	least := abs2(t.codes[best].weight - weight)
	for from := -1; from != best; {
		from = best
		phase := from % t.phases
		before, after := from-1, from+1
		if phase == 0 {
			before += t.phases
		}
		if phase == t.phases-1 {
			after -= t.phases
		}
		for _, code := range [4]int{before, after, from - t.phases, from + t.phases} {
			if code >= 0 && code < len(t.codes) {
				if d := abs2(t.codes[code].weight - weight); d < least {
					best, least = code, d
				}
			}
		}
	}
	return best
}

// loaded writes a shape as it is under a load, and returns its energy.
func (t *loadedTap) loaded(into []complex128, shape int, load complex128) (total float64) {
	reflection := t.reflections[shape]
	for k, v := range t.shapes[shape] {
		into[k] = v * inverse(1-reflection[k]*load)
		total += abs2(into[k])
	}
	return total
}

func (t *loadedTap) tap(shape, code int) canceller.Tap {
	return canceller.Tap{Att: code / t.phases, Phase: code % t.phases, CF: shape / t.cqs, CQ: shape % t.cqs}
}
