package board

import (
	"errors"
	"fmt"
	"math"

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
	pairs []pair

	trip    roundTrip
	got     []contrast // turned to the first epoch's phase
	bearing bearing
	result  *Calibration
}

// Refit begins a check, which ends in ErrStale if the model is off by more than match.
func (b *Board) Refit(m Model, match float64) *Refitter {
	r := &Refitter{board: b, model: m, match: match, bearing: bearing{turn: 1}}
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
	r.trip.pair = r.pairs[0]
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
	if last == nil {
		if !r.board.fits(r.model.Tables()) {
			return nil, fmt.Errorf("%w: it has other register ranges", ErrStale)
		}
		return r.trip.next(), nil
	}
	if last.Epoch != r.bearing.epoch && r.bearing.known.change == nil {
		r.got, r.trip = nil, roundTrip{pair: r.pairs[0]} // nothing can tie them to the new phase
	}
	if s, err := r.bearing.next(*last); s != nil || err != nil {
		return s, err
	}
	if r.trip.take(*last); r.trip.next() != nil {
		return r.trip.next(), nil
	}
	c := r.trip.contrast()
	cmplxs.Scale(r.bearing.turn, c.change)
	if r.got = append(r.got, c); meanPower(c.change) > 10*(c.noise+c.moved) {
		r.bearing.offer(c)
	}
	if len(r.got) == len(r.pairs) {
		return nil, r.finish()
	}
	r.trip = roundTrip{pair: r.pairs[len(r.got)]}
	return r.trip.next(), nil
}

func (r *Refitter) finish() error {
	var measured, expected [][]complex128
	noise, moved := 0.0, 0.0
	for _, c := range r.got {
		measured, noise, moved = append(measured, c.change), noise+c.noise, moved+c.moved
		expected = append(expected, difference(r.model.Response(c.pair[0]), r.model.Response(c.pair[1])))
	}
	radio := ratio(measured, expected)
	power, mismatch := 0.0, 0.0
	for i, m := range measured {
		cmplxs.Mul(expected[i], radio)
		power, mismatch = power+meanPower(m), mismatch+meanPower(difference(m, expected[i]))
	}
	if power < 4*noise {
		return ErrNoTaps
	}
	// Someone at the antenna blurs the check, which is no evidence against the model.
	if !(mismatch < power*r.match*r.match+2*(noise+moved)) {
		return fmt.Errorf("%w: measurements differ from it by %.1f%%", ErrStale, 100*math.Sqrt(mismatch/power))
	}
	r.result = r.bearing.calibration(r.model, radio)
	return nil
}
