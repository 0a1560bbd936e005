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
	columns  []columns
	rowPulls []quad
	target   []complex128
	total    float64 // the target's energy
	witness  witness
	noise    float64 // what rounding may put into an energy
	budget

	limit float64 // an energy must be below this to count as better
	best  [2]canceller.Tap
}

// search finds the column and row codes that leave the least of target. If none
// leave less energy than limit, it returns start. complete is false if the
// budget cut it short.
func (p *pairTable) search(target []complex128, start [2]canceller.Tap, limit float64, b budget) (best [2]canceller.Tap, complete bool) {
	s := p.newSearch(target, start, limit, b)
	s.seed()
	complete = s.scan()
	return s.best, complete
}

func (p *pairTable) newSearch(target []complex128, start [2]canceller.Tap, limit float64, b budget) *pairSearch {
	s := &pairSearch{pairTable: p, target: target, total: energy(target), budget: b, best: start}
	s.witness.due = b.steps - witnessSteps
	s.noise = roundingNoise * (s.total + p.cols.peak + p.rows.peak)
	s.limit = limit - s.noise

	pulls := s.cols.pulls(target)
	s.rowPulls = pulls
	if s.rows != s.cols {
		s.rowPulls = s.rows.pulls(target)
	}
	s.columns = make([]columns, len(pulls))
	for i, e := range s.cols.energy {
		c, lane := &s.columns[i/lanes], i%lanes
		pull, inv := pulls[i/lanes].get(lane), 1/e
		c.pull.set(lane, pull)
		c.alone.set(lane, scale(pull, inv))
		c.energy[lane], c.invEnergy[lane], c.left[lane] = e, inv, s.total-abs2(pull)*inv
	}
	return s
}

func (s *pairSearch) load(p *pair, row, col int) {
	p.row, p.col = row, col
	p.total, p.x, p.y = s.total, s.cols.weights, s.rows.weights
	p.pullX, p.energyX = s.columns[col/lanes].pull.get(col%lanes), s.cols.energy[col]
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
				s.try(&p, x)
			}
		}
	}
}

func (s *pairSearch) scan() (complete bool) {
	all := make([]uint32, len(s.columns))
	for g := range all {
		all[g] = uint32(g<<lanes | (1<<lanes - 1))
	}
	live := make([]uint32, len(all))
	for _, row := range s.order {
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

		s.steps--
		if s.witness.excludes(row, col) {
			continue
		}
		limit := s.limit
		s.load(&p, row, col)
		if p.tighten(&r, limit); r.bound < limit {
			s.enumerate(&p, &r)
			s.refreshWitness()
		}
		// A multiplier that rules out one pair tends to rule out its neighbours.
		if s.limit < limit || (r.bound >= limit && r.stiffness != p.energyY) {
			live = s.screen(row, live, r.stiffness)
		}
	}
	return false
}

func (s *pairSearch) screen(row int, live []uint32, stiffness float64) []uint32 {
	terms := s.terms(row, stiffness)
	return live[:screen(live, s.gram[row], s.columns, &terms)]
}

func (s *pairSearch) terms(row int, stiffness float64) screenTerms {
	pull, e, inv := s.rowPulls[row/lanes].get(row%lanes), s.rows.energy[row], 1/stiffness
	x, y := s.cols.weights, s.rows.weights
	return screenTerms{
		aloneRe: real(pull) * inv, aloneIm: imag(pull) * inv, invStiffness: inv,
		excess:      s.total - abs2(pull)*inv - penalty(y, e, stiffness) - s.limit,
		columnRadii: newRadii(x.lo, x.hi),
		pullRe:      real(pull), pullIm: imag(pull), energy: e, limit: s.limit,
		rowRadii: newRadii(y.lo, y.hi),
	}
}
