package board

import (
	"math"

	"github.com/fded-project/fded/pkg/canceller"
)

// The stages of a fit. Each frees more of the unknowns.
const (
	asProduct = iota
	withLoading
	withRoughness // codes may differ from their neighbours at random
	stages
)

// The powers of the two capacitances, from 0, in a filter's polynomials.
const (
	cfPowers, cqPowers               = 3, 4
	reflectCFPowers, reflectCQPowers = 2, 3
)

// tapForm is a tap's response as a function of its unknowns:
//
//	att * phase / ((n - m*attIn) * (1 - attOut*shifter) - m*shifter*roundTrip)
//
// At each node, n is 1 over the filter's response and m/n is its reflection. In
// any linear circuit both are polynomials of low degree in each capacitance.
// Nothing is assumed of how a part follows its code, except where a curve is smooth.
type tapForm struct {
	profile canceller.Profile
	nodes   *nodes

	unknowns []complex128
	// spread is how far each unknown is expected to be from its first value.
	spread []float64
	// An anchored unknown is drawn back to zero. The others only move with caution.
	anchored []bool
	ends     [stages]int // how many unknowns each stage frees
	stage    int

	att, phase, cf, cq                curve
	attIn, attOut, roundTrip, shifter curve
	n, m                              int // where each node's coefficients begin
	compression                       int // the receiver's
}

// curve is a value for each code: a cubic spline, plus an unknown of the code's own.
type curve struct {
	codes, intervals int
	spline, own      int // where those unknowns begin; 0 if there are none
}

// term is the derivative by one unknown.
type term struct {
	index int
	slope complex128
}

func newTapForm(b *Board) *tapForm {
	p := b.Profile
	f := &tapForm{profile: p, nodes: b.nodes}
	spline := func(codes, intervals int, spread float64) curve {
		intervals = max(1, min(intervals, codes-3))
		return curve{codes: codes, intervals: intervals, spline: f.add(intervals+3, spread, false)}
	}
	const phaseIntervals, dbPerInterval = 20, 1.6
	attIntervals := min(24, int(math.Ceil(p.AttStepDB*float64(p.AttCodes)/dbPerInterval)))

	f.compression = f.add(1, 0.03, true)
	f.att = curve{codes: p.AttCodes, own: f.add(p.AttCodes, 0.1, false)}
	f.phase = spline(p.PhaseCodes, phaseIntervals, 3)
	f.cf = curve{codes: p.CFCodes, own: f.add(p.CFCodes, 0.02, true)}
	f.cq = curve{codes: p.CQCodes, own: f.add(p.CQCodes, 0.02, true)}
	f.n = f.add(b.nodes.count()*cfPowers*cqPowers, 0.1, false)
	f.ends[asProduct] = len(f.unknowns)

	f.m = f.add(b.nodes.count()*reflectCFPowers*reflectCQPowers, 0.2, false)
	f.attIn, f.attOut = spline(p.AttCodes, attIntervals, 0.1), spline(p.AttCodes, attIntervals, 0.1)
	f.roundTrip, f.shifter = spline(p.AttCodes, attIntervals/2, 0.1), spline(p.PhaseCodes, phaseIntervals, 0.1)
	f.ends[withLoading] = len(f.unknowns)

	f.phase.own = f.add(p.PhaseCodes, 0.005, true)
	f.attIn.own, f.attOut.own = f.add(p.AttCodes, 0.05, true), f.add(p.AttCodes, 0.05, true)
	f.ends[withRoughness] = len(f.unknowns)

	f.startFrom(b)
	return f
}

func (f *tapForm) add(count int, spread float64, anchored bool) (first int) {
	first = len(f.unknowns)
	for range count {
		f.unknowns, f.spread, f.anchored = append(f.unknowns, 0), append(f.spread, spread), append(f.anchored, anchored)
	}
	return first
}

