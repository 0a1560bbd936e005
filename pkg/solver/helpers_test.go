package solver

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
)

var band = canceller.Band(900e6, 20e6)

func builtin(tb testing.TB, name string, taps int) canceller.Profile {
	tb.Helper()
	p, err := canceller.Builtin(name)
	if err != nil {
		tb.Fatal(err)
	}
	p.Taps = taps
	return p
}

func mustNew(tb testing.TB, t *canceller.Tables) *Solver {
	tb.Helper()
	s, err := New(t)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func mustBest(tb testing.TB, s *Solver, channel []complex128, opts Options) Result {
	tb.Helper()
	r, err := s.Best(channel, opts)
	if err != nil {
		tb.Fatal(err)
	}
	return r
}

func polar(db, rad float64) complex128 { return cmplx.Rect(math.Pow(10, db/20), rad) }

// randomChannel has two strong, short paths and three weak, long ones.
func randomChannel(random *rand.Rand, freqsHz []float64, isolationDB float64) []complex128 {
	h := make([]complex128, len(freqsHz))
	for _, path := range [][2]float64{{0, 6}, {0, 15}, {-35, 50}, {-45, 100}, {-55, 200}} {
		gain, delay := polar(path[0]-6*random.Float64(), 7*random.Float64()), path[1]*1e-9*random.Float64()
		for k, hz := range freqsHz {
			h[k] += gain * polar(0, -2*math.Pi*hz*delay)
		}
	}
	gain := polar(canceller.LossDB(h)-isolationDB, 0)
	for k := range h {
		h[k] *= gain
	}
	return h
}

// measuredTables imitates a calibration: the taps differ, the attenuator turns
// the phase, the shifter has gain ripple and uneven steps, and all of it is noisy.
func measuredTables(random *rand.Rand, p canceller.Profile, freqsHz []float64) *canceller.Tables {
	within := func(limit float64) float64 { return limit * (2*random.Float64() - 1) }
	noise := func(db float64) complex128 {
		return polar(db-3, 0) * complex(random.NormFloat64(), random.NormFloat64())
	}
	t := &canceller.Tables{FreqsHz: freqsHz}
	for range p.Taps {
		one, ladder := p, *p.Ladder
		ladder.TankPF += within(0.15)
		ladder.CouplingPF += within(0.15)
		one.Taps, one.Ladder = 1, &ladder
		one.GainDB += within(1)
		one.DelayNS += within(0.3)
		one.AttStepDB *= 1 + within(0.03)
		tap := one.Tables(freqsHz).Taps[0]
		twist, ripple, bow := within(0.007), within(0.3), within(0.16)
		for a := range tap.Att {
			tap.Att[a] *= polar(0, twist*one.AttStepDB*float64(a)) + noise(-60)
		}
		for code := range tap.Phase {
			turn := 2 * math.Pi * float64(code) / float64(p.PhaseCodes)
			tap.Phase[code] *= polar(ripple*math.Cos(turn), bow*math.Sin(turn)) + noise(-60)
		}
		for _, shape := range tap.Shapes {
			for k := range shape {
				shape[k] += noise(-70)
			}
		}
		t.Taps = append(t.Taps, tap)
	}
	return t
}

// bruteForce returns the cancellation of the best of all settings.
func bruteForce(t *canceller.Tables, channel []complex128) float64 {
	if len(t.Taps) == 0 {
		return canceller.LossDB(channel)
	}
	rest := &canceller.Tables{Taps: t.Taps[1:]}
	best, left := math.Inf(-1), slices.Clone(channel)
	for _, shape := range t.Taps[0].Shapes {
		for _, att := range t.Taps[0].Att {
			for _, phase := range t.Taps[0].Phase {
				for k := range left {
					left[k] = channel[k] - att*phase*shape[k]
				}
				best = max(best, bruteForce(rest, left))
			}
		}
	}
	return best
}
