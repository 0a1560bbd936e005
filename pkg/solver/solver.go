// Package solver chooses the register codes that best cancel a channel.
//
// It works on [canceller.Tables], so a measured board serves as well as a
// model. It does no I/O, and without a deadline its answers are repeatable.
package solver

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

// maxEnergy keeps products of energies within float64.
const maxEnergy = 1e30

// Solver holds what can be worked out from a board's tables ahead of any
// channel. Goroutines may share one.
type Solver struct {
	tables *canceller.Tables
	board  *board
}

// Options narrow or shorten a search. The zero value searches everything.
type Options struct {
	// Start is the setting to beat, usually the one on the board. It is
	// returned unless another is better. It may be nil.
	Start canceller.Setting
	// Deadline, unless zero, is when to stop and return the best so far.
	Deadline time.Time
	// KeepShapes searches only att and phase, at Start's cf and cq.
	KeepShapes bool
	// MaxSteps, unless zero, ends a search of two taps after that many bounds
	// and trials, of roughly 0.1 µs each. Unlike Deadline, it is repeatable.
	MaxSteps int
}

// Result is a setting, and the cancellation that the tables predict for it.
type Result struct {
	Setting canceller.Setting
	RFSICDB float64
	// Optimal is true when no setting among those asked for is better.
	// Differences 130 dB or more below the channel and the taps' full output
	// may be lost to rounding, and count as ties.
	Optimal bool
}

// New prepares to solve for a board. The tables must not change afterwards.
func New(t *canceller.Tables) (*Solver, error) {
	if t == nil {
		return nil, errors.New("the solver was given no tables")
	}
	if err := t.Validate(); err != nil {
		return nil, err
	}
	banks := make([]*bank, len(t.Taps))
	for i := range t.Taps {
		tap := &t.Taps[i]
		if twin := slices.IndexFunc(banks[:i], func(b *bank) bool { return sameTap(b.table, tap) }); twin >= 0 {
			banks[i] = banks[twin]
			continue
		}
		banks[i] = newBank(tap, newWeights(tap), searchedShapes(tap))
		if !(banks[i].peak < maxEnergy) {
			return nil, fmt.Errorf("tap %d: the table's values are too large for a response", i)
		}
	}
	return &Solver{t, newBoard(banks)}, nil
}

func sameTap(a, b *canceller.TapTable) bool {
	return a.CQCodes == b.CQCodes && slices.Equal(a.Att, b.Att) && slices.Equal(a.Phase, b.Phase) &&
		slices.EqualFunc(a.Shapes, b.Shapes, slices.Equal)
}

// Best searches the register codes for the setting that leaves the least of
// channel, which has one value for each of the tables' frequencies.
//
// The answer is proved optimal for one tap, and for two taps of up to 2048
// shapes each, unless Deadline or MaxSteps ends it. For larger boards Best spends a
// fixed effort; given the time, it never does worse than [Solver.Paper].
func (s *Solver) Best(channel []complex128, opts Options) (Result, error) {
	if err := errors.Join(s.checkChannel(channel), s.checkStart(opts)); err != nil {
		return Result{}, err
	}
	b := s.board
	if opts.KeepShapes {
		b = b.keeping(opts.Start)
	}
	setting, optimal := b.best(channel, opts.Start, budget{opts.Deadline, cmp.Or(opts.MaxSteps, math.MaxInt)})
	return s.result(channel, setting, optimal), nil
}

// Paper is the scheme of Chen et al. (MobiCom 2019), as a baseline: one local
// solve with continuous codes, rounding, and up to ten steps of one code.
func (s *Solver) Paper(channel []complex128) (Result, error) {
	if err := s.checkChannel(channel); err != nil {
		return Result{}, err
	}
	return s.result(channel, s.board.paper(channel), false), nil
}

// IdealTap is a tap whose controls are continuous within the board's ranges.
type IdealTap struct {
	Weight complex128 // the attenuator's factor times the phase shifter's
	CF, CQ float64
}

// IdealResult is what a board could do if its codes were not whole numbers.
type IdealResult struct {
	Taps     []IdealTap
	Response []complex128
	RFSICDB  float64
}

// Ideal fits continuous controls to channel, interpolating between the tables'
// shapes. It takes the best of many local solves, one of which starts from
// [Solver.Best]'s setting, so it is never the worse of the two.
func (s *Solver) Ideal(channel []complex128) (IdealResult, error) {
	best, err := s.Best(channel, Options{})
	if err != nil {
		return IdealResult{}, err
	}
	taps, residual := s.board.ideal(channel, best.Setting)
	response := make([]complex128, len(channel))
	for k := range response {
		response[k] = channel[k] - residual[k]
	}
	return IdealResult{taps, response, canceller.LossDB(residual)}, nil
}

func (s *Solver) result(channel []complex128, setting canceller.Setting, optimal bool) Result {
	return Result{setting, canceller.LossDB(s.tables.Residual(channel, setting)), optimal}
}

func (s *Solver) checkChannel(channel []complex128) error {
	if len(channel) != len(s.tables.FreqsHz) {
		return fmt.Errorf("the channel has %d points, and the board's tables have %d", len(channel), len(s.tables.FreqsHz))
	}
	for k, v := range channel {
		if !(abs2(v) < maxEnergy) {
			return fmt.Errorf("point %d of the channel is %v, which no antenna gives", k, v)
		}
	}
	return nil
}

func (s *Solver) checkStart(opts Options) error {
	if len(opts.Start) == 0 {
		if opts.KeepShapes {
			return errors.New("keeping the shapes needs a starting setting")
		}
		return nil
	}
	if len(opts.Start) != len(s.tables.Taps) {
		return fmt.Errorf("the board has %d taps, and the starting setting has %d", len(s.tables.Taps), len(opts.Start))
	}
	for i, t := range opts.Start {
		tap := &s.tables.Taps[i]
		if min(t.Att, t.Phase, t.CF, t.CQ) < 0 || t.Att >= len(tap.Att) || t.Phase >= len(tap.Phase) ||
			t.CF >= cfCodes(tap) || t.CQ >= tap.CQCodes {
			return fmt.Errorf("tap %d of the starting setting, %v, has a code that the board lacks", i, t)
		}
	}
	return nil
}
