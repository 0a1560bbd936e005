package solver

import (
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

// board is the space that one search covers: a bank of shapes for each tap.
type board struct {
	banks      []*bank
	pairs      map[[2]*bank]*pairTable
	keepShapes bool // each bank holds the one shape that its tap must keep
}

func newBoard(banks []*bank) *board {
	b := &board{banks: banks, pairs: map[[2]*bank]*pairTable{}}
	for j, rows := range banks {
		for _, cols := range banks[:j] {
			if key := [2]*bank{cols, rows}; b.pairs[key] == nil {
				b.pairs[key] = newPairTable(cols, rows)
			}
		}
	}
	return b
}

// keeping returns the board with every tap held at a setting's shape.
func (b *board) keeping(s canceller.Setting) *board {
	banks := make([]*bank, len(b.banks))
	for i, full := range b.banks {
		banks[i] = newBank(full.table, full.weights, []int{shapeID(full.table, s[i])})
	}
	kept := newBoard(banks)
	kept.keepShapes = true
	return kept
}

// pair returns the table for taps i < j.
func (b *board) pair(i, j int) *pairTable { return b.pairs[[2]*bank{b.banks[i], b.banks[j]}] }

// sampled reports whether a tap has shapes to choose from that its bank omits.
func (b *board) sampled(tap int) bool {
	return !b.keepShapes && len(b.banks[tap].ids) < len(b.banks[tap].table.Shapes)
}

// residual is what the taps leave of channel, with those in skip turned off.
func (b *board) residual(channel []complex128, s canceller.Setting, skip ...int) []complex128 {
	left := slices.Clone(channel)
	for i, codes := range s {
		if !slices.Contains(skip, i) {
			subtractTap(left, b.banks[i].table, codes)
		}
	}
	return left
}

func (b *board) cost(channel []complex128, s canceller.Setting) float64 {
	return energy(b.residual(channel, s))
}

// quiet returns a setting with every attenuator at its deepest, and with each
// odd tap opposing the one before. Identical taps then cancel exactly.
func (b *board) quiet() canceller.Setting {
	s := make(canceller.Setting, len(b.banks))
	for i, bank := range b.banks {
		s[i] = bank.codes(0, bank.weights.nearest(complex(bank.weights.lo*float64(1-i%2*2), 0)))
	}
	return s
}

// best returns a new setting, equal to start unless another is better.
func (b *board) best(channel []complex128, start canceller.Setting, effort budget) (s canceller.Setting, optimal bool) {
	if s = slices.Clone(start); len(s) == 0 {
		s = b.quiet()
	}
	switch {
	case len(s) == 1:
		return s, b.bestSingle(channel, s, effort.deadline)
	case len(s) == 2 && !b.sampled(0) && !b.sampled(1):
		best, complete := b.pair(0, 1).search(channel, [2]canceller.Tap(s), b.cost(channel, s), effort)
		return best[:], complete
	default:
		return b.explore(channel, s, effort.deadline), false
	}
}

// bestSingle improves a setting of one tap in place, by trying every shape.
func (b *board) bestSingle(channel []complex128, s canceller.Setting, deadline time.Time) (complete bool) {
	bank, total := b.banks[0], energy(channel)
	noise := roundingNoise * (total + bank.peak)
	limit := b.cost(channel, s) - total - noise
	for id, shape := range bank.table.Shapes {
		if b.keepShapes && id != bank.ids[0] {
			continue
		}
		if id%256 == 255 && expired(deadline) {
			return false
		}
		bowl := newBowl(max(energy(shape), tiny), inner(shape, channel))
		if w, value, ok := bank.weights.lowest(&bowl, limit); ok {
			s[0], limit = tapCodes(bank.table, id, w), value-noise
		}
	}
	return true
}

func expired(deadline time.Time) bool {
	return !deadline.IsZero() && time.Until(deadline) <= 0
}
