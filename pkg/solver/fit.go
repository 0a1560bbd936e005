package solver

import (
	"math"
	"math/rand/v2"
	"slices"
)

// point is a continuous setting, with what follows from it.
type point struct {
	taps     []IdealTap
	vectors  [][3][]complex128 // for each tap: its shape, and the shape's slopes
	packed   []quad            // the same, with a tap to a group
	gram     [][]quad          // gram[3*i+m][j] holds tap j's vectors against vectors[i][m], for j <= i
	residual []complex128
	cost     float64
}

// fitter runs bounded Levenberg-Marquardt solves for one channel.
type fitter struct {
	*board
	channel    []complex128
	now, trial *point
	random     *rand.Rand // for starting points; always seeded alike
	system
}

func newFitter(b *board, channel []complex128) *fitter {
	newPoint := func() *point {
		p := &point{taps: make([]IdealTap, len(b.banks)), residual: make([]complex128, len(channel))}
		p.packed = make([]quad, len(b.banks)*len(channel))
		for i := range b.banks {
			p.gram = append(p.gram, make([]quad, i+1), make([]quad, i+1), make([]quad, i+1))
			p.vectors = append(p.vectors, [3][]complex128{slices.Clone(channel), slices.Clone(channel), slices.Clone(channel)})
		}
		return p
	}
	return &fitter{
		board: b, channel: channel, now: newPoint(), trial: newPoint(),
		random: rand.New(rand.NewPCG(1, 2)), system: newSystem(len(b.banks)),
	}
}

// solve improves taps in place and returns the energy that they leave. It does
// not move a tap whose bit is set in held.
func (f *fitter) solve(taps []IdealTap, held uint, iterations int) float64 {
	copy(f.now.taps, taps)
	f.reshape(f.now)
	damping, stalls := 1e-3, 0
	for ; iterations > 0 && stalls < 3 && damping < 1e4; iterations-- {
		copy(f.trial.taps, f.now.taps)
		f.step(f.trial.taps, f.now, held, !f.keepShapes, damping)
		f.reshape(f.trial)
		// Taps that nearly cancel each other make a curved valley. Refitting the
		// weights to the new shapes brings a long step back to its floor.
		f.step(f.trial.taps, f.trial, held, false, damping)
		f.reweigh(f.trial)
		if !(f.trial.cost < f.now.cost) {
			damping *= 8
			continue
		}
		if stalls++; f.trial.cost < (1-1e-4)*f.now.cost {
			stalls = 0
		}
		f.now, f.trial = f.trial, f.now
		damping = max(damping/6, 1e-13)
	}
	copy(taps, f.now.taps)
	return f.now.cost
}

// reshape brings a point up to date with its taps.
func (f *fitter) reshape(p *point) {
	for i, t := range p.taps {
		interpolate(&p.vectors[i], f.banks[i].table, t.CF, t.CQ)
		packed := p.packed[i*len(f.channel):][:len(f.channel)]
		for m, vector := range p.vectors[i] {
			for k := range packed {
				packed[k].set(m, vector[k])
			}
		}
		for m, vector := range p.vectors[i] {
			project(p.gram[3*i+m], p.packed, vector)
		}
	}
	f.reweigh(p)
}

// reweigh is reshape for when only the weights have changed.
func (f *fitter) reweigh(p *point) {
	copy(p.residual, f.channel)
	for i, t := range p.taps {
		subtract(p.residual, t.Weight, p.vectors[i][0])
	}
	p.cost = energy(p.residual)
}

// step moves taps, which must equal p's, by one damped Gauss-Newton step.
func (f *fitter) step(taps []IdealTap, p *point, held uint, shapesToo bool, damping float64) {
	f.controls = f.controls[:0]
	for i, t := range taps {
		if held>>i&1 != 0 {
			continue
		}
		bank, size := f.banks[i], math.Sqrt(abs2(t.Weight))
		f.controls = append(f.controls,
			control{tap: i, factor: t.Weight, down: bank.weights.lo/size - 1, up: bank.weights.hi/size - 1},
			control{tap: i, factor: t.Weight * 1i, down: math.Inf(-1), up: math.Inf(1)})
		if shapesToo {
			f.controls = append(f.controls,
				control{tap: i, vector: 1, factor: t.Weight, down: -t.CF, up: float64(cfCodes(bank.table)-1) - t.CF},
				control{tap: i, vector: 2, factor: t.Weight, down: -t.CQ, up: float64(bank.table.CQCodes-1) - t.CQ})
		}
	}
	f.fill(p, damping)
	f.solveBounded()
	for c := f.controls; len(c) > 0; c = c[2:] {
		t := &taps[c[0].tap]
		if c[0].vector == 0 {
			t.Weight = f.banks[c[0].tap].weights.confine(t.Weight * complex(1+c[0].move, c[1].move))
		} else {
			t.CF, t.CQ = t.CF+c[0].move, t.CQ+c[1].move
		}
	}
}
