package gen2

import (
	"maps"
	"math"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

// plan lists the writes that take the board from held to wanted.
func plan(p canceller.Profile, held, wanted map[register]int) []write {
	changed := func(kinds ...kind) (writes []write) {
		for _, k := range kinds {
			for i := range len(canceller.TunerSetting{}) {
				r := register{k, i}
				code, isWanted := wanted[r]
				if old, known := held[r]; isWanted && (!known || old != code) {
					writes = append(writes, write{r, code})
				}
			}
		}
		return writes
	}
	tapWrites := changed(cf, cq, phase, att)
	if _, known := held[register{att, 0}]; known || len(tapWrites) == 0 {
		return append(changed(tuner), quietest(p, held, tapWrites)...)
	}

	// Nothing is known, so a tap may be adding to the interference at full
	// strength. Turn both down, and up again only once they point the right way.
	quiet := parts[att].codes - 1
	tapWrites = slices.DeleteFunc(tapWrites, func(w write) bool { return w.kind == att && w.code == quiet })
	return slices.Concat([]write{{register{att, 0}, quiet}, {register{att, 1}, quiet}}, changed(tuner), tapWrites)
}

// quietest orders writes so that the loudest state between them is as quiet as
// it can be. The final setting is taken to cancel the interference, so a state
// is as loud as its response is far from the final one.
//
// A state is the set of writes done, as bits: 256 at most, so all are searched.
func quietest(p canceller.Profile, held map[register]int, writes []write) []write {
	if len(writes) < 2 {
		return writes
	}
	loudness := loudnesses(p, held, writes)
	all := len(loudness) - 1

	// From each state, the best way on: its peak, and its total to break ties.
	type route struct {
		peak, total float64
		first       int
	}
	routes := make([]route, all+1)
	for done := all - 1; done >= 0; done-- {
		best := route{peak: math.Inf(1), first: -1}
		for i := range writes {
			next := done | 1<<i
			if next == done {
				continue
			}
			r := route{max(loudness[next], routes[next].peak), loudness[next] + routes[next].total, i}
			if best.first < 0 || r.peak < best.peak || r.peak == best.peak && r.total < best.total {
				best = r
			}
		}
		routes[done] = best
	}

	ordered := make([]write, 0, len(writes))
	for done := 0; done != all; done |= 1 << routes[done].first {
		ordered = append(ordered, writes[routes[done].first])
	}
	return ordered
}

// loudnesses gives each state's squared distance from the last, by the model.
func loudnesses(p canceller.Profile, held map[register]int, writes []write) []float64 {
	freqsHz := modelBand(p)
	responses := make([][]complex128, 1<<len(writes))
	for done := range responses {
		codes := maps.Clone(held)
		for i, w := range writes {
			if done&(1<<i) != 0 {
				codes[w.register] = w.code
			}
		}
		responses[done] = p.Response(setting(codes), freqsHz)
	}
	final := responses[len(responses)-1]
	loudness := make([]float64, len(responses))
	for done, h := range responses {
		for k := range h {
			d := h[k] - final[k]
			loudness[done] += real(d)*real(d) + imag(d)*imag(d)
		}
	}
	return loudness
}

// modelBand spans a 20 MHz channel at the frequency that the board is built for.
func modelBand(p canceller.Profile) []float64 {
	var centerHz float64
	if r := p.Resonator; r != nil {
		centerHz = (r.MinCenterHz + r.MaxCenterHz) / 2
	} else {
		centerHz = p.Ladder.LineRefHz
	}
	return []float64{centerHz - 6e6, centerHz, centerHz + 6e6}
}

func setting(codes map[register]int) canceller.Setting {
	s := make(canceller.Setting, taps)
	for i := range s {
		s[i] = canceller.Tap{
			Att: codes[register{att, i}], Phase: codes[register{phase, i}],
			CF: codes[register{cf, i}], CQ: codes[register{cq, i}],
		}
	}
	return s
}
