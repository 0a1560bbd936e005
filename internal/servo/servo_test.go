package servo_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo"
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
	writes         int
}

const noiseDB = -85

func newBench(t *testing.T) (*bench, *servo.Board) {
	profile, err := canceller.Builtin("pcb")
	must(t, err)
	freqsHz := canceller.Band(900e6, 20e6)
	board, err := servo.NewBoard(profile, freqsHz)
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

// cycle is one second of a node's loop.
func (b *bench) cycle(t *testing.T, loop *servo.Loop, eager bool) servo.Outcome {
	e, _ := b.measure(b.setting)
	b.writes--
	outcome, err := loop.Improve(loop.Observe(b.setting, e), eager, b.measure)
	must(t, err)
	return outcome
}

func locked(t *testing.T) (*bench, *servo.Board, *servo.Loop) {
	b, board := newBench(t)
	c, err := board.Calibrate(b.measure, true, func(string, float64) {})
	must(t, err)
	loop, err := servo.NewLoop(c)
	must(t, err)
	for b.cycle(t, loop, true).Moved {
	}
	return b, board, loop
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestLocksOnABoardUnlikeItsModel(t *testing.T) {
	b, _, loop := locked(t)
	s, err := solver.New(b.truth)
	must(t, err)
	best, err := s.Best(b.antenna, solver.Options{})
	must(t, err)
	b.writes = 0
	reportedDB := b.cycle(t, loop, false).RFSICDB()
	if b.rfDB() < best.RFSICDB-0.5 || math.Abs(reportedDB-b.rfDB()) > 0.5 || b.writes != 0 {
		t.Errorf("%.2f dB, reported as %.2f, of a possible %.2f; then %d writes", b.rfDB(), reportedDB, best.RFSICDB, b.writes)
	}
}

func TestAWorseWriteIsUndoneAndNotRepeated(t *testing.T) {
	b, _, loop := locked(t)
	// Every phase code of tap 0 but the one in use goes wrong, and the antenna moves.
	kept := b.setting
	for code := range b.truth.Taps[0].Phase {
		if code != kept[0].Phase {
			b.truth.Taps[0].Phase[code] *= cmplx.Rect(1, 2*math.Pi*b.random.Float64())
		}
	}
	for k := range b.antenna {
		b.antenna[k] *= cmplx.Rect(1, 0.05)
	}
	beforeDB, undone, suspect := b.rfDB(), false, false
	for range 12 {
		outcome := b.cycle(t, loop, false)
		undone, suspect = undone || outcome.Undone, suspect || loop.Suspect()
		if b.rfDB() < beforeDB-0.1 || !slices.Equal(outcome.Setting, b.setting) {
			t.Fatalf("left at %v with %.2f dB, from %.2f", b.setting, b.rfDB(), beforeDB)
		}
	}
	b.writes = 0
	for range 5 {
		b.cycle(t, loop, false)
	}
	if !undone || !suspect || b.writes != 0 {
		t.Errorf("undone %v, suspect %v, and %d writes once settled", undone, suspect, b.writes)
	}
}

func TestRefitFindsTheRadioOrAStaleTable(t *testing.T) {
	b, board, loop := locked(t)
	for k := range b.radio {
		b.radio[k] *= cmplx.Rect(1, 2.5-0.03*float64(probe.Subcarrier(k)))
	}
	c, err := board.Refit(loop.Calibration.Tables, servo.StrictMatch, b.measure)
	must(t, err)
	for k, g := range c.Radio {
		if want := loop.Calibration.Radio[k] * cmplx.Rect(1, 2.5-0.03*float64(probe.Subcarrier(k))); cmplx.Abs(g-want) > 0.003 {
			t.Fatalf("point %d: G is %v, want %v", k, g, want)
		}
	}
	if _, err := board.Refit(board.Model, servo.LooseMatch, b.measure); !errors.Is(err, servo.ErrStale) {
		t.Errorf("the model's tables give %v", err)
	}
}

func TestNextPower(t *testing.T) {
	for _, c := range []struct{ currentDBm, couplingDB, wantDBm float64 }{
		{-37, -60, -17},     // up by a step
		{0, -60, 10},        // to the wanted power
		{10, -20, -13.25},   // down at once
		{-13.5, -20, -13.5}, // too little to gain
		{10, -43.1, 10},     // just safe
	} {
		seen := probe.Estimate{H: []complex128{complex(units.Amplitude(c.couplingDB), 0)}}
		if got := servo.NextPowerDBm(c.currentDBm, 10, -20, seen); math.Abs(got-c.wantDBm) > 1e-9 {
			t.Errorf("%+v: %g dBm", c, got)
		}
	}
}

func TestSearchTunerClimbsANarrowRidge(t *testing.T) {
	want := canceller.TunerSetting{9, 22, 4}
	got, scored, err := servo.SearchTuner(32, canceller.TunerSetting{}, func(s canceller.TunerSetting) (float64, error) {
		a, b, c := float64(s[0]-want[0]), float64(s[1]-want[1]), float64(s[2]-want[2])
		return -math.Log(1 + 30*(a+b)*(a+b) + a*a + c*c), nil
	}, func(float64) {})
	if err != nil || got != want || scored > 1000 {
		t.Errorf("%v after %d scores: %v", got, scored, err)
	}
}
