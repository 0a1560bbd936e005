package bench

import (
	"testing"
)

func stages(tb testing.TB) (map[string]func() (stage, error), int) {
	w, err := newWorkload()
	if err != nil {
		tb.Fatal(err)
	}
	return map[string]func() (stage, error){"transmit": w.transmit, "cancel": w.cancel, "receive": w.receive, "node": w.whole}, len(w.rx)
}

func TestStagesDecodeEverythingAndAllocateNothing(t *testing.T) {
	builders, _ := stages(t)
	for name, build := range builders {
		s, err := build()
		if err != nil {
			t.Fatal(err)
		}
		allocations := testing.AllocsPerRun(3, func() {
			if err := s.pass(); err != nil {
				t.Error(err)
			}
		})
		if err := s.finish(); err != nil || allocations != 0 {
			t.Errorf("%s: %g allocations a pass, %v", name, allocations, err)
		}
	}
}

func BenchmarkSamplePath(b *testing.B) {
	builders, samples := stages(b)
	for _, name := range []string{"transmit", "cancel", "receive", "node"} {
		b.Run(name, func(b *testing.B) {
			s, err := builders[name]()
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
			b.ReportMetric(float64(b.N*samples)/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
