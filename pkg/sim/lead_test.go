package sim

import (
	"testing"

	"github.com/fded-project/fded/pkg/sdr"
)

func TestLeadDecidesWhatIsLate(t *testing.T) {
	for ms, want := range map[float64]int{0.3: 6144, 3: 61440, 10: 200704} {
		spec := cleanRadio()
		spec.LeadMS = &ms
		r := alone(t, cabled(spec))
		if got := r.Radio().Info().LeadSamples; got != want {
			t.Errorf("a lead of %g ms is %d samples, want %d", ms, got, want)
		}
		near(t, "a burst sent in time, in dBm", rxDBm(r.loop(tone(4096, 5, 0))), -cableDB, 0.1)
		if r.events != 0 {
			t.Errorf("%g ms: a burst sent in time raised events %b", ms, r.events)
		}
		r.pass(ringAfter)
		ok(t, r.Radio().Send(r.now+sdr.Ticks(want-2*blockSamples), tone(blockSamples, 5, 0)))
		below(t, "a late burst, in dBm", rxDBm(r.receive(want)), -150)
		if !r.events.Has(sdr.TxLate) {
			t.Errorf("%g ms: a late burst was not reported", ms)
		}
	}
}

func TestNodesWithDifferentLeadsHearEachOther(t *testing.T) {
	node := func(ms float64) NodeSpec {
		spec := cleanRadio()
		spec.LeadMS = &ms
		return NodeSpec{Board: NoBoard, NoiseDBm: new(-120.0), Radio: spec}
	}
	_, rigs := start(t, Scene{
		Nodes: []NodeSpec{node(0.3), node(10)},
		Links: []Link{{Between: []string{"a", "b"}, LossDB: new(60.0)}},
	}, Options{})
	each(rigs, func(r *rig) {
		defer func() { _ = r.Radio().Close() }()
		r.send(tone(8192, 5, 0))
		r.pass(rigs[1-r.index].lead + 100)
		near(t, r.Name()+" hears, in dBm", rxDBm(r.receive(8000)), -60, 0.1)
	})
}
