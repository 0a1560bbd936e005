package gen2

import (
	"maps"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
)

// worstLossDB is the least cancellation between writes, over the whole band, of
// a channel that wanted cancels exactly.
func worstLossDB(p canceller.Profile, held, wanted map[register]int, writes []write) float64 {
	band := canceller.Band(900e6, 20e6)
	channel := p.Response(setting(wanted), band)
	held, worst := maps.Clone(held), 300.0
	for _, w := range writes {
		held[w.register] = w.code
		residual := p.Response(setting(held), band)
		for k := range residual {
			residual[k] -= channel[k]
		}
		worst = min(worst, canceller.LossDB(residual))
	}
	return worst
}

func TestPlannedOrderIsQuieterThanAFixedOne(t *testing.T) {
	p, _ := canceller.Builtin("gen2")
	random := rand.New(rand.NewPCG(1, 2))
	const trials = 100
	gainDB := 0.0
	for range trials {
		held, wanted := map[register]int{}, map[register]int{}
		var fixed []write
		for i := range taps {
			for _, k := range []kind{att, phase, cf, cq} {
				r := register{k, i}
				held[r], wanted[r] = random.IntN(parts[k].codes), random.IntN(parts[k].codes)
				if held[r] != wanted[r] {
					fixed = append(fixed, write{r, wanted[r]})
				}
			}
		}
		planned := plan(p, held, wanted)
		if len(planned) != len(fixed) || slices.ContainsFunc(fixed, func(w write) bool { return !slices.Contains(planned, w) }) {
			t.Fatalf("planned %v, want an order of %v", planned, fixed)
		}
		gain := worstLossDB(p, held, wanted, planned) - worstLossDB(p, held, wanted, fixed)
		if gain < -0.5 {
			t.Errorf("%v to %v: the plan is %.1f dB louder", setting(held), setting(wanted), -gain)
		}
		gainDB += gain / trials
	}
	t.Logf("the loudest state is %.1f dB quieter on average (modelled)", gainDB)
	if gainDB < 3 {
		t.Errorf("the plan gains only %.1f dB", gainDB)
	}
}
