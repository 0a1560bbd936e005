package board

import (
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
)

// pair is two settings, measured one after the other so that a drifting antenna drops out of their difference.
type pair [2]canceller.Setting

// contrasts measures G times the response at each pair's first setting less that at its second.
type contrasts struct {
	pairs []pair
	got   []probe.Estimate
	half  *Measurement

	// After a restart the strongest pair so far is measured again, to find the turn.
	anchor     pair
	anchorSeen probe.Estimate
	epoch      int
	turn       complex128 // takes this epoch's measurements to the first one's
	lost       bool
}

func (c *contrasts) begin(pairs []pair) { c.pairs, c.got = pairs, nil }

func (c *contrasts) next(last *Measurement) canceller.Setting {
	if last != nil {
		c.take(*last)
	}
	if len(c.got) == len(c.pairs) {
		return nil
	}
	p := c.anchor
	if !c.lost {
		p = c.pairs[len(c.got)]
	}
	// Every other pair is taken backwards, so that a sweep changes one register at a time.
	if (c.half != nil) == (len(c.got)%2 == 0) {
		return p[1]
	}
	return p[0]
}

func (c *contrasts) take(m Measurement) {
	if c.anchorSeen.H == nil && c.half == nil {
		c.epoch, c.turn = m.Epoch, 1
	}
	if m.Epoch != c.epoch {
		c.epoch, c.half, c.lost = m.Epoch, nil, c.anchorSeen.H != nil
		return
	}
	if c.half == nil {
		c.half = &m
		return
	}
	// The canceller is subtracted, hence the second less the first.
	e := probe.Estimate{H: difference(m.H, c.half.H), Variance: m.Variance + c.half.Variance}
	c.half = nil
	if len(c.got)%2 == 1 {
		cmplxs.Scale(-1, e.H)
	}
	if c.lost {
		c.turn, c.lost = cmplx.Rect(1, cmplx.Phase(cmplxs.Dot(e.H, c.anchorSeen.H))), false
		return
	}
	cmplxs.Scale(c.turn, e.H)
	if c.anchorSeen.H == nil || e.Power() > c.anchorSeen.Power() {
		c.anchor, c.anchorSeen = c.pairs[len(c.got)], e
	}
	c.got = append(c.got, e)
}

// calibration gives a result whose radio response is that of the latest epoch.
func (c *contrasts) calibration(m Model, radio []complex128) *Calibration {
	cmplxs.Scale(1/c.turn, radio)
	return &Calibration{Model: m, Radio: radio, Epoch: c.epoch}
}
