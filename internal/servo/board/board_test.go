package board

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/solver"
)

// bench is a board that is nothing like its model, behind a rippling radio.
type bench struct {
	truth          *canceller.Tables
	antenna, radio []complex128
	random         *rand.Rand
	setting        canceller.Setting
	writes, epoch  int
}

const noiseDB = -85

func newBench(t *testing.T) (*bench, *Board) {
	profile, err := canceller.Builtin("pcb")
	must(t, err)
	freqsHz := canceller.Band(900e6, 20e6)
	board, err := New(profile, freqsHz)
	must(t, err)

	b := &bench{truth: &canceller.Tables{FreqsHz: freqsHz}, random: rand.New(rand.NewPCG(1, 2))}
	profile.Ladder.TankStepPF *= 1.6
	for i := range profile.Taps {
		tap := profile.Tables(freqsHz).Taps[0]
		// A shifter that runs backwards over more than a turn, and stalls at one end.
		for code := range tap.Phase {
			x := float64(code) / 255
			tap.Phase[code] = cmplx.Rect(1-0.2*x, 2*float64(i)+7.5*x*x)
		}
		for code := range tap.Att {
			tap.Att[code] *= cmplx.Rect(1+0.02*b.random.NormFloat64(), 0.02*b.random.NormFloat64())
		}
		b.truth.Taps = append(b.truth.Taps, tap)
	}
	for k, hz := range freqsHz {
		x := float64(probe.Subcarrier(k))
		b.antenna = append(b.antenna, cmplx.Rect(0.05, -2*math.Pi*hz*3e-9)+cmplx.Rect(0.06, -2*math.Pi*hz*11e-9)+cmplx.Rect(0.001, -2*math.Pi*hz*50e-9))
		b.radio = append(b.radio, cmplx.Rect(1-0.2*x*x/676+0.01*math.Sin(x), 1+0.04*x+0.02*math.Cos(x/2)))
	}
	return b, board
}

func (b *bench) measure(s canceller.Setting) (probe.Estimate, error) {
	b.setting, b.writes = slices.Clone(s), b.writes+1
	e := probe.Estimate{H: b.truth.Residual(b.antenna, s), Variance: units.Power(noiseDB)}
	for k := range e.H {
		e.H[k] = e.H[k]*b.radio[k] + complex(b.random.NormFloat64(), b.random.NormFloat64())*complex(math.Sqrt(e.Variance/2), 0)
	}
	return e, nil
}

func (b *bench) rfDB() float64 { return canceller.LossDB(b.truth.Residual(b.antenna, b.setting)) }

func (b *bench) run(p Procedure) error {
	var last *Measurement
	for {
		s, err := p.Next(last)
		if s == nil {
			return err
		}
		if b.writes%500 == 499 {
			b.restart()
		}
		e, _ := b.measure(s)
		last = &Measurement{Setting: s, Epoch: b.epoch, Estimate: e}
	}
}

func (b *bench) restart() {
	b.epoch++
	for k := range b.radio {
		b.radio[k] *= cmplx.Rect(1, 2)
	}
}

func TestLocksOnABoardUnlikeItsModel(t *testing.T) {
	b, board := newBench(t)
	c := board.Calibrate(true)
	must(t, b.run(c))
	r := board.Refit(c.Result().Model, StrictMatch)
	must(t, b.run(r))
	if err := b.run(board.Refit(FromTables(board.nominal), LooseMatch)); !errors.Is(err, ErrStale) {
		t.Errorf("the model's tables give %v", err)
	}
	loop, err := NewLoop(board, r.Result())
	must(t, err)
	b.restart()
	must(t, b.run(loop.FindPhase(b.setting)))
	for s := b.setting; s != nil; {
		e, _ := b.measure(s)
		loop.Observe(Measurement{Setting: s, Epoch: b.epoch, Estimate: e})
		d, err := loop.Decide(Aim{Eager: true})
		must(t, err)
		s = d.Write
	}
	s, err := solver.New(b.truth)
	must(t, err)
	best, err := s.Best(b.antenna, solver.Options{})
	must(t, err)
	if b.rfDB() < best.RFSICDB-0.5 {
		t.Errorf("%.2f dB of a possible %.2f", b.rfDB(), best.RFSICDB)
	}
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
