package bench

import (
	"testing"
)

type namedStage struct {
	name    string
	build   func() (stage, error)
	samples int
}

func stages(tb testing.TB) []namedStage {
	w, err := stillWorkload()
	if err != nil {
		tb.Fatal(err)
	}
	n := len(w.rx)
	all := []namedStage{{"transmit", w.transmit, n}, {"cancel", w.cancel, n}, {"receive", w.receive, n}, {"node", w.whole, n}}
	if testing.Short() {
		return all
	}
	lab, err := labWorkload()
	if err != nil {
		tb.Fatal(err)
	}
	return append(all, namedStage{"lab cancel", lab.cancel, len(lab.rx)}, namedStage{"lab node", lab.whole, len(lab.rx)})
}

func TestStagesDecodeEverythingAndAllocateNothing(t *testing.T) {
	for _, c := range stages(t) {
		s, err := c.build()
		if err != nil {
			t.Fatal(err)
		}
		allocations := testing.AllocsPerRun(3, func() {
			if err := s.pass(); err != nil {
				t.Error(err)
			}
		})
		if err := s.finish(); err != nil || allocations != 0 {
			t.Errorf("%s: %g allocations a pass, %v", c.name, allocations, err)
		}
	}
}

func BenchmarkSamplePath(b *testing.B) {
	for _, c := range stages(b) {
		b.Run(c.name, func(b *testing.B) {
			s, err := c.build()
			if err != nil {
				b.Fatal(err)
			}
			b.ReportAllocs()
			b.ResetTimer()
			for range b.N {
				if err := s.pass(); err != nil {
					b.Fatal(err)
				}
			}
			if err := s.finish(); err != nil {
				b.Fatal(err)
			}
			b.ReportMetric(float64(b.N*c.samples)/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
