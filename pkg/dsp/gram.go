package dsp

import (
	"math/cmplx"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// A linearisation builds the normal equations for a step away from a model.
//
// A term's column is the echo's derivative by its coefficient: a delayed plane
// or, for an amplifier term, that plane through the channel. Two columns that
// both follow another have the product of those others, but for the first and
// last samples. So only the columns that head a run of lags are correlated.
type linearisation struct {
	model   *Model
	arena   arena
	terms   []term
	columns []int // each term's place in the arena
	planes  planeSet
	through filter  // the channel, over plane 0 and from reach samples early
	filled  []plane // the planes to pass through it
	mirrors bool    // whether the receiver's terms are among them

	heads []head
	// Until finish, the Gram matrix lacks the heads, and holds for the other
	// pairs only the difference from the pair before.
	sums    *normal
	scratch []complex128
}

// A head is a column's products with the columns that no earlier head covers.
type head struct {
	term            int
	others, columns []int
	sums            []complex128
}

// trainingPlanes leaves room for each plane after the channel.
const trainingPlanes = 2 * planeCount

func newLinearisation(m *Model, a arena, terms []term, theta []complex128) *linearisation {
	l := &linearisation{
		model: m, arena: a, terms: terms, planes: m.planes,
		sums: newNormal(len(terms)), scratch: make([]complex128, len(terms)),
	}
	history, _ := m.cfg.Window()
	for i, t := range terms {
		p := t.plane
		l.planes |= t.needs
		if t.role == channel && theta[i] != 0 {
			l.through.add(theta[i], history-reach-t.lag)
		}
		l.mirrors = l.mirrors || t.role == receiver
		if t.role == amplifier {
			if !t.follows {
				l.filled = append(l.filled, p)
			}
			p += planeCount
		}
		l.columns = append(l.columns, int(p)*a.stride+history-t.lag)
	}
	for i, t := range terms {
		if t.follows {
			continue
		}
		h := head{term: i, others: make([]int, 0, len(terms)), columns: make([]int, 0, len(terms))}
		for j, other := range terms {
			if other.follows || j >= i {
				h.others, h.columns = append(h.others, j), append(h.columns, l.columns[j])
			}
		}
		h.sums = make([]complex128, len(h.others))
		l.heads = append(l.heads, h)
	}
	return l
}

// add takes in an aligned run of TX, and the residual that the model left from time start.
func (l *linearisation) add(start int64, tx, residual []complex64, weight float64) {
	history, _ := l.model.cfg.Window()
	samples := l.arena.samples
	for at := 0; at < len(residual); at += chunk {
		n := min(chunk, len(residual)-at)
		now := start + int64(at)
		l.model.shape(l.arena, now-int64(history), tx[at:at+n+l.model.cfg.context()], l.planes)
		if mix := l.model.mixer; mix != nil {
			mix.carrier.fill(l.arena.plane(carrier)[history:][:n], now)
		}
		if l.mirrors {
			// The model's offsets are for TX without its unused history.
			l.model.channel.apply(l.arena.plane(arrived)[history:][:n], samples[l.model.unusedHistory:])
			l.model.reflect(l.arena, now, history, n)
		}
		for _, p := range l.filled {
			l.through.apply(l.arena.plane(p + planeCount)[history-reach:][:n+2*reach], l.arena.plane(p))
		}
		l.correlate(l.sums.target, residual[at:at+n], l.columns, weight)
		for _, h := range l.heads {
			l.correlate(h.sums, samples[l.columns[h.term]:][:n], h.columns, weight)
		}
		if at == 0 {
			l.addEdge(0, weight)
		}
		if at+n == len(residual) {
			l.addEdge(n, -weight)
		}
	}
	energy, _ := vec.Power(residual)
	l.sums.energy += weight * energy
	l.sums.count += weight * float64(len(residual))
}

func (l *linearisation) correlate(sums []complex128, y []complex64, columns []int, weight float64) {
	clear(l.scratch)
	vec.Correlate(l.scratch, y, l.arena.samples, columns)
	for i := range sums {
		sums[i] += scaled(l.scratch[i], weight)
	}
}

// addEdge adds the products of sample n of the columns that follow another.
func (l *linearisation) addEdge(n int, weight float64) {
	clear(l.scratch)
	for i, t := range l.terms {
		if !t.follows {
			continue
		}
		l.scratch[i] = complex128(l.arena.samples[l.columns[i]+n])
		left, row := scaled(cmplx.Conj(l.scratch[i]), weight), l.sums.gram[i]
		for j, v := range l.scratch[:len(row)] {
			row[j] += left * v
		}
	}
}

// finish completes the Gram matrix.
func (l *linearisation) finish() *normal {
	gram := l.sums.gram
	for _, h := range l.heads {
		for k, other := range h.others {
			if other >= h.term {
				gram[other][h.term] = h.sums[k]
			} else {
				gram[h.term][other] = cmplx.Conj(h.sums[k])
			}
		}
	}
	for i, row := range gram {
		for j := range row {
			if l.terms[i].follows && l.terms[j].follows {
				row[j] += gram[i-1][j-1]
			}
		}
		row[i] = complex(real(row[i]), 0)
	}
	return l.sums
}