// startFrom takes the profile's attenuator and filter, scaled to 1 at the filter's
// loudest. The phase shifter starts at zero, so the first step finds it from nothing.
func (f *tapForm) startFrom(b *Board) {
	nominal := &b.nominal.Taps[0]
	copy(f.unknowns[f.att.own:], nominal.Att)
	for i := range f.roundTrip.intervals + 3 {
		code := float64((i-1)*(f.profile.AttCodes-1)) / float64(f.roundTrip.intervals)
		f.unknowns[f.roundTrip.spline+i] = complex(abs2(f.profile.Weight(max(code, -3/f.profile.AttStepDB), 0)), 0)
	}

	const size = cfPowers * cqPowers
	peak := nominal.Shapes[b.loudest][canceller.BandPoints/2]
	normal, pulls := newHermitian(size), make([]complex128, f.nodes.count()*size)
	for shape, h := range nominal.Shapes {
		u, v := f.capacitances(b.tap(0, 0, shape), nil)
		for node, value := range f.nodes.values(h) {
			for i := range size {
				pulls[node*size+i] += conj(u[i/cqPowers]*v[i%cqPowers]) * peak * inverse(value)
			}
		}
		for i, row := range normal {
			for j := range row {
				row[j] += conj(u[i/cqPowers]*v[i%cqPowers]) * u[j/cqPowers] * v[j%cqPowers]
			}
			row[i] += 1e-9
		}
	}
	normal.factor()
	for node := range f.nodes.count() {
		n, m := normal.solve(pulls[node*size:]), f.unknowns[f.m+node*reflectCFPowers*reflectCQPowers:]
		copy(f.unknowns[f.n+node*size:], n)
		// A resonator across a line reflects what it does not pass: m/n = 1/n - 1.
		for i := range reflectCFPowers * reflectCQPowers {
			m[i] = -n[i/reflectCQPowers*cqPowers+i%reflectCQPowers]
		}
		m[0]++
	}
}

// value evaluates a curve. With terms, it appends slope times each of its derivatives.
func (f *tapForm) value(c curve, code int, slope complex128, terms *[]term) (v complex128) {
	use := func(index int, weight float64) {
		v += times(f.unknowns[index], weight)
		if terms != nil && index < f.ends[f.stage] {
			*terms = append(*terms, term{index, times(slope, weight)})
		}
	}
	if c.spline > 0 {
		x := float64(code*c.intervals) / float64(c.codes-1)
		i := min(int(x), c.intervals-1)
		t, s := x-float64(i), float64(i+1)-x
		for j, weight := range [4]float64{s * s * s, 4 - 3*t*t*(1+s), 4 - 3*s*s*(1+t), t * t * t} {
			use(c.spline+i+j, weight/6)
		}
	}
	if c.own > 0 {
		use(c.own+code, 1)
	}
	return v
}

type powers [cqPowers]complex128

// capacitances gives the powers of the two, each scaled to run from -1 to 1, and perhaps their derivatives.
func (f *tapForm) capacitances(codes canceller.Tap, slopes *[2]powers) (u, v powers) {
	var both [2]powers
	for i, c := range [2]curve{f.cf, f.cq} {
		code := [2]int{codes.CF, codes.CQ}[i]
		x := complex(float64(2*code+1-c.codes)/float64(c.codes), 0) + f.value(c, code, 0, nil)
		both[i] = powers{1, x, x * x, x * x * x}
		if slopes != nil {
			slopes[i] = powers{0, 1, 2 * x, 3 * x * x}
		}
	}
	return both[0], both[1]
}

// filter evaluates n and m at a node.
func (f *tapForm) filter(node int, u, v *powers) (n, m complex128) {
	for i, c := range f.unknowns[f.n+node*cfPowers*cqPowers:][:cfPowers*cqPowers] {
		n += c * u[i/cqPowers] * v[i%cqPowers]
	}
	for i, c := range f.unknowns[f.m+node*reflectCFPowers*reflectCQPowers:][:reflectCFPowers*reflectCQPowers] {
		m += c * u[i/reflectCQPowers] * v[i%reflectCQPowers]
	}
	return n, m
}

