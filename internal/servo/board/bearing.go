package board

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

// bearing carries a calibration across restarts of a stream. After each, it
// measures a known change again, and finds how G has turned.
type bearing struct {
	epoch int
	turn  complex128 // takes this epoch's measurements to the first one's

	quiet, loud canceller.Setting
	known       []complex128 // the change from quiet to loud
	lost        bool
	seen        []Measurement
}

// offer takes the first change that it is given, already turned, as the known one.
func (b *bearing) offer(quiet, loud Measurement) {
	if b.known == nil {
		b.quiet, b.loud, b.known = quiet.Setting, loud.Setting, difference(loud.H, quiet.H)
	}
}

// next gives a setting to measure, or nil once turn holds for m.
//
// It goes quiet, loud, quiet. A steadily moving echo drops out of that, and no
// other tap is loud on the way there or back.
func (b *bearing) next(m Measurement) canceller.Setting {
	if m.Epoch != b.epoch {
		b.epoch, b.lost, b.seen = m.Epoch, b.known != nil, nil
	} else if b.lost {
		b.seen = append(b.seen, m)
	}
	switch {
	case !b.lost:
		return nil
	case len(b.seen) == 1:
		return b.loud
	case len(b.seen) < 3:
		return b.quiet
	}
	change := difference(scaled(2, b.seen[1].H), sum(b.seen[0].H, b.seen[2].H))
	b.turn, b.lost = cmplx.Rect(1, cmplx.Phase(cmplxs.Dot(change, b.known))), false
	return nil
}
