package solver

import (
	"math"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	paperIterations = 100
	paperSteps      = 10
)

func (b *board) paper(channel []complex128) canceller.Setting {
	f := newFitter(b, channel)
	// Spread the taps over the tuning range, at middling Q.
	taps := make([]IdealTap, len(b.banks))
	for i := range taps {
		taps[i] = b.place(i, (float64(i)+0.5)/float64(len(taps)), 0.5)
	}
	f.aim(taps)
	f.solve(taps, 0, paperIterations)

	s := b.round(taps)
	for range paperSteps {
		if !b.stepOneCode(channel, s) {
			break
		}
	}
	return s
}

// place returns a tap at fractions of its cf and cq ranges, or at the shape that it must keep.
func (b *board) place(tap int, cf, cq float64) IdealTap {
	bank := b.banks[tap]
	if b.keepShapes {
		return b.relaxTap(tap, bank.codes(0, weight{}))
	}
	return IdealTap{complex(bank.weights.lo, 0), cf * float64(cfCodes(bank.table)-1), cq * float64(bank.table.CQCodes-1)}
}

// aim gives each tap the weight that takes an equal share of the channel.
func (f *fitter) aim(taps []IdealTap) {
	copy(f.now.taps, taps)
	f.reshape(f.now)
	for i := range taps {
		shape := f.now.vectors[i][0]
		share := scale(inner(shape, f.channel), 1/(float64(len(taps))*max(energy(shape), tiny)))
		taps[i].Weight = f.banks[i].weights.confine(share)
	}
}

// relaxTap returns a tap's codes as continuous controls.
func (b *board) relaxTap(tap int, t canceller.Tap) IdealTap {
	bank := b.banks[tap]
	return IdealTap{bank.weights.confine(bank.table.Att[t.Att] * bank.table.Phase[t.Phase]), float64(t.CF), float64(t.CQ)}
}

func (b *board) relaxSetting(s canceller.Setting) []IdealTap {
	taps := make([]IdealTap, len(s))
	for i, t := range s {
		taps[i] = b.relaxTap(i, t)
	}
	return taps
}

func (b *board) roundTap(tap int, t IdealTap) canceller.Tap {
	w := b.banks[tap].weights.nearest(t.Weight)
	return canceller.Tap{Att: w.att, Phase: w.phase, CF: int(math.Round(t.CF)), CQ: int(math.Round(t.CQ))}
}

func (b *board) round(taps []IdealTap) canceller.Setting {
	s := make(canceller.Setting, len(taps))
	for i, t := range taps {
		s[i] = b.roundTap(i, t)
	}
	return s
}

// stepOneCode makes the best change of one register by one code, if any helps.
func (b *board) stepOneCode(channel []complex128, s canceller.Setting) bool {
	least, bestTap, best := b.cost(channel, s), -1, canceller.Tap{}
	for i, was := range s {
		table, t := b.banks[i].table, &s[i]
		registers := []*int{&t.Att, &t.Phase, &t.CF, &t.CQ}
		counts := []int{len(table.Att), len(table.Phase), cfCodes(table), table.CQCodes}
		if b.keepShapes {
			registers = registers[:2]
		}
		for r, code := range registers {
			for _, step := range []int{-1, 1} {
				*code += step
				t.Phase = (t.Phase + len(table.Phase)) % len(table.Phase)
				if *code >= 0 && *code < counts[r] {
					if cost := b.cost(channel, s); cost < least {
						least, bestTap, best = cost, i, *t
					}
				}
				*t = was
			}
		}
	}
	if bestTap >= 0 {
		s[bestTap] = best
	}
	return bestTap >= 0
}
