package solver

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

// The effort spent where a proof is out of reach. It is counted, not timed, so
// that the answer is repeatable.
const (
	exploreStarts     = 32    // continuous solves
	exploreIterations = 30    // of each
	exploreFinalists  = 4     // solves that are finished and turned into codes
	explorePairSteps  = 10000 // the budget of one search of a pair of taps
	exploreReach      = 3     // codes of cf and cq searched around a sampled tap's
	exploreRoundings  = 40    // of each finalist, where the shapes are fixed and searches are cheap
	idealStarts       = 200
	idealIterations   = 1000
)

// candidate is a continuous setting and the energy that it leaves.
type candidate struct {
	taps []IdealTap
	cost float64
}

// explorer searches a board that is too large for a proof. Continuous solves
// find the good valleys, and searches of two taps at a time find codes in them.
type explorer struct {
	*fitter
	deadline time.Time
	best     canceller.Setting
	least    float64
}

func (b *board) explore(channel []complex128, start canceller.Setting, deadline time.Time) canceller.Setting {
	e := explorer{newFitter(b, channel), deadline, start, b.cost(channel, start)}
	if expired(deadline) {
		return start
	}
	e.offer(b.paper(channel))
	e.offer(e.fromFirstPair())
	finalists := e.valleys(e.best, exploreStarts, exploreFinalists, deadline)
	tries := len(finalists)
	if !slices.ContainsFunc(b.banks, func(b *bank) bool { return len(b.ids) > 1 }) {
		tries *= exploreRoundings
	}
	for try := range tries {
		c := finalists[try%len(finalists)]
		// The same valley would round to the same codes again.
		again := try >= len(finalists) || (try > 0 && c.cost < 1.001*finalists[try-1].cost)
		for i, j := range tapPairs(len(start)) {
			if expired(deadline) {
				return e.best
			}
			s := e.roundAllBut(c.taps, i, j, again)
			e.searchPair(s, i, j, e.least*2)
			e.offer(s)
		}
	}
	e.polish()
	return e.best
}

// tapPairs yields every i < j below n.
func tapPairs(n int) func(yield func(i, j int) bool) {
	return func(yield func(i, j int) bool) {
		for j := range n {
			for i := range j {
				if !yield(i, j) {
					return
				}
			}
		}
	}
}

// offer keeps s if it is the best so far by more than rounding.
func (e *explorer) offer(s canceller.Setting) bool {
	cost := e.cost(e.channel, s)
	better := cost < e.least*(1-1e-12)
	if better {
		e.best, e.least = s, cost
	}
	return better
}

// fromFirstPair solves for two taps and has the others cancel each other, since
// no tap can be turned off. Four identical taps thus never do worse than two.
func (e *explorer) fromFirstPair() canceller.Setting {
	s := e.quiet()
	if len(s) == 2 {
		e.searchPair(s, 0, 1, e.least*100)
		return s
	}
	two := board{banks: e.banks[:2], pairs: e.pairs, keepShapes: e.keepShapes}
	first, _ := two.best(e.residual(e.channel, s, 0, 1), nil, budget{e.deadline, math.MaxInt})
	copy(s, first)
	return s
}

// valleys runs continuous solves from a setting and from scattered shapes, and
// returns the best few.
func (f *fitter) valleys(from canceller.Setting, starts, keep int, deadline time.Time) []candidate {
	// Good shapes often lie at the ends of the ranges.
	fraction := func() float64 { return clamp(1.5*f.random.Float64()-0.25, 0, 1) }
	var found []candidate
	for start := 0; start < starts && !expired(deadline); start++ {
		taps := f.relaxSetting(from)
		if start > 0 {
			for i := range taps {
				taps[i] = f.place(i, fraction(), fraction())
			}
			f.aim(taps)
		}
		found = append(found, candidate{taps, f.solve(taps, 0, exploreIterations)})
	}
	byCost := func(a, b candidate) int { return cmp.Compare(a.cost, b.cost) }
	slices.SortStableFunc(found, byCost)
	found = found[:min(keep, len(found))]
	for i := range found {
		if !expired(deadline) {
			found[i].cost = f.solve(found[i].taps, 0, 2*exploreIterations)
		}
	}
	slices.SortStableFunc(found, byCost)
	return found
}

// roundAllBut rounds the taps other than i and j one at a time, and lets the
// rest make up for each rounding error. It rounds i and j last. With jostle,
// it first moves each weight by a few codes.
func (e *explorer) roundAllBut(from []IdealTap, i, j int, jostle bool) canceller.Setting {
	taps, held := slices.Clone(from), uint(0)
	for tap := range taps {
		if tap != i && tap != j {
			if jostle {
				taps[tap].Weight *= cmplx.Exp(complex(0.08*e.random.NormFloat64(), 0.08*e.random.NormFloat64()))
			}
			taps[tap] = e.relaxTap(tap, e.roundTap(tap, taps[tap]))
			held |= 1 << tap
			e.solve(taps, held, 6)
		}
	}
	return e.round(taps)
}

// searchPair improves taps i < j of s in place. It ignores settings that leave
// more energy than limit.
func (e *explorer) searchPair(s canceller.Setting, i, j int, limit float64) {
	target := e.residual(e.channel, s, i, j)
	search := func(table *pairTable) bool {
		start := [2]canceller.Tap{s[i], s[j]}
		best, _ := table.search(target, start, min(limit, e.cost(e.channel, s)), budget{e.deadline, explorePairSteps})
		s[i], s[j] = best[0], best[1]
		return best != start
	}
	if !e.sampled(i) && !e.sampled(j) {
		search(e.pair(i, j))
		return
	}
	near := func() bool {
		return search(newPairTable(e.banks[i].around(s[i], exploreReach), e.banks[j].around(s[j], exploreReach)))
	}
	near()
	if search(e.pair(i, j)) {
		near()
	}
}

// polish searches each pair of taps in turn until none improves.
func (e *explorer) polish() {
	for round, improved := 0, true; improved && round < 4; round++ {
		improved = false
		for i, j := range tapPairs(len(e.best)) {
			if expired(e.deadline) {
				return
			}
			s := slices.Clone(e.best)
			e.searchPair(s, i, j, e.least)
			improved = e.offer(s) || improved
		}
	}
}

// ideal returns the best continuous setting that it finds, and its residual.
func (b *board) ideal(channel []complex128, from canceller.Setting) ([]IdealTap, []complex128) {
	f := newFitter(b, channel)
	found := f.valleys(from, idealStarts, 2*exploreFinalists, time.Time{})
	for i := range found {
		found[i].cost = f.solve(found[i].taps, 0, idealIterations)
	}
	best := slices.MinFunc(found, func(a, b candidate) int { return cmp.Compare(a.cost, b.cost) })
	f.solve(best.taps, 0, 0)
	return best.taps, f.now.residual
}
