package validate

import (
	"encoding/json"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

func builtin(name string) canceller.Profile {
	p, _ := canceller.Builtin(name)
	return p
}

// measure returns a board that claims to be nominal and is really actual, seen
// through a radio with some gain, 3 ns and 170 degrees.
func measure(nominal, actual canceller.Profile, centerHz, gainDB, noise float64) Board {
	random := rand.New(rand.NewPCG(1, 2))
	b := Board{Profile: nominal, FreqsHz: canceller.Band(centerHz, 20e6), GainKnown: true}
	for range nominal.Taps {
		var tap Tap
		for code := range actual.AttCodes {
			tap.Att = append(tap.Att, 2i*actual.Weight(float64(code), 0))
		}
		for code := range actual.PhaseCodes {
			tap.Phase = append(tap.Phase, actual.Weight(0, float64(code))/2i)
		}
		for _, codes := range Corners(nominal) {
			shape := actual.Response(canceller.Setting{codes}, b.FreqsHz)
			for k, hz := range b.FreqsHz {
				shape[k] *= cmplx.Rect(units.Amplitude(gainDB), 170*math.Pi/180-2*math.Pi*(hz-centerHz)*3e-9)
				shape[k] *= complex(1+noise*random.NormFloat64(), noise*random.NormFloat64())
			}
			tap.Corners = append(tap.Corners, shape)
		}
		b.Taps = append(b.Taps, tap)
	}
	return b
}

func compare(t *testing.T, b Board) *Report {
	t.Helper()
	r, err := Compare(b)
	if err == nil {
		_, err = json.Marshal(r)
	}
	if err != nil {
		t.Fatal(err)
	}
	return r
}

func near(t *testing.T, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %g, want %g within %g", what, got, want, within)
	}
}

func TestAnIdealBoardMatchesAtThePapersCorners(t *testing.T) {
	r := compare(t, measure(builtin("pcb"), builtin("pcb"), 900e6, 0, 0))
	near(t, "error in dB", r.MaxErrorDB, 0, 1e-6)
	near(t, "error in degrees", r.MaxErrorDeg, 0, 1e-6)
	near(t, "delay", r.Removed.DelayNS, 3, 1e-6)
	near(t, "phase", r.Removed.PhaseDeg, 170, 1e-6)
	for i, want := range []Resonance{{914.9e6, 16.7}, {896.9e6, 17.8}, {902.8e6, 9.2}, {885.5e6, 10.6}} {
		for _, got := range []*Resonance{r.Taps[1].Corners[i].Model, r.Taps[1].Corners[i].Fitted} {
			near(t, "centre", got.CenterHz, want.CenterHz, 0.1e6)
			near(t, "Q", got.Q, want.Q, 0.1)
		}
	}
}

func TestTheFitFindsPeaksOutsideTheBand(t *testing.T) {
	actual := builtin("pcb")
	actual.Ladder.TankPF -= 0.15
	actual.Ladder.CouplingPF += 0.15
	actual.AttStepDB *= 1.02
	r := compare(t, measure(builtin("pcb"), actual, 900e6, 0, 1e-3))
	for _, c := range r.Taps[0].Corners {
		want := resonance(actual, float64(c.CF), float64(c.CQ))
		near(t, "centre", c.Fitted.CenterHz, want.CenterHz, 0.5e6)
		near(t, "Q", c.Fitted.Q, want.Q, 0.04*want.Q)
	}
	near(t, "attenuator", r.Taps[0].Attenuator.MaxErrorDB, 0.31, 1e-6)
}

func TestWhatTapsDoNotShareIsAnError(t *testing.T) {
	b := measure(builtin("gen2"), builtin("gen2"), 915e6, 0, 0)
	cmplxs.Scale(cmplx.Rect(units.Amplitude(1), 20*math.Pi/180), b.Taps[0].Att)
	r := compare(t, b)
	near(t, "tap 0 in dB", r.Taps[0].Corners[0].MaxErrorDB, 1, 1e-6)
	near(t, "tap 1 in dB", r.Taps[1].Corners[0].MaxErrorDB, 0, 1e-6)
	near(t, "degrees", r.MaxErrorDeg, 10, 1e-6)
}

func TestGainIsRemovedOnlyWhenUnknown(t *testing.T) {
	b := measure(builtin("rfic"), builtin("rfic"), 900e6, -7, 0)
	near(t, "known", compare(t, b).MaxErrorDB, 7, 1e-6)
	b.GainKnown = false
	r := compare(t, b)
	near(t, "unknown", r.MaxErrorDB, 0, 1e-6)
	near(t, "removed", r.Removed.GainDB, -7, 1e-6)
	near(t, "set 1's Q", r.Taps[0].Corners[0].Fitted.Q, 50, 0.1)
}

func TestADeadTapDoesNotSpoilTheOther(t *testing.T) {
	b := measure(builtin("pcb"), builtin("pcb"), 900e6, 0, 0)
	clear(b.Taps[0].Att)
	r := compare(t, b)
	if !r.Taps[0].Dead || r.Taps[1].Dead || r.Taps[0].Corners[0].Fitted != nil {
		t.Errorf("%+v", r.Taps)
	}
	near(t, "the live tap", r.Taps[1].Corners[2].MaxErrorDeg, 0, 1e-6)
}

func TestNoPeakIsClaimedFromFarAwayOrFromNoise(t *testing.T) {
	for _, b := range []Board{measure(builtin("pcb"), builtin("pcb"), 2.4e9, 0, 0), measure(builtin("pcb"), builtin("pcb"), 900e6, 0, 0.2)} {
		if got := compare(t, b).Taps[0].Corners[0].Fitted; got != nil {
			t.Errorf("fitted %+v", got)
		}
	}
}

func TestRaggedTablesAreRefused(t *testing.T) {
	b := measure(builtin("pcb"), builtin("pcb"), 900e6, 0, 0)
	b.Taps[1].Corners[3] = nil
	if _, err := Compare(b); err == nil {
		t.Error("no error")
	}
}
