package dsp_test

import (
	"testing"

	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/internal/vec"
)

func benchmarkProcess(b *testing.B, l *link, m *dsp.Model) {
	const block = 4096
	vec.EachTier(func(tier string) {
		b.Run(tier, func(b *testing.B) {
			c, out, at := l.canceller(m), make([]complex64, block), 0
			b.ReportAllocs()
			for b.Loop() {
				tx, rx := l.block(at, at+block)
				c.Process(out, tx, rx)
				at = (at + block) % len(l.rx)
			}
			b.ReportMetric(float64(b.N*block)/b.Elapsed().Seconds()/1e6, "MS/s")
			b.ReportMetric(float64(m.Coefficients()), "coefficients")
		})
	})
}

func BenchmarkProcess(b *testing.B) {
	b.Run("testbed", func(b *testing.B) {
		l := testbed(b)
		benchmarkProcess(b, l, l.train(b, testbedTraining))
	})
	l := nodeLink(1, 5*burst, echotest.Minus32dBc, 45)
	m := l.train(b, burst)
	b.Run("node", func(b *testing.B) { benchmarkProcess(b, l, m) })
	clear(l.tx)
	l.rx = l.noise
	b.Run("idle", func(b *testing.B) { benchmarkProcess(b, l, m) })
}

func BenchmarkTrainOnBurst(b *testing.B) {
	l := nodeLink(1, 5*burst, echotest.Minus32dBc, 45)
	for name, keep := range map[string]float64{"afresh": 0, "update": 0.5} {
		b.Run(name, func(b *testing.B) {
			trainer, at := must(dsp.NewTrainer(l.cfg)), 0
			b.ReportAllocs()
			for b.Loop() {
				trainer.Forget(keep)
				if err := trainer.Add(l.block(at, at+burst)); err != nil {
					b.Fatal(err)
				}
				must(trainer.Solve())
				at = (at + burst) % len(l.rx)
			}
		})
	}
}
