package board

import (
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

// pair is a setting to start from and come back to, and another.
type pair [2]canceller.Setting

// contrast is G times the board's response at a pair's first setting less that at its second.
type contrast struct {
	pair   pair
	change []complex128
	// These are the powers of its errors: from noise, and at most from what moved meanwhile.
	noise, moved float64
}

// roundTrip measures a contrast by going from one setting to the other and back.
// A steadily moving echo drops out of that, and the two ends show how far it moved.
type roundTrip struct {
	pair pair
	seen []Measurement
}

// next is nil once the contrast is ready.
func (r *roundTrip) next() canceller.Setting {
	if len(r.seen) == 3 {
		return nil
	}
	return r.pair[len(r.seen)%2]
}

// take ignores a measurement that it did not ask for, and starts again if a stream has restarted.
func (r *roundTrip) take(m Measurement) {
	if len(r.seen) > 0 && m.Epoch != r.seen[0].Epoch {
		r.seen = nil
	}
	if slices.Equal(m.Setting, r.next()) {
		r.seen = append(r.seen, m)
	}
}

func (r *roundTrip) contrast() contrast {
	before, there, after := r.seen[0], r.seen[1], r.seen[2]
	moved, share := difference(after.H, before.H), (there.AtS-before.AtS+1e-9)/(after.AtS-before.AtS+2e-9)
	// The canceller is subtracted, hence the second less the first.
	change := difference(there.H, before.H)
	cmplxs.AddScaled(change, complex(-share, 0), moved)
	noise := before.Variance + after.Variance
	return contrast{r.pair, change, there.Variance + noise/2, max(meanPower(moved)-noise, 0) / 4}
}
