package diagnosis

import (
	"math/cmplx"
	"strings"
	"testing"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/solver"
)

// solved returns a board's tables, a node's channel, and the best setting.
func solved(tb testing.TB, p canceller.Profile, node sim.NodeSpec, centerHz float64) (*canceller.Tables, []complex128, canceller.Setting) {
	tb.Helper()
	tables := p.Tables(canceller.Band(centerHz, 20e6))
	channel, err := node.Response(tables.FreqsHz)
	if err != nil {
		tb.Fatal(err)
	}
	s, err := solver.New(tables)
	if err != nil {
		tb.Fatal(err)
	}
	best, err := s.Best(channel, solver.Options{})
	if err != nil {
		tb.Fatal(err)
	}
	return tables, channel, best.Setting
}

func pcb() canceller.Profile {
	p, _ := canceller.Builtin("pcb")
	return p
}

func TestNamesTheLimit(t *testing.T) {
	single, coarse, four := pcb(), pcb(), pcb()
	single.Taps, four.Taps = 1, 4
	coarse.AttCodes, coarse.AttStepDB, coarse.PhaseCodes, coarse.CFCodes, coarse.CQCodes = 8, 4, 8, 1, 1
	coarse.Taps = 1
	for _, c := range []struct {
		want     string
		board    canceller.Profile
		centerHz float64
		paths    []sim.Path
	}{
		{"lacks gain for this antenna: about", pcb(), 900e6, []sim.Path{{GainDB: -3, DelayNS: 8}}},
		{"lacks gain for this antenna: about", four, 900e6, []sim.Path{{GainDB: 3, DelayNS: 8}}},
		{"above the filters' tuning range", pcb(), 960e6, []sim.Path{{GainDB: -8, DelayNS: 5}}},
		{"below the filters' tuning range", pcb(), 750e6, []sim.Path{{GainDB: -15, DelayNS: 5}}},
		{"too selective for two taps: use", pcb(), 900e6, []sim.Path{{GainDB: -20, DelayNS: 8}, {GainDB: -30, DelayNS: 200}}},
		{"cannot go low enough", single, 900e6, []sim.Path{{GainDB: -50, DelayNS: 8}}},
		{"resolution of the codes", coarse, 900e6, []sim.Path{{GainDB: -24, DelayNS: 8, PhaseDeg: 10}}},
	} {
		tables, channel, setting := solved(t, c.board, sim.NodeSpec{Paths: c.paths}, c.centerHz)
		got := Explain(tables, channel, setting)
		if !strings.Contains(got, c.want) {
			t.Errorf("%v at %v Hz: got %q, want %q", c.paths, c.centerHz, got, c.want)
		}
		// A radio's unknown gain is in both the tables and the channel.
		cmplxs.Scale(30i, channel)
		for _, shape := range tables.Taps[0].Shapes {
			cmplxs.Scale(30i, shape)
		}
		if scaled := Explain(tables, channel, setting); scaled != got {
			t.Errorf("a common gain changed %q to %q", got, scaled)
		}
	}
}

func TestNoticesAPoorSetting(t *testing.T) {
	tables, channel, setting := solved(t, pcb(), sim.ReferenceScene().Nodes[0], 900e6)
	setting[0].Phase = (setting[0].Phase + 60) % 256
	if got := Explain(tables, channel, setting); !strings.Contains(got, "not the best") {
		t.Errorf("got %q", got)
	}
}

func TestAntennaBehindALongCable(t *testing.T) {
	node := sim.NodeSpec{AntennaFile: measured.Path(t, "antennas/vehicle.s1p")}
	if got := Explain(solved(t, pcb(), node, 900e6)); !strings.Contains(got, "lacks gain") || !strings.Contains(got, "too selective") {
		t.Errorf("got %q", got)
	}
}

func TestBadInputIsNamed(t *testing.T) {
	tables, channel, setting := solved(t, pcb(), sim.ReferenceScene().Nodes[0], 900e6)
	for _, got := range []string{
		Explain(tables, channel[:5], setting),
		Explain(tables, append([]complex128{cmplx.NaN()}, channel[1:]...), setting),
		Explain(tables, channel, nil),
		Explain(tables, channel, canceller.Setting{{CF: 16}, {}}),
		Explain(&canceller.Tables{}, nil, nil),
	} {
		if !strings.HasPrefix(got, "the cause is unknown: ") {
			t.Errorf("got %q", got)
		}
	}
}

func BenchmarkExplain(b *testing.B) {
	tables, channel, setting := solved(b, pcb(), sim.NodeSpec{Paths: []sim.Path{{GainDB: -3, DelayNS: 8}}}, 900e6)
	for b.Loop() {
		Explain(tables, channel, setting)
	}
}
