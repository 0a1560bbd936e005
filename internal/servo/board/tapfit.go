package board

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// jitter is the error in a whole measurement's gain and phase, which its Variance cannot show.
	jitter = 5e-4
	// A change that misses by this many times the usual, in power, counts for half.
	outlierRatio = 8
	// A further stage is tried unless the misses are under this share of the noise, which is overstated.
	misfitRatio = 0.7
	// Nothing is foreseen across more than this many times the last gap.
	maxStretch = 2
)

var (
	stageSteps = [stages]int{asProduct: 12, withLoading: 16, withRoughness: 4}
	// More unknowns fit more of the noise too. A stage is kept only if it leaves less than this share of the misses.
	stageGain = [stages]float64{withLoading: 0.7, withRoughness: 0.4}
)

// tapFit is a weighted least-squares fit of a tapForm to the changes along a walk.
type tapFit struct {
	*tapForm
	points []point
	// A moving echo adds nearly the same to one change as to the last. carry is the
	// factor between their misses, and only what it does not foresee is fitted.
	carry complex128
	floor float64 // what the misses have beyond the points' own noise
}

// point is one measurement of a walk, in coordinates.
type point struct {
	codes canceller.Tap
	// change is how the tap's response differs from the last point's; nil after a restart.
	change []complex128
	// squeeze is what the receiver's compression adds to the change, per unit of it.
	squeeze []complex128
	noise   float64 // the variance of each of the change's coordinates
	// stretch is the change's duration over the last one's; 0 if there was none.
	stretch float64
}

// fitTap returns a tap's factors, with G in its shapes, and its loading if it shows any.
func fitTap(b *Board, tap int, walk []Measurement) (canceller.TapTable, *Loading) {
	common := commonResponse(b, walk)
	f := tapFit{tapForm: newTapForm(b), points: newPoints(b.nodes, tap, walk, common)}
	misfit := f.converge(stageSteps[asProduct])
	for stage := withLoading; stage < stages && misfit > misfitRatio; stage++ {
		before, stageBefore := slices.Clone(f.unknowns), f.stage
		f.stage = stage
		if now := f.converge(stageSteps[stage]); now < misfit*stageGain[stage] {
			misfit = now
		} else {
			f.unknowns, f.stage = before, stageBefore
		}
	}
	return f.tables(common)
}

// commonResponse is G times the tap's gain, near enough that what is left of each
// measurement is smooth and about as large as in a tapForm.
func commonResponse(b *Board, walk []Measurement) []complex128 {
	first, common := difference(walk[0].H, walk[1].H), make([]complex128, canceller.BandPoints)
	for i, m := range walk[1:] {
		if m.Epoch == walk[i].Epoch {
			change := difference(walk[i].H, m.H)
			cmplxs.AddScaled(common, cmplxs.Dot(change, first), change)
		}
	}
	cmplxs.Scale(multiple(first, common), common)
	loudest := b.nominal.Taps[0].Shapes[b.loudest]
	return quotient(common, scaled(inverse(loudest[canceller.BandPoints/2]), loudest))
}

func newPoints(n *nodes, tap int, walk []Measurement, common []complex128) []point {
	points, gain := make([]point, len(walk)), meanPower(common)
	var last, lastSqueezed []complex128
	for i, m := range walk {
		z := n.reduce(quotient(m.H, common))
		squeezed := scaled(complex(m.Power()/gain*units.Power(m.TxPowerDBm-walk[0].TxPowerDBm), 0), z)
		p := point{codes: m.Setting[tap]}
		if i > 0 && m.Epoch == walk[i-1].Epoch {
			p.change, p.squeeze = difference(last, z), difference(lastSqueezed, squeezed)
			p.noise = (m.Variance+walk[i-1].Variance)/(gain*canceller.BandPoints) + jitter*jitter*(energy(z)+energy(last))/float64(n.count())
			if points[i-1].change != nil {
				p.stretch = min((m.AtS-walk[i-1].AtS+1e-6)/(walk[i-1].AtS-walk[i-2].AtS+1e-6), maxStretch)
			}
		}
		points[i], last, lastSqueezed = p, z, squeezed
	}
	return points
}

func median(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	return slices.Sorted(slices.Values(values))[len(values)/2]
}

// converge takes Gauss-Newton steps, and returns the usual miss as a multiple of the noise.
func (f *tapFit) converge(steps int) float64 {
	misses := f.misses()
	for range steps {
		f.weigh(misses)
		before, from := f.cost(misses), slices.Clone(f.unknowns)
		step := f.step(misses)
		for halvings := 0; halvings < 5; halvings++ {
			cmplxs.AddScaled(f.unknowns[:len(step)], complex(math.Ldexp(1, -halvings), 0), step)
			if now := f.misses(); f.cost(now) < before {
				misses = now
				break
			}
			copy(f.unknowns, from)
		}
		if f.cost(misses) > 0.97*before {
			break
		}
	}
	return f.usual(misses, func(power, noise float64) float64 { return power / noise })
}