// response writes the tap's coordinates to h. With terms, it gives each one's derivatives too.
func (f *tapForm) response(codes canceller.Tap, h []complex128, terms [][]term) {
	var slopes [2]powers
	u, v := f.capacitances(codes, &slopes)
	at := func(c curve, code int) complex128 { return f.value(c, code, 0, nil) }
	att, phase, shifter := at(f.att, codes.Att), at(f.phase, codes.Phase), at(f.shifter, codes.Phase)
	in, out, trip := at(f.attIn, codes.Att), at(f.attOut, codes.Att), at(f.roundTrip, codes.Att)
	ofN := 1 - out*shifter
	ofM := -in*ofN - shifter*trip
	for node, weight := range f.nodes.weights {
		n, m := f.filter(node, &u, &v)
		over := inverse(n*ofN + m*ofM)
		h[node] = times(att*phase*over, weight)
		if terms == nil {
			continue
		}
		t, down := &terms[node], -h[node]*over // the derivative by the denominator
		*t = (*t)[:0]
		f.value(f.att, codes.Att, times(phase*over, weight), t)
		f.value(f.phase, codes.Phase, times(att*over, weight), t)
		dn, dm := f.filter(node, &slopes[0], &v)
		f.value(f.cf, codes.CF, down*(dn*ofN+dm*ofM), t)
		dn, dm = f.filter(node, &u, &slopes[1])
		f.value(f.cq, codes.CQ, down*(dn*ofN+dm*ofM), t)
		for i := range cfPowers * cqPowers {
			*t = append(*t, term{f.n + node*cfPowers*cqPowers + i, down * ofN * u[i/cqPowers] * v[i%cqPowers]})
		}
		if f.stage == asProduct {
			continue
		}
		for i := range reflectCFPowers * reflectCQPowers {
			*t = append(*t, term{f.m + node*reflectCFPowers*reflectCQPowers + i, down * ofM * u[i/reflectCQPowers] * v[i%reflectCQPowers]})
		}
		f.value(f.attIn, codes.Att, -down*m*ofN, t)
		f.value(f.attOut, codes.Att, -down*(n-m*in)*shifter, t)
		f.value(f.roundTrip, codes.Att, -down*m*shifter, t)
		f.value(f.shifter, codes.Phase, -down*((n-m*in)*out+m*trip), t)
	}
}

// tables evaluates every code, with common in every shape. A product has no loading.
func (f *tapForm) tables(common []complex128) (canceller.TapTable, *Loading) {
	all := func(c curve) []complex128 {
		values := make([]complex128, c.codes)
		for code := range values {
			values[code] = f.value(c, code, 0, nil)
		}
		return values
	}
	att, phase := all(f.att), all(f.phase)
	t := canceller.TapTable{Att: scaled(inverse(att[0]), att), Phase: scaled(inverse(phase[0]), phase), CQCodes: f.cq.codes}
	l := &Loading{AttIn: all(f.attIn), AttOut: all(f.attOut), AttRoundTrip: all(f.roundTrip), Shifter: all(f.shifter)}
	passed, reflected := make([]complex128, f.nodes.count()), make([]complex128, f.nodes.count())
	for shape := range f.cf.codes * f.cq.codes {
		u, v := f.capacitances(canceller.Tap{CF: shape / f.cq.codes, CQ: shape % f.cq.codes}, nil)
		for node := range passed {
			n, m := f.filter(node, &u, &v)
			passed[node], reflected[node] = att[0]*phase[0]*inverse(n), m*inverse(n)
		}
		h := f.nodes.interpolate(passed)
		for k := range h {
			h[k] *= common[k]
		}
		if t.Shapes = append(t.Shapes, h); f.stage != asProduct {
			l.Filter = append(l.Filter, f.nodes.interpolate(reflected))
		}
	}
	if f.stage == asProduct {
		return t, nil
	}
	return t, l
}
