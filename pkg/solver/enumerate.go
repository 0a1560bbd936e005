package solver

import (
	"math"

	"github.com/fded-project/fded/pkg/canceller"
)

// enumerate tries every column weight that the relaxation leaves in doubt.
func (s *pairSearch) enumerate(p *pair, r *relaxation) {
	angle := roughAngle(r.bowl.pull)
	for ring, slack := range p.x.below(r.base, &r.bowl, &s.limit) {
		spokes := p.x.arc(ring, &r.bowl, angle, slack)
		if len(spokes) > 32 && s.enumerateOpposed(p, ring) {
			continue
		}
		for _, spoke := range spokes {
			x := ring.factor * spoke.factor
			if r.base+r.bowl.at(x) < s.limit && !s.witness.excludesWeight(p.row, p.col, x) {
				s.try(p, weight{ring.code, spoke.code, x})
			}
		}
	}
}

// enumerateOpposed covers one ring quickly when the target is far quieter than
// a tap, and reports whether it did.
//
// The taps must then nearly cancel each other, and the bounds say little about
// their common phase. But if both shifters step evenly, turning them together
// keeps the size of their sum. So it is enough to list the few row weights that
// oppose one spoke, and to turn each such sum towards the target.
func (s *pairSearch) enumerateOpposed(p *pair, ring *ring) bool {
	x := ring.factor * p.x.spokes[0].factor
	own := p.energyX * abs2(x)
	reach := math.Sqrt(p.total) + math.Sqrt(s.limit+s.noise)
	loudest := reach*reach + s.noise // of a sum that could do better
	if !p.x.even || !p.y.even || len(p.x.spokes) != len(p.y.spokes) || !(loudest < 0.02*own) {
		return false
	}
	sum := newBowl(p.energyY, -conj(p.overlap)*x)
	angle := roughAngle(sum.pull)
	for opposite, room := range p.y.below(own, &sum, &loudest) {
		for _, spoke := range p.y.arc(opposite, &sum, angle, room) {
			y := opposite.factor * spoke.factor
			pull := conj(x)*p.pullX + conj(y)*p.pullY
			norm := math.Sqrt(abs2(pull))
			slack := s.limit - (p.total + own + sum.at(y) - 2*norm)
			if slack <= 0 {
				continue
			}
			for _, turned := range p.x.arc(ring, &bowl{norm: norm / ring.lo}, roughAngle(x*pull), slack) {
				s.try(p, weight{ring.code, turned.code, ring.factor * turned.factor})
			}
		}
	}
	return true
}

// try pairs a column weight with its best row weight, and keeps them if they are better.
func (s *pairSearch) try(p *pair, x weight) {
	s.steps--
	base := p.total + p.energyX*abs2(x.value) - 2*dot(x.value, p.pullX)
	b := newBowl(p.energyY, p.pullY-conj(p.overlap)*x.value)
	if y, value, ok := p.y.lowest(&b, s.limit-base); ok {
		s.limit = base + value - s.noise
		s.best = [2]canceller.Tap{s.cols.codes(p.col, x), s.rows.codes(p.row, y)}
	}
}
