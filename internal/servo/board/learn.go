package board

import (
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// When the lessons reach the first count, the model takes them in for good and keeps the second.
	mostLessons, keptLessons = 20, 8
	// Each tap's gain and phase drift, as with temperature, over about this long.
	driftS = 200
	// A miss that would need this many standard deviations is the antenna's doing, or a changed board's.
	believedSigmas = 4
	// A product whose codes are off by this share is not what its board is.
	outgrownSpread = 0.01
)

// The sizes of error that the learner chooses among, as shares of a tap's response.
var (
	driftSpreads = []float64{0.002, 0.03}
	codeSpreads  = []float64{0.0003, 0.001, 0.003, outgrownSpread, 0.03}
)

// lesson is what one write did to the board's response.
type lesson struct {
	settings [2]canceller.Setting // before and after
	atS      float64
	change   []complex128 // in coordinates
	variance float64      // of each
	// signed holds each tap's response by the base model, negated before the write.
	signed [2][][]complex128
}

// learner corrects a model by what writes have really done. It is a Gaussian
// process: each of a tap's factors is off by a little, alike for codes that are
// near each other, and the whole tap drifts.
type learner struct {
	board   *Board
	base    Model
	lessons []lesson

	driftSpread, codeSpread float64
	covariance              hermitian // of the lessons, factored
}

func newLearner(b *Board, m Model) *learner {
	return &learner{board: b, base: m, driftSpread: driftSpreads[0], codeSpread: codeSpreads[0]}
}

func (l *learner) prepare(s *lesson) {
	for side, setting := range s.settings {
		s.signed[side] = nil
		for tap, codes := range setting {
			s.signed[side] = append(s.signed[side], scaled(complex(float64(2*side-1), 0), l.board.nodes.reduce(tapResponse(l.base, tap, codes))))
		}
	}
}

// alike is the correlation between the errors of two codes of a part.
func alike(a, b, codes int) float64 {
	if a == b {
		return 1
	}
	x := 5 * float64(a-b) / float64(codes)
	return 0.8 * math.Exp(-x*x/2)
}

// alikeAcross is that between a shape's errors at two nodes.
func (l *learner) alikeAcross(j, k int) float64 {
	xy := l.board.nodes.positions[j] * l.board.nodes.positions[k]
	return 1 + xy/4 + xy*xy/30
}

func (l *learner) alikeShapes(a, b canceller.Tap) float64 {
	return alike(a.CF, b.CF, l.board.Profile.CFCodes) * alike(a.CQ, b.CQ, l.board.Profile.CQCodes)
}

// between gives the covariance of two lessons' misses, node by node: for a unit of drift, and for a unit of error in the codes.
func (l *learner) between(a, b *lesson) (drift, codes []complex128) {
	p, count := l.board.Profile, l.board.nodes.count()
	drift, codes = make([]complex128, count*count), make([]complex128, count*count)
	lasting := math.Exp(-math.Abs(a.atS-b.atS) / driftS)
	for tap := range p.Taps {
		for sides := range 4 {
			x, y := a.settings[sides/2][tap], b.settings[sides%2][tap]
			flat, shapes := alike(x.Att, y.Att, p.AttCodes)+alike(x.Phase, y.Phase, p.PhaseCodes), l.alikeShapes(x, y)
			for j, u := range a.signed[sides/2][tap] {
				for k, v := range b.signed[sides%2][tap] {
					drift[j*count+k] += times(u*conj(v), lasting)
					codes[j*count+k] += times(u*conj(v), flat+shapes*l.alikeAcross(j, k))
				}
			}
		}
	}
	return drift, codes
}

// misses lists what a model leaves of every lesson.
func (l *learner) misses(m Model) (all []complex128) {
	for _, s := range l.lessons {
		forecast := l.board.nodes.reduce(difference(m.Response(s.settings[1]), m.Response(s.settings[0])))
		all = append(all, difference(s.change, forecast)...)
	}
	return all
}

// add takes a lesson, unless it is past belief. now is the model in use.
func (l *learner) add(s lesson, now Model) (believed bool) {
	if len(l.lessons) == mostLessons {
		l.base, l.lessons = now, l.lessons[mostLessons-keptLessons:]
		for i := range l.lessons {
			l.prepare(&l.lessons[i])
		}
	}
	l.prepare(&s)
	l.lessons = append(l.lessons, s)
	if l.chooseSpreads() {
		return true
	}
	l.lessons = l.lessons[:len(l.lessons)-1]
	l.chooseSpreads()
	return false
}

