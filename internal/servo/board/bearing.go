package board

import (
	"fmt"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

// A contrast must repeat to within this share of its amplitude, or the radio lost a burst or
// something moved fast. Each further try allows half as much again.
const repeatMatch, repeatTries = 0.1, 9

var errNoRepeat = fmt.Errorf("%w: after a restart of the stream, a known change of setting no longer has its effect", ErrStale)

// bearing carries a procedure across restarts of a stream. After each, it
// measures a known contrast again, and finds how G has turned.
type bearing struct {
	epoch int
	turn  complex128 // takes this epoch's measurements to the first one's
	known contrast

	trip  *roundTrip // nil while turn holds
	tries int
}

// offer takes the first contrast that it is given, already turned, as the known one.
func (b *bearing) offer(c contrast) {
	if b.known.change == nil {
		b.known = c
	}
}

// next gives a setting to measure, or nil once turn holds for m.
func (b *bearing) next(m Measurement) (canceller.Setting, error) {
	if m.Epoch != b.epoch && b.known.change != nil {
		b.trip, b.tries = &roundTrip{pair: b.known.pair}, 0
	}
	if b.epoch = m.Epoch; b.trip == nil {
		return nil, nil
	}
	if b.trip.take(m); b.trip.next() != nil {
		return b.trip.next(), nil
	}
	c, allowed := b.trip.contrast(), repeatMatch*(1+float64(b.tries)/2)
	turn := cmplx.Rect(1, cmplx.Phase(cmplxs.Dot(c.change, b.known.change)))
	miss := meanPower(difference(scaled(turn, c.change), b.known.change)) + c.moved - 2*(c.noise+b.known.noise)
	if miss < allowed*allowed*meanPower(b.known.change) {
		b.turn, b.trip = turn, nil
		return nil, nil
	}
	if b.tries++; b.tries == repeatTries {
		return nil, errNoRepeat
	}
	b.trip.seen = nil
	return b.trip.next(), nil
}

// calibration gives a result whose G is that of the latest epoch.
func (b *bearing) calibration(m Model, firstRadio []complex128) *Calibration {
	return &Calibration{Model: m, Radio: scaled(conj(b.turn), firstRadio), Epoch: b.epoch}
}

// phaseFinder is a bearing whose known contrast comes from a loop's model.
type phaseFinder struct {
	loop    *Loop
	bearing bearing
}

// FindPhase finds the radio's phase after a restart, from a change of one attenuator. It
// runs at a power that is safe for any setting, and ends on the setting that it is given.
func (l *Loop) FindPhase(on canceller.Setting) Procedure {
	var best contrast
	for tap := range on {
		for _, att := range []int{0, l.board.Profile.AttCodes - 1} {
			other := slices.Clone(on)
			other[tap].Att = att
			change := difference(l.model.Response(on), l.model.Response(other))
			if cmplxs.Mul(change, l.radio); best.change == nil || energy(change) > energy(best.change) {
				best = contrast{pair: pair{on, other}, change: change}
			}
		}
	}
	return &phaseFinder{l, bearing{epoch: l.epoch, known: best, trip: &roundTrip{pair: best.pair}}}
}

func (f *phaseFinder) Progress() (string, float64) { return "finding the radio's phase", 0 }

func (f *phaseFinder) Next(last *Measurement) (canceller.Setting, error) {
	if last == nil {
		return f.bearing.trip.next(), nil
	}
	s, err := f.bearing.next(*last)
	if s == nil && err == nil {
		f.loop.turn(f.bearing.calibration(f.loop.model, f.loop.radio))
	}
	return s, err
}
