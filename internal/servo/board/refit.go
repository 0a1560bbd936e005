package board

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

// ErrStale means that tables do not describe the board as it is now.
var ErrStale = errors.New("the calibration does not match the board")

// How far measurements may differ from the tables, as a share of their amplitude.
const (
	// StrictMatch is about 0.15 dB or 1 degree.
	StrictMatch = 0.018
	// LooseMatch leaves room for the drift that a running Loop follows by itself.
	LooseMatch = 0.1
)

// Refitter finds G again from a few settings, and checks a model against them.
type Refitter struct {
	board *Board
	model Model
	match float64
	contrasts
	result *Calibration
}

// Refit begins a check, which ends in ErrStale if the model is off by more than match.
func (b *Board) Refit(m Model, match float64) *Refitter {
	r := &Refitter{board: b, model: m, match: match}
	p := b.Profile
	half, lastShape := p.PhaseCodes/2, p.CFCodes*p.CQCodes-1
	for tap := range p.Taps {
		// Tables stored as a product were measured at pairs like these, so a board
		// whose parts load one another still matches them.
		for _, codes := range [][2]canceller.Tap{
			{b.tap(0, 0, 0), b.tap(0, half, 0)},
			{b.tap(0, 0, lastShape), b.tap(0, half, lastShape)},
			{b.tap(p.AttCodes/8, 0, b.loudest), b.tap(p.AttCodes/8, half, b.loudest)},
			{b.tap(p.AttCodes-1, half/2, b.loudest), b.tap(0, half/2, b.loudest)},
		} {
			r.pairs = append(r.pairs, pair{b.with(tap, codes[0]), b.with(tap, codes[1])})
		}
	}
	return r
}

// Result is nil until Next has finished without an error.
func (r *Refitter) Result() *Calibration { return r.result }

// Progress implements Procedure.
func (r *Refitter) Progress() (string, float64) {
	return "checking the calibration", float64(len(r.got)) / float64(len(r.pairs))
}

// Next implements Procedure.
func (r *Refitter) Next(last *Measurement) (canceller.Setting, error) {
	if last == nil && !r.board.fits(r.model.Tables()) {
		return nil, fmt.Errorf("%w: it has other register ranges", ErrStale)
	}
	if s := r.next(last); s != nil {
		return s, nil
	}
	var measured, expected [][]complex128
	noise := 0.0
	for i, c := range r.got {
		measured, noise = append(measured, c.H), noise+c.Variance
		expected = append(expected, difference(r.model.Response(r.pairs[i][0]), r.model.Response(r.pairs[i][1])))
	}
	radio := ratio(measured, expected)
	power, mismatch := 0.0, 0.0
	for i, m := range measured {
		cmplxs.Mul(expected[i], radio)
		power, mismatch = power+meanPower(m), mismatch+meanPower(difference(m, expected[i]))
	}
	if power < 4*noise {
		return nil, ErrNoTaps
	}
	if !(mismatch < power*r.match*r.match+2*noise) {
		return nil, fmt.Errorf("%w: measurements differ from it by %.1f%%", ErrStale, 100*math.Sqrt(mismatch/power))
	}
	r.result = r.calibration(r.model, radio)
	return nil, nil
}

// phaseFinder finds how G has turned, from a change of one attenuator.
type phaseFinder struct {
	loop *Loop
	contrasts
}

// FindPhase finds the radio's phase after a restart. It runs at a power that is
// safe for any setting, and the caller then puts on back.
func (l *Loop) FindPhase(on canceller.Setting) Procedure {
	var best pair
	most := -1.0
	for tap := range on {
		for _, att := range []int{0, l.board.Profile.AttCodes - 1} {
			other := slices.Clone(on)
			other[tap].Att = att
			if change := meanPower(difference(l.model.Response(on), l.model.Response(other))); change > most {
				best, most = pair{on, other}, change
			}
		}
	}
	return &phaseFinder{l, contrasts{pairs: []pair{best}}}
}

func (f *phaseFinder) Progress() (string, float64) { return "finding the radio's phase", 0 }

func (f *phaseFinder) Next(last *Measurement) (canceller.Setting, error) {
	if s := f.next(last); s != nil {
		return s, nil
	}
	l := f.loop
	expected := difference(l.model.Response(f.pairs[0][0]), l.model.Response(f.pairs[0][1]))
	cmplxs.Mul(expected, l.radio)
	turn := cmplx.Rect(1, cmplx.Phase(cmplxs.Dot(expected, f.got[0].H)))
	l.radio, l.epoch, l.heardEpoch = scaled(turn, l.radio), f.epoch, f.epoch
	l.history.soundings, l.trial = nil, nil
	return nil, nil
}
