package dsp

import (
	"fmt"
	"slices"
)

// A fit finds the coefficients for one batch by Gauss-Newton iteration, since
// the amplifier's multiply the channel's. Each step starts from the true
// residual, which also refines away the rounding of the step before.
type fit struct {
	layout
	batch *batch
	work  *workspace
	prior *normal // of the earlier batches, or nil

	theta     []complex128
	model     *Model
	equations *normal // of the last step, with the prior
}

const (
	maxSteps    = 16
	maxHalvings = 4
	maxPolishes = 3
)

func (f *fit) run() error {
	stages := f.stages
	if f.prior != nil {
		stages = stages[len(stages)-1:]
	}
	// Between a long batch's many terms the last decibel comes slowly. A short
	// one is wanted quickly, and a step that gains little leaves far less.
	settled := 0.6
	if f.rich {
		settled = 0.98
	}
	f.try(f.theta)
	f.measure()
	for step := range maxSteps {
		before, after := f.step(stages[min(step, len(stages)-1)], f.candidates())
		if !finite(after) {
			return fmt.Errorf("%w: the fit overflows", ErrNotFinite)
		}
		f.measure()
		f.batch.reweigh(f.model.echoPower)
		if step >= len(stages)-1 && after >= settled*before {
			break
		}
	}
	// Trading one term for a near twin is a long step, with its rounding.
	for i := 0; f.rich && i < maxPolishes; i++ {
		if before, after := f.step(len(f.terms), f.chosen()); after >= settled*before {
			break
		}
	}
	f.measure()
	f.model.noisePower /= max(1-float64(f.model.Coefficients())/f.equations.count, 0.5)
	f.model.oversampling = f.oversampling()
	f.model.phaseNoise = f.batch.phaseNoise(f.model.dc)
	f.model.trainedAt, f.model.timed = f.batch.cells[len(f.batch.cells)/2].at, f.batch.timed
	f.model.space = f.trackedSpace()
	f.prior = nil
	return nil
}

// candidates returns the tiers that let every term compete.
func (f *fit) candidates() []int {
	tiers := make([]int, len(f.terms))
	first, last := f.batch.cfg.trackedLags()
	for i, t := range f.terms {
		tiers[i] = t.tier()
		// Tracking could not mend one of these taps, if it were taken by chance.
		if f.batch.cfg.Thorough && t.role == channel && (t.lag < first || t.lag > last) {
			tiers[i] = tierOther
		}
	}
	return tiers
}

// chosen returns the tiers that keep the terms in use, and no others.
func (f *fit) chosen() []int {
	tiers := make([]int, len(f.terms))
	for i, c := range f.theta {
		if c == 0 {
			tiers[i] = tierNever
		}
	}
	return tiers
}

func (f *fit) measure() {
	f.model.echoPower, f.model.noisePower = f.batch.powers(f.model.dc, f.work)
}

// try adopts theta and returns its cost.
func (f *fit) try(theta []complex128) float64 {
	f.theta, f.model = theta, newModel(f.batch.cfg, f.layout, theta)
	cost := f.batch.score(f.model, f.work)
	if f.prior != nil {
		cost += f.prior.cost(theta)
	}
	return cost
}

// linearise returns the batch's equations for a step in some terms, from the present model.
func (f *fit) linearise(terms []term, theta []complex128) *normal {
	l := newLinearisation(f.model, f.work.arena, terms, theta)
	f.batch.runs(func(at int64, tx []complex64, from, to int, weight float64) {
		l.add(at, tx, f.batch.residual[from:to], weight)
	})
	return l.finish()
}

// step improves the first size coefficients, and returns the cost before and after.
func (f *fit) step(size int, tiers []int) (before, after float64) {
	last := f.theta
	f.equations = f.linearise(f.terms[:size], last)
	before = f.equations.energy
	f.equations.recentre(last)
	if f.prior != nil {
		before += f.prior.cost(last)
		f.equations.add(f.prior, 1)
	}
	// The ridge states that no single term is much stronger than the whole echo.
	ridge := 1 / f.equations.count
	if echo, noise := f.model.Powers(); noise < echo {
		ridge *= noise / echo
	}
	after = f.try(f.equations.solve(f.terms, tiers, last, ridge, priceFor(f.model)))
	// Dropping terms may cost a little; more than that is an overshoot.
	for i := 0; !(after <= 1.05*before); i++ {
		if i == maxHalvings {
			return before, f.try(last)
		}
		half := slices.Clone(f.theta)
		for j := range half {
			half[j] = scaled(half[j]+last[j], 0.5)
		}
		after = f.try(half)
	}
	return before, after
}

// oversampling sums the squared autocorrelation of TX, which is 1 for white noise.
func (f *fit) oversampling() float64 {
	main := slices.IndexFunc(f.terms, func(t term) bool { return t.role == channel && t.lag == 0 })
	var sum float64
	for i, t := range f.terms {
		if t.role == channel {
			sum += norm(f.equations.at(i, main))
		}
	}
	if power := norm(f.equations.at(main, main)); power > 0 {
		return sum / power
	}
	return 1
}

// trackedSpace gives the tracker the correlations between its taps' signals.
func (f *fit) trackedSpace() *space {
	first, last := f.batch.cfg.trackedLags()
	at := slices.IndexFunc(f.terms, func(t term) bool { return t.role == channel && t.lag == first })
	if !f.batch.cfg.Thorough {
		return newSpace(f.model, func(i, j int) complex128 { return f.equations.at(at+i, at+j) })
	}
	// Between a recording's tones there is only distortion, which the last step has changed.
	// A tracker that took it for fainter than it is would overshoot there.
	terms := slices.Clone(f.terms[at : at+last-first+1])
	terms[0].follows = false
	final := f.linearise(terms, f.theta[at:])
	return newSpace(f.model, func(i, j int) complex128 {
		if f.prior == nil {
			return final.at(i, j)
		}
		return final.at(i, j) + f.prior.at(at+i, at+j)
	})
}
