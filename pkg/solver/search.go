package solver

import (
	"math"
	"math/bits"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

// roundingNoise bounds the error of an energy worked out from inner products,
// relative to the largest energy involved.
const roundingNoise = 1e-14

// budget ends a search early.
type budget struct {
	deadline time.Time
	steps    int // pairs of shapes bounded, plus weights tried
}

// pairSearch is one branch-and-bound search of every code of two taps.
//
// A pair of shapes is dropped when no weights within the taps' annuli could
// beat the best so far. For any other pair, each column weight that the bound
// leaves in doubt is tried with its best row weight.
type pairSearch struct {
	*pairTable
	cols4    []columns
	rowPulls []quad
	total    float64 // the target's energy
	noise    float64 // what rounding may put into an energy
	budget

	limit float64 // an energy must be below this to count as better
	best  [2]canceller.Tap
	found bool
}

// search finds the column and row codes that leave the least of target, if they
// leave less energy than limit. complete is false if the budget cut it short.
func (p *pairTable) search(target []complex128, limit float64, b budget) (best [2]canceller.Tap, found, complete bool) {
	s := pairSearch{pairTable: p, total: energy(target), budget: b}
	s.noise = roundingNoise * (s.total + p.cols.peak + p.rows.peak)
	s.limit = limit - s.noise
	s.prepare(target)
	s.seed()
	complete = s.scan()
	return s.best, s.found, complete
}

func (s *pairSearch) prepare(target []complex128) {
	pulls := s.cols.pulls(target)
	s.rowPulls = pulls
	if s.rows != s.cols {
		s.rowPulls = s.rows.pulls(target)
	}
	s.cols4 = make([]columns, len(pulls))
	for i, e := range s.cols.energy {
		c, lane := &s.cols4[i/lanes], i%lanes
		pull, inv := pulls[i/lanes].get(lane), 1/e
		c.pull.set(lane, pull)
		c.alone.set(lane, scale(pull, inv))
		c.energy[lane], c.invEnergy[lane], c.left[lane] = e, inv, s.total-abs2(pull)*inv
	}
}

func (s *pairSearch) load(p *pair, row, col int) {
	p.total, p.x, p.y = s.total, s.cols.weights, s.rows.weights
	p.pullX, p.energyX = s.cols4[col/lanes].pull.get(col%lanes), s.cols.energy[col]
	p.pullY, p.energyY = s.rowPulls[row/lanes].get(row%lanes), s.rows.energy[row]
	p.overlap = s.gram[row][col/lanes].get(col % lanes)
}

// seed rounds the weights of a few pairs, so that the scan starts with a useful limit.
func (s *pairSearch) seed() {
	var p pair
	var r relaxation
	for _, row := range s.rows.samples {
		for _, col := range s.cols.samples {
			if col >= s.width(row) {
				break
			}
			s.load(&p, row, col)
			if p.tighten(&r, s.limit); r.bound < s.limit {
				x, _, _ := p.x.lowest(&r.bowl, math.Inf(1))
				s.try(&p, row, col, x)
			}
		}
	}
}

// scan visits the rows in a scattered order, which finds good settings early.
func (s *pairSearch) scan() (complete bool) {
	all := make([]uint32, len(s.cols4))
	for g := range all {
		all[g] = uint32(g<<lanes | (1<<lanes - 1))
	}
	live := make([]uint32, len(all))
	size := uint(1) << bits.Len(uint(len(s.gram)-1))
	stride := uint(0.618*float64(size)) | 1
	for i := range size {
		row := int((size - 1 + i*stride) & (size - 1))
		if row >= len(s.gram) {
			continue
		}
		n := copy(live, all[:len(s.gram[row])])
		live[n-1] &^= (1<<lanes - 1) &^ (1<<(s.width(row)-(n-1)*lanes) - 1)
		if !s.scanRow(row, live[:n]) {
			return false
		}
	}
	return true
}

func (s *pairSearch) scanRow(row int, live []uint32) (complete bool) {
	var p pair
	var r relaxation
	live = s.screen(row, live, s.rows.energy[row])
	for s.steps > 0 && !expired(s.deadline) {
		if len(live) == 0 {
			return true
		}
		last := &live[len(live)-1]
		lane := bits.TrailingZeros32(*last)
		col := int(*last>>lanes)*lanes + lane
		if *last &^= 1 << lane; *last&(1<<lanes-1) == 0 {
			live = live[:len(live)-1]
		}

		limit := s.limit
		s.load(&p, row, col)
		s.steps--
		if p.tighten(&r, limit); r.bound < limit {
			s.enumerate(&p, &r, row, col)
		}
		// A multiplier that rules out one pair tends to rule out its neighbours.
		if s.limit < limit || (r.bound >= limit && r.stiffness != p.energyY) {
			live = s.screen(row, live, r.stiffness)
		}
	}
	return false
}

func (s *pairSearch) screen(row int, live []uint32, stiffness float64) []uint32 {
	pull, e, inv := s.rowPulls[row/lanes].get(row%lanes), s.rows.energy[row], 1/stiffness
	x, y := s.cols.weights, s.rows.weights
	terms := screenTerms{
		aloneRe: real(pull) * inv, aloneIm: imag(pull) * inv, invStiffness: inv,
		excess:      s.total - abs2(pull)*inv - penalty(y, e, stiffness) - s.limit,
		columnRadii: newRadii(x.lo, x.hi),
		pullRe:      real(pull), pullIm: imag(pull), energy: e, limit: s.limit,
		rowRadii: newRadii(y.lo, y.hi),
	}
	return live[:screen(live, s.gram[row], s.cols4, &terms)]
}

// enumerate tries every column weight that the relaxation does not rule out,
// ring by ring from the most promising.
func (s *pairSearch) enumerate(p *pair, r *relaxation, row, col int) {
	angle := roughAngle(r.bowl.pull)
	visit := func(ring *ring) bool {
		slack := s.limit - r.base - r.bowl.floor(ring.lo, ring.hi)
		if slack <= 0 {
			return false
		}
		for _, spoke := range p.x.arc(ring, &r.bowl, angle, slack) {
			if x := ring.factor * spoke.factor; r.base+r.bowl.at(x) < s.limit {
				s.try(p, row, col, weight{ring.code, spoke.code, x})
			}
		}
		return true
	}
	rings, start := p.x.rings, p.x.ringAt(r.bowl.vertex)
	for i := start; i < len(rings) && visit(&rings[i]); i++ {
	}
	for i := start - 1; i >= 0 && visit(&rings[i]); i-- {
	}
}

// try pairs a column weight with its best row weight, and keeps them if they are better.
func (s *pairSearch) try(p *pair, row, col int, x weight) {
	s.steps--
	base := p.total + p.energyX*abs2(x.value) - 2*dot(x.value, p.pullX)
	b := newBowl(p.energyY, p.pullY-conj(p.overlap)*x.value)
	if y, value, ok := p.y.lowest(&b, s.limit-base); ok {
		s.limit = base + value - s.noise
		s.best, s.found = [2]canceller.Tap{s.cols.codes(col, x), s.rows.codes(row, y)}, true
	}
}
