package sim

import (
	"sync"
	"testing"
)

// each runs f for every node at once.
func each(rigs []*rig, f func(*rig)) {
	var wg sync.WaitGroup
	for _, r := range rigs {
		wg.Go(func() { f(r) })
	}
	wg.Wait()
}

// BenchmarkFullAir has every node send and receive without a pause. With -cpu 1
// its figure is processor time.
func BenchmarkFullAir(b *testing.B) {
	for name, scene := range map[string]Scene{"alone": ReferenceScene(), "linked": DefaultScene(), "lab": labScene()} {
		b.Run(name, func(b *testing.B) {
			_, rigs := start(b, scene, Options{})
			x := symbols(blockSamples/64, 10, 1)
			b.ReportAllocs()
			b.ResetTimer()
			each(rigs, func(r *rig) {
				must(0, r.SetRegisters(referenceOptimum))
				y := make([]complex64, blockSamples)
				for range b.N {
					r.send(x)
					r.now = must(r.Radio().Receive(y)).At + blockSamples
				}
			})
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*blockSamples*len(rigs)), "ns/sample/node")
		})
	}
}

func BenchmarkSkip(b *testing.B) {
	r := alone(b, ReferenceScene())
	for b.Loop() {
		r.skip(r.now + sampleRateHz)
	}
}
