package canceller

import (
	"math"
	"math/cmplx"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/testkit/measured"
)

func builtin(tb testing.TB, name string) Profile {
	tb.Helper()
	p, err := Builtin(name)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func TestShapeMatchesIndependentValues(t *testing.T) {
	check := func(t *testing.T, cf, cq, hz float64, want complex128) {
		if got := builtin(t, "pcb").Shape(hz, cf, cq); cmplx.Abs(got-want) > 1e-9 {
			t.Errorf("cf %v, cq %v, %v Hz: got %v, want %v", cf, cq, hz, got, want)
		}
	}
	check(t, 0, 0, 860e6, complex(-8.442535984426e-02, 2.000660557366e-02))
	check(t, 0, 0, 900e6, complex(8.748546880046e-02, 1.828564824784e-01))
	t.Run("whole table", func(t *testing.T) {
		for _, r := range measured.Rows(t, "expected/shape.csv") {
			check(t, r.Float(t, "cf"), r.Float(t, "cq"), r.Float(t, "hz"), complex(r.Float(t, "re"), r.Float(t, "im")))
		}
	})
}

// resonance returns a filter's peak, and that over its half-power width.
func resonance(p Profile, cf, cq float64) (peakHz, q float64) {
	const stepHz = 1e4
	gain := func(hz float64) float64 { return cmplx.Abs(p.Shape(hz, cf, cq)) }
	peakHz = 850e6
	for gain(peakHz+stepHz) > gain(peakHz) {
		peakHz += stepHz
	}
	edges := [2]float64{peakHz, peakHz}
	for i, step := range []float64{-stepHz, stepHz} {
		for gain(edges[i]) > gain(peakHz)/math.Sqrt2 {
			edges[i] += step
		}
	}
	return peakHz, peakHz / (edges[1] - edges[0])
}

func TestCorners(t *testing.T) {
	for _, c := range []struct {
		board              string
		cf, cq, peakMHz, q float64
	}{
		{"pcb", 0, 0, 914.9, 16.7}, {"pcb", 15, 0, 896.9, 17.8}, {"pcb", 0, 31, 902.8, 9.2}, {"pcb", 15, 31, 885.5, 10.6},
		{"rfic", 0, 0, 875, 1}, {"rfic", 255, 255, 925, 50},
	} {
		if hz, q := resonance(builtin(t, c.board), c.cf, c.cq); math.Abs(hz/1e6-c.peakMHz) > 0.1 || math.Abs(q-c.q) > 0.1 {
			t.Errorf("%+v: got %.2f MHz and Q %.2f", c, hz/1e6, q)
		}
	}
}

func TestWeight(t *testing.T) {
	for name, deepestDB := range map[string]float64{"pcb": 15.5, "gen2": 31.75, "rfic": 30} {
		p := builtin(t, name)
		want := complex(0, -math.Pow(10, -deepestDB/20))
		if got := p.Weight(float64(p.AttCodes-1), 64); cmplx.Abs(got-want) > 1e-12 {
			t.Errorf("%s: got %v, want %v", name, got, want)
		}
	}
}

func TestBand(t *testing.T) {
	f := Band(900e6, 20e6)
	if len(f) != BandPoints || f[0] != 891.875e6 || f[25] != 899.6875e6 || f[26] != 900.3125e6 || f[51] != 908.125e6 {
		t.Errorf("got %v", f)
	}
	if got := LossDB([]complex128{0.1, 0.1i}); math.Abs(got-20) > 1e-12 || math.IsInf(LossDB(nil), 0) {
		t.Errorf("got %v dB, and %v dB for silence", got, LossDB(nil))
	}
}

func TestTablesAgreeWithTheModel(t *testing.T) {
	p, freqsHz := builtin(t, "gen2"), Band(915e6, 40e6)
	s := Setting{{Att: 127, Phase: 3, CF: 15, CQ: 2}, {Att: 4, Phase: 255, CF: 1, CQ: 31}}
	if errorDB := LossDB(p.Tables(freqsHz).Residual(p.Response(s, freqsHz), s)); errorDB < 280 {
		t.Errorf("they differ, %v dB down", errorDB)
	}
}

func wantError(t *testing.T, err error, want string) {
	t.Helper()
	if err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %v, want an error with %q", err, want)
	}
}

func TestCheck(t *testing.T) {
	p := builtin(t, " PCB ")
	if err := p.Check(Setting{{}, {Att: 31, Phase: 255, CF: 15, CQ: 31}}); err != nil {
		t.Error(err)
	}
	for want, s := range map[string]Setting{
		"has 2 taps":          {{}},
		"tap 1: att is 32":    {{}, {Att: 32}},
		"tap 0: phase is 256": {{Phase: 256}, {}},
		"tap 0: cf is -1":     {{CF: -1}, {}},
		"tap 1: cq is 32":     {{}, {CQ: 32}},
	} {
		wantError(t, p.Check(s), want)
	}
}

func TestProfileValidate(t *testing.T) {
	for _, name := range []string{"pcb", "gen2", "rfic"} {
		if err := builtin(t, name).Validate(); err != nil {
			t.Errorf("%s: %v", name, err)
		}
	}
	for want, spoil := range map[string]func(*Profile){
		"taps":           func(p *Profile) { p.Taps = 0 },
		"cq_codes":       func(p *Profile) { p.CQCodes = 1 << 20 },
		"gain_db":        func(p *Profile) { p.GainDB = math.NaN() },
		"ladder.tank_nh": func(p *Profile) { p.Ladder.TankNH = 0 },
		"one of":         func(p *Profile) { p.Resonator = &Resonator{} },
		"max_center_hz":  func(p *Profile) { p.Ladder, p.Resonator = nil, &Resonator{MinCenterHz: 9e8, MaxCenterHz: 8e8} },
	} {
		p := builtin(t, "pcb")
		spoil(&p)
		wantError(t, p.Validate(), want)
	}
}

func TestTablesValidate(t *testing.T) {
	for want, spoil := range map[string]func(*Tables){
		"empty":      func(t *Tables) { t.Taps = nil },
		"incomplete": func(t *Tables) { t.Taps[1].CQCodes = 7 },
		"1 points":   func(t *Tables) { t.Taps[0].Shapes[9] = []complex128{1} },
		"not finite": func(t *Tables) { t.Taps[0].Phase[9] = cmplx.Inf() },
	} {
		tables := builtin(t, "pcb").Tables([]float64{890e6, 910e6})
		if err := tables.Validate(); err != nil {
			t.Fatal(err)
		}
		spoil(tables)
		wantError(t, tables.Validate(), want)
	}
}
