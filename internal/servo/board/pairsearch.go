package board

import (
	"container/heap"
	"errors"
	"math"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

// pairSearcher searches a loaded board of two taps. A tap's shape there depends on
// its weight, so the exact solver's bounds do not hold, and there is no proof.
//
// For a pair of shapes, it finds the weights by least squares, takes the loads that
// those bring, and repeats. That gives the pair's floor. It starts from a coarse
// grid of pairs and spreads from the lowest floors, rounding to codes as it goes.
type pairSearcher struct {
	nodes *nodes
	taps  [2]*loadedTap
}

func newPairSearcher(n *nodes, m Model) *pairSearcher {
	factors, loading := m.Parts()
	return &pairSearcher{n, [2]*loadedTap{newLoadedTap(n, &factors.Taps[0], &loading[0]), newLoadedTap(n, &factors.Taps[1], &loading[1])}}
}

// choice is a shape and an att-and-phase code for each tap, and the power that they leave, or could.
type choice struct {
	shapes, codes [2]int
	cost          float64
}

// frontier is a heap of the pairs whose neighbours are still to be tried.
type frontier []choice

func (f frontier) Len() int           { return len(f) }
func (f frontier) Less(i, j int) bool { return f[i].cost < f[j].cost }
func (f frontier) Swap(i, j int)      { f[i], f[j] = f[j], f[i] }
func (f *frontier) Push(c any)        { *f = append(*f, c.(choice)) }
func (f *frontier) Pop() any {
	last := (*f)[len(*f)-1]
	*f = (*f)[:len(*f)-1]
	return last
}

// pairSearch is one search.
type pairSearch struct {
	taps     [2]*loadedTap
	target   []complex128
	loaded   [2][]complex128
	rest     []complex128
	best     choice
	frontier frontier
	visited  []bool
	left     int // pairs that may still be visited
}

func (p *pairSearcher) best(antenna []complex128, start canceller.Setting, e effort) (canceller.Setting, bool, error) {
	if !finite(antenna, canceller.BandPoints) {
		return nil, false, errors.New("the measured channel is not finite")
	}
	buffer := func() []complex128 { return make([]complex128, p.nodes.count()) }
	s := pairSearch{taps: p.taps, target: p.nodes.reduce(antenna), loaded: [2][]complex128{buffer(), buffer()}, rest: buffer(), left: e.pairs}
	for i, t := range p.taps {
		s.best.shapes[i], s.best.codes[i] = start[i].CF*t.cqs+start[i].CQ, start[i].Att*t.phases+start[i].Phase
	}
	s.best.cost = s.cost(s.best)
	s.visited = make([]bool, len(p.taps[0].shapes)*len(p.taps[1].shapes))
	if s.visit(s.best); !e.keepShapes {
		s.spread(int(math.Sqrt(math.Sqrt(float64(e.pairs) / 5))))
	}
	s.polish(s.best, !e.keepShapes)
	return canceller.Setting{p.taps[0].tap(s.best.shapes[0], s.best.codes[0]), p.taps[1].tap(s.best.shapes[1], s.best.codes[1])}, false, nil
}

// spread visits a grid with so many codes of each capacitor, then the neighbours of the best pairs.
func (s *pairSearch) spread(side int) {
	from := s.best
	for i := range side * side * side * side {
		for tap, t := range s.taps {
			from.shapes[tap] = i%side*(t.cfs-1)/(side-1)*t.cqs + i/side%side*(t.cqs-1)/(side-1)
			i /= side * side
		}
		s.visit(from)
	}
	// Long strides first, so that one valley does not take all the effort.
	for _, stride := range []int{2, 1} {
		stop, expanded := s.left*(stride-1)*2/3, frontier{}
		for s.left > stop && len(s.frontier) > 0 {
			c := heap.Pop(&s.frontier).(choice)
			expanded = append(expanded, c)
			s.eachNeighbour(c, stride, s.visit)
		}
		s.frontier = append(s.frontier, expanded...)
		heap.Init(&s.frontier)
	}
}

// eachNeighbour moves one capacitor at a time.
func (s *pairSearch) eachNeighbour(c choice, stride int, try func(choice)) {
	for tap, t := range s.taps {
		cf, cq := c.shapes[tap]/t.cqs, c.shapes[tap]%t.cqs
		for _, step := range [4][2]int{{-1, 0}, {1, 0}, {0, -1}, {0, 1}} {
			next := c
			next.shapes[tap] = min(max(cf+stride*step[0], 0), t.cfs-1)*t.cqs + min(max(cq+(2*stride-1)*step[1], 0), t.cqs-1)
			try(next)
		}
	}
}

// visit finds a pair's floor, starting from c's codes, and rounds it if it could be the best.
func (s *pairSearch) visit(c choice) {
	seen := &s.visited[c.shapes[0]*len(s.taps[1].shapes)+c.shapes[1]]
	if *seen {
		return
	}
	*seen, s.left = true, s.left-1
	const rounds = 5
	for round := range rounds {
		before := c.codes
		// A pair that is far off by now will not come near.
		if s.relax(&c); c.codes == before || round > 0 && c.cost > 30*s.best.cost {
			break
		}
	}
	heap.Push(&s.frontier, c)
	if c.cost < s.best.cost {
		s.round(c)
	}
}

// relax solves for the weights under c's loads, and moves c to the codes nearest them.
func (s *pairSearch) relax(c *choice) {
	var energies [2]float64
	var pulls, weights [2]complex128
	for i, t := range s.taps {
		energies[i] = t.loaded(s.loaded[i], c.shapes[i], t.codes[c.codes[i]].load) + 1e-60
		pulls[i] = dotConj(s.target, s.loaded[i])
	}
	overlap := dotConj(s.loaded[1], s.loaded[0])
	overlaps := [2]complex128{overlap, conj(overlap)}
	given := func(i int) complex128 { return times(pulls[i]-overlaps[i]*weights[1-i], 1/energies[i]) }
	weights[0] = times(pulls[0]-times(overlap*pulls[1], 1/energies[1]), 1/(energies[0]*(1+1e-9)-abs2(overlap)/energies[1]))
	weights[1] = given(1)

	// A weight that no code comes near is held at the nearest, and the other makes up for it.
	var beyond [2]float64
	for i, t := range s.taps {
		c.codes[i] = t.nearest(weights[i])
		beyond[i] = s.beyond(i, c.codes[i], weights[i])
	}
	if first := 0; beyond[0]+beyond[1] > 0 {
		if beyond[1] > beyond[0] {
			first = 1
		}
		weights[first] = s.taps[first].codes[c.codes[first]].weight
		other, t := 1-first, s.taps[1-first]
		weights[other] = given(other)
		if c.codes[other] = t.nearest(weights[other]); s.beyond(other, c.codes[other], weights[other]) > 0 {
			weights[other] = t.codes[c.codes[other]].weight
			c.codes[first] = s.taps[first].nearest(given(first))
			weights[first] = s.taps[first].codes[c.codes[first]].weight
		}
	}
	c.cost = 0
	for k, v := range s.target {
		c.cost += abs2(v - weights[0]*s.loaded[0][k] - weights[1]*s.loaded[1][k])
	}
}

// beyond is how far a weight lies past an end of the attenuator, squared; 0 within its range.
func (s *pairSearch) beyond(tap, code int, weight complex128) float64 {
	t := s.taps[tap]
	has := t.codes[code].weight
	if code < t.phases && abs2(weight) > abs2(has) || code >= len(t.codes)-t.phases && abs2(weight) < abs2(has) {
		return abs2(weight - has)
	}
	return 0
}

// round tries the codes beside each tap's, with the other tap's best answer to each.
func (s *pairSearch) round(c choice) {
	for tap, t := range s.taps {
		for _, phases := range [3]int{0, -1, 1} {
			next := c
			next.codes[tap] = t.neighbour(c.codes[tap], 0, phases)
			s.answer(next, 1-tap)
		}
	}
}

// answer gives one tap its best code for the other's, and keeps the result if it is the best so far.
func (s *pairSearch) answer(c choice, tap int) {
	other, t := s.taps[1-tap], s.taps[tap]
	d := other.codes[c.codes[1-tap]]
	other.loaded(s.rest, c.shapes[1-tap], d.load)
	for k, v := range s.target {
		s.rest[k] = v - d.weight*s.rest[k]
	}
	for range 3 {
		d, shape := t.codes[c.codes[tap]], s.loaded[tap]
		size := t.loaded(shape, c.shapes[tap], d.load) + 1e-60
		wanted := times(dotConj(s.rest, shape), 1/size)
		floor := energy(s.rest) - size*abs2(wanted)
		if c.cost = floor + size*abs2(wanted-d.weight); c.cost < s.best.cost*(1-1e-9) {
			s.best = c
		}
		before := c.codes[tap]
		if c.codes[tap] = t.nearest(wanted); c.codes[tap] == before {
			return
		}
	}
}

// polish looks more widely around the best setting, until that finds nothing.
func (s *pairSearch) polish(from choice, shapesToo bool) {
	widely := func(c choice) {
		for tap, t := range s.taps {
			for i := range 3 * 7 {
				next := c
				next.codes[tap] = t.neighbour(c.codes[tap], i/7-1, i%7-3)
				s.answer(next, 1-tap)
			}
		}
	}
	for range 20 {
		if widely(from); shapesToo {
			s.eachNeighbour(from, 1, widely)
		}
		if s.best == from {
			return
		}
		from = s.best
	}
}

func (s *pairSearch) cost(c choice) float64 {
	left := slices.Clone(s.target)
	for i, t := range s.taps {
		d := t.codes[c.codes[i]]
		t.loaded(s.rest, c.shapes[i], d.load)
		for k, v := range s.rest {
			left[k] -= d.weight * v
		}
	}
	return energy(left)
}
