package solver

import (
	"math"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

// witnessSteps is the work after which a new witness is worth its cost.
const witnessSteps = 3000

// witness is a bound for a board that lacks gain. An annulus credits every
// phase code with the gain of the best, which gain ripple makes too generous.
//
// A residual is at least as large as its part along any fixed direction. Take
// the direction of the best residual so far: a better setting must reach far
// enough along it, and the furthest that each shape reaches is known exactly.
type witness struct {
	need               float64 // how far the two taps must reach together
	colPulls           []quad
	colReach, rowReach []float64 // nil until there is a witness

	limit float64 // the search's limit when this was made
	due   int     // the steps left when the next may be made
}

func (w *witness) excludes(row, col int) bool {
	return w.colReach != nil && w.colReach[col]+w.rowReach[row] < w.need
}

func (w *witness) excludesWeight(row, col int, x complex128) bool {
	return w.colReach != nil && dot(x, w.colPulls[col/lanes].get(col%lanes))+w.rowReach[row] < w.need
}

func (s *pairSearch) refreshWitness() {
	w := &s.witness
	if s.steps > w.due || (w.colReach != nil && w.limit == s.limit) {
		return
	}
	if !s.cols.weights.loudest(s.best[0].Att) && !s.rows.weights.loudest(s.best[1].Att) {
		return // gain is not short
	}
	direction := slices.Clone(s.target)
	subtractTap(direction, s.cols.table, s.best[0])
	subtractTap(direction, s.rows.table, s.best[1])
	w.limit, w.due = s.limit, s.steps-witnessSteps
	w.need = real(inner(direction, s.target)) - math.Sqrt(max(s.limit, 0)*energy(direction)) - s.noise
	w.colPulls = s.cols.pulls(direction)
	w.colReach, w.rowReach = s.cols.reaches(w.colPulls), s.rows.reaches(s.rows.pulls(direction))
}

func (w *weights) loudest(att int) bool { return w.rings[len(w.rings)-1].code == att }

// reaches returns, for each shape, the greatest Re(conj(w)*pull) of any weight w.
func (b *bank) reaches(pulls []quad) []float64 {
	reach := make([]float64, len(b.ids))
	for i := range reach {
		plane := newBowl(tiny, pulls[i/lanes].get(i%lanes))
		_, value, _ := b.weights.lowest(&plane, math.Inf(1))
		reach[i] = -value / 2
	}
	return reach
}

// subtractTap takes one tap's response from v.
func subtractTap(v []complex128, table *canceller.TapTable, t canceller.Tap) {
	subtract(v, table.Att[t.Att]*table.Phase[t.Phase], table.Shapes[shapeID(table, t)])
}
