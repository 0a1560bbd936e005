package study

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

func channelOf(t *testing.T, node sim.NodeSpec) Channel {
	t.Helper()
	c, err := (&Source{node: node}).Channel(900e6, 20e6)
	if err != nil {
		t.Fatal(err)
	}
	return c
}

func design(t *testing.T, name string, delaysNS ...float64) Design {
	t.Helper()
	d, err := LoadDesign(name, delaysNS)
	if err != nil {
		t.Fatal(err)
	}
	return d
}

func solve(t *testing.T, b *Bench, taps int, method Method) *Solution {
	t.Helper()
	s, err := b.Solve(t.Context(), taps, method)
	if err != nil {
		t.Fatal(err)
	}
	return s
}

func TestEveryMethodsTapsGiveItsResidual(t *testing.T) {
	b := NewBench(design(t, "pcb"), channelOf(t, sim.ReferenceScene().Nodes[0]))
	db := map[Method]float64{}
	for _, method := range []Method{Best, Paper, Ideal, Heuristic, IdealHeuristic} {
		s, left := solve(t, b, 2, method), slices.Clone(b.Response)
		for _, tap := range s.Taps {
			for k, hz := range b.FreqsHz {
				left[k] -= b.Weight(tap.Att, tap.Phase) * b.Shape(hz, tap.CF, tap.CQ)
			}
		}
		if db[method] = s.RFSICDB(); math.Abs(canceller.LossDB(left)-db[method]) > 0.01 || s.Optimal != (method == Best) {
			t.Errorf("%s claims %v dB (optimal: %v), and %v gives %v", method, db[method], s.Optimal, s.Taps, canceller.LossDB(left))
		}
	}
	if db[Ideal] < db[Best] || db[Best] < db[Paper] || db[Best] < db[Heuristic] || db[Heuristic] < 30 {
		t.Errorf("got %v", db)
	}
}

func TestAmpPhaseLeavesTheChannelsVariance(t *testing.T) {
	c := channelOf(t, sim.ReferenceScene().Nodes[0])
	var mean complex128
	for _, v := range c.Response {
		mean += v / canceller.BandPoints
	}
	want := -10 * math.Log10(math.Pow(10, -canceller.LossDB(c.Response)/10)-math.Pow(cmplx.Abs(mean), 2))
	if got := solve(t, NewBench(design(t, AmpPhase), c), 1, Ideal).RFSICDB(); math.Abs(got-want) > 1e-3 {
		t.Errorf("got %v dB, want %v", got, want)
	}
}

func TestDelayLine(t *testing.T) {
	c := channelOf(t, sim.NodeSpec{Paths: []sim.Path{{GainDB: -20, DelayNS: 30}, {GainDB: -20, DelayNS: 34, PhaseDeg: 25}}})
	if got := design(t, DelayLine).DelaysNS(c, 2); !slices.Equal(got, []float64{30, 34}) {
		t.Errorf("the default delays are %v", got)
	}
	b := NewBench(design(t, DelayLine, 30, 34, 50), c)
	if ideal, best := solve(t, b, 2, Ideal).RFSICDB(), solve(t, b, 2, Best).RFSICDB(); ideal < 120 || best < 55 {
		t.Errorf("taps at the paths' own delays give %v dB, and %v dB with codes", ideal, best)
	}
	if b.CheckTaps(3) != nil || b.CheckTaps(4) == nil {
		t.Error("three delays should allow just three taps")
	}
}

func TestInterruptedRunKeepsItsRowsAndDrawsThem(t *testing.T) {
	plan := Plan{
		Bands:   []Band{{20e6, channelOf(t, sim.ReferenceScene().Nodes[0])}, {40e6, channelOf(t, sim.ReferenceScene().Nodes[0])}},
		Designs: []Design{design(t, "pcb")}, Taps: []int{1},
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	var rows []Row
	err := plan.Run(ctx, func(string, float64) {}, func(r ...Row) error {
		rows = append(rows, r...)
		cancel()
		return nil
	})
	if !errors.Is(err, context.Canceled) || len(rows) != 1 {
		t.Fatalf("got %d rows and %v", len(rows), err)
	}
	var names []string
	for _, figure := range plan.Figures("a", rows) {
		if names = append(names, figure.Name); len(figure.Panels) != 1 {
			t.Errorf("%s has %d panels", figure.Name, len(figure.Panels))
		}
	}
	if !slices.Equal(names, []string{"designs", "pcb-methods", "pcb-ideal"}) {
		t.Errorf("the figures are %v", names)
	}
}