// misses gives what the form leaves of each point's change; zero where there is none.
func (f *tapFit) misses() [][]complex128 {
	misses, h, last := make([][]complex128, len(f.points)), make([]complex128, f.nodes.count()), make([]complex128, f.nodes.count())
	for i, p := range f.points {
		f.response(p.codes, h, nil)
		misses[i] = make([]complex128, len(h))
		for node, change := range p.change {
			misses[i][node] = change - (h[node] - last[node] + f.unknowns[f.compression]*p.squeeze[node])
		}
		h, last = last, h
	}
	return misses
}

// carried is the share of the last point's miss that is expected again at point i.
func (f *tapFit) carried(i int) complex128 { return times(f.carry, f.points[i].stretch) }

// surprise is the mean power of what is new in a point's miss.
func (f *tapFit) surprise(misses [][]complex128, i int) (power float64) {
	for node, miss := range misses[i] {
		power += abs2(miss - f.carried(i)*misses[i-1][node])
	}
	return power / float64(f.nodes.count())
}

// usual is the median of a figure over the points.
func (f *tapFit) usual(misses [][]complex128, figure func(surprise, noise float64) float64) float64 {
	var figures []float64
	for i, p := range f.points {
		if p.change != nil {
			figures = append(figures, figure(f.surprise(misses, i), p.noise))
		}
	}
	return median(figures)
}

// weigh finds carry and floor from the misses. The early steps, which miss widely, are thus cautious.
func (f *tapFit) weigh(misses [][]complex128) {
	var match complex128
	total := 1e-300
	for i, p := range f.points {
		if p.stretch > 0 {
			weight := 1 / (energy(misses[i]) + energy(misses[i-1]) + 4*float64(f.nodes.count())*(p.noise+f.floor))
			match += times(dotConj(misses[i], misses[i-1]), p.stretch*weight)
			total += p.stretch * p.stretch * weight * energy(misses[i-1])
		}
	}
	f.carry = times(match, 1/total)
	f.floor = max(0, f.usual(misses, func(power, noise float64) float64 { return power - noise }))
}

func (f *tapFit) cost(misses [][]complex128) (total float64) {
	for i, p := range f.points {
		if p.change != nil {
			total += math.Log1p(f.surprise(misses, i) / (outlierRatio * (p.noise + f.floor)))
		}
	}
	return total
}

// step solves the normal equations. It is zero if they cannot be solved.
func (f *tapFit) step(misses [][]complex128) []complex128 {
	free, count := f.ends[f.stage], f.nodes.count()
	normal, pull, h := newHermitian(free), make([]complex128, free), make([]complex128, count)
	terms := [3][][]term{make([][]term, count), make([][]term, count), make([][]term, count)} // newest first
	row := sparseRow{slopes: make([]complex128, free), used: make([]bool, free)}
	for i, p := range f.points {
		terms = [3][][]term{terms[2], terms[0], terms[1]}
		if f.response(p.codes, h, terms[0]); p.change == nil {
			continue
		}
		weight, carried := 1/(p.noise+f.floor+f.surprise(misses, i)/outlierRatio), f.carried(i)
		for node := range count {
			row.add(terms[0][node], 1)
			row.add(terms[1][node], -1-carried)
			row.add([]term{{f.compression, p.squeeze[node]}}, 1)
			if p.stretch > 0 {
				row.add(terms[2][node], carried)
				row.add([]term{{f.compression, f.points[i-1].squeeze[node]}}, -carried)
			}
			merged, miss := row.take(), misses[i][node]-carried*misses[i-1][node]
			for j, a := range merged {
				weighted, into := times(conj(a.slope), weight), normal[a.index]
				pull[a.index] += weighted * miss
				for _, b := range merged[:j+1] {
					into[b.index] += weighted * b.slope
				}
			}
		}
	}
	for i, spread := range f.spread[:free] {
		if normal[i][i] += complex(1/(spread*spread), 0); f.anchored[i] {
			pull[i] -= times(f.unknowns[i], 1/(spread*spread))
		}
	}
	if !normal.factor() {
		return make([]complex128, free)
	}
	return normal.solve(pull)
}

// sparseRow adds up terms by their unknown.
type sparseRow struct {
	slopes []complex128
	used   []bool
	merged []term
}

func (r *sparseRow) add(terms []term, factor complex128) {
	for _, t := range terms {
		r.slopes[t.index] += t.slope * factor
		r.used[t.index] = true
	}
}

// take empties the row, and gives its terms in order. They last until the next call.
func (r *sparseRow) take() []term {
	r.merged = r.merged[:0]
	for i, used := range r.used {
		if used {
			r.merged = append(r.merged, term{i, r.slopes[i]})
			r.slopes[i], r.used[i] = 0, false
		}
	}
	return r.merged
}