// chooseSpreads takes the sizes of error under which the lessons are likeliest, and
// reports whether the last lesson is then believable.
func (l *learner) chooseSpreads() bool {
	count := l.board.nodes.count()
	size := len(l.lessons) * count
	drift, codes := newHermitian(size), newHermitian(size)
	for a := range l.lessons {
		for b := range a + 1 {
			d, c := l.between(&l.lessons[a], &l.lessons[b])
			for j := range count {
				copy(drift[a*count+j][b*count:], d[j*count:][:count])
				copy(codes[a*count+j][b*count:], c[j*count:][:count])
			}
		}
	}
	misses, least, surprise := l.misses(l.base), math.Inf(1), math.Inf(1)
	l.covariance = nil
	for _, driftSpread := range driftSpreads {
		for _, codeSpread := range codeSpreads {
			m := newHermitian(size)
			for i, row := range m {
				for j := range row {
					row[j] = times(drift[i][j], driftSpread*driftSpread) + times(codes[i][j], codeSpread*codeSpread)
				}
				row[i] += complex(l.lessons[i/count].variance, 0) + row[i]*1e-4
			}
			if size == 0 || !m.factor() {
				continue
			}
			white := m.whiten(misses)
			if cost := energy(white) + m.logDet(); cost < least {
				least, surprise = cost, energy(white[size-count:])/float64(count)
				l.driftSpread, l.codeSpread, l.covariance = driftSpread, codeSpread, m
			}
		}
	}
	return surprise < believedSigmas*believedSigmas
}

// doubt is the expected power of the error in the forecast of a write.
func (l *learner) doubt(from, to canceller.Setting, atS float64) (total float64) {
	s, count := lesson{settings: [2]canceller.Setting{from, to}, atS: atS}, l.board.nodes.count()
	l.prepare(&s)
	with := func(other *lesson) []complex128 {
		drift, codes := l.between(other, &s)
		return sum(scaled(complex(l.driftSpread*l.driftSpread, 0), drift), scaled(complex(l.codeSpread*l.codeSpread, 0), codes))
	}
	var cross []complex128
	for i := range l.lessons {
		cross = append(cross, with(&l.lessons[i])...)
	}
	own, column := with(&s), make([]complex128, len(cross)/count)
	for k := range count {
		for i := range column {
			column[i] = cross[i*count+k]
		}
		total += real(own[k*count+k]) - energy(l.covariance.whiten(column))
	}
	return max(total, 0)
}

// model is the base with the lessons in its factors.
func (l *learner) model() Model {
	if l.covariance == nil {
		return l.base
	}
	// The factors multiply, so a second pass takes up what the first, linear one leaves.
	m, pulls := l.base, make([]complex128, len(l.covariance))
	for range 2 {
		left := l.misses(m)
		for i := range left {
			left[i] -= times(pulls[i], l.lessons[i/l.board.nodes.count()].variance)
		}
		cmplxs.Add(pulls, l.covariance.solve(left))
		factors, loading := l.base.Parts()
		corrected := &canceller.Tables{FreqsHz: factors.FreqsHz}
		for tap := range factors.Taps {
			corrected.Taps = append(corrected.Taps, l.correct(tap, factors.Taps[tap], pulls))
		}
		m = newCascade(corrected, loading)
	}
	return m
}

func (l *learner) correct(tap int, t canceller.TapTable, pulls []complex128) canceller.TapTable {
	p, count := l.board.Profile, l.board.nodes.count()
	att, phase, shapes := make([]complex128, len(t.Att)), make([]complex128, len(t.Phase)), make([]complex128, len(t.Shapes)*count)
	var drift complex128
	for i, s := range l.lessons {
		for side, setting := range s.settings {
			codes, across := setting[tap], make([]complex128, count)
			flat := dotConj(pulls[i*count:][:count], s.signed[side][tap])
			drift += times(flat, l.driftSpread*l.driftSpread*math.Exp((s.atS-l.lessons[len(l.lessons)-1].atS)/driftS))
			for code := range att {
				att[code] += times(flat, alike(code, codes.Att, p.AttCodes))
			}
			for code := range phase {
				phase[code] += times(flat, alike(code, codes.Phase, p.PhaseCodes))
			}
			for j := range across {
				for k, v := range s.signed[side][tap] {
					across[j] += times(pulls[i*count+k]*conj(v), l.alikeAcross(j, k))
				}
			}
			for shape := range t.Shapes {
				cmplxs.AddScaled(shapes[shape*count:][:count], complex(l.alikeShapes(l.board.tap(0, 0, shape), codes), 0), across)
			}
		}
	}
	for _, errs := range [][]complex128{att, phase, shapes} {
		for i, e := range errs {
			errs[i] = cmplx.Exp(times(e, l.codeSpread*l.codeSpread))
		}
	}
	cmplxs.Mul(att, t.Att)
	cmplxs.Scale(cmplx.Exp(drift), att)
	cmplxs.Mul(phase, t.Phase)
	t.Att, t.Phase, t.Shapes = att, phase, slices.Clone(t.Shapes)
	for shape, h := range t.Shapes {
		t.Shapes[shape] = l.board.nodes.interpolate(shapes[shape*count:][:count])
		cmplxs.Mul(t.Shapes[shape], h)
	}
	return t
}
