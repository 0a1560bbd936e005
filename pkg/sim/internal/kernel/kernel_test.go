package kernel

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/internal/vec"
)

func noise(count int, key uint64) []complex64 {
	x := make([]complex64, count)
	AddNoise(x, key, 1<<40-100, 1)
	return x
}

var other = noise(2048, 2)

var angles = func() []float32 {
	x := make([]complex64, len(other)/2)
	AddNoise(x, 3, 0, 0.4)
	return Parts(x)
}()

var kernels = map[string]func(x []complex64){
	"Limit":    func(x []complex64) { Limit(x, other) },
	"Quantize": func(x []complex64) { Quantize(x, 0.1-0.2i, 64) },
	"MixAdd":   func(x []complex64) { MixAdd(x, other, other, 0.3-0.4i) },
	"AddNoise": func(x []complex64) { AddNoise(x, 7, pageSamples-21, 0.5) },
	"Lag": func(x []complex64) {
		l := NewLag(0.9)
		l.Value = 0.5
		l.Filter(Parts(x))
	},
	"Distort": func(x []complex64) { Distort(x, angles, 0.3, 0.1-0.2i) },
	"Amplify": func(x []complex64) {
		Amplify(x, &Amplifier{Image: 0.1 + 0.2i, Leak: -0.3 + 0.1i, Drive: 0.7, Gain: 1.1, AMPM: 0.25})
	},
}

func TestTiersAgree(t *testing.T) {
	input := noise(80, 1)
	for name, kernel := range kernels {
		for length := range 70 {
			var results [][]complex64
			vec.EachTier(func(string) {
				x := slices.Clone(input)
				kernel(x[length%4:][:length])
				results = append(results, x)
			})
			for i, want := range results[0] {
				if got := results[len(results)-1][i]; !(power(got-want) < 1e-8) {
					t.Fatalf("%s of %d samples: %v against %v at %d", name, length, got, want, i)
				}
			}
		}
	}
}

func TestNoiseIsWhiteAndGaussian(t *testing.T) {
	x := noise(1<<22, 3)
	count := float64(len(x))
	for _, sigmas := range []float64{0.5, 1, 2, 3, 4, 4.5} {
		beyond, level := 0.0, float32(sigmas/math.Sqrt2)
		for _, v := range x {
			if real(v) > level || real(v) < -level {
				beyond++
			}
			if imag(v) > level || imag(v) < -level {
				beyond++
			}
		}
		if want := 2 * count * math.Erfc(sigmas/math.Sqrt2); math.Abs(beyond-want) > 4*math.Sqrt(want) {
			t.Errorf("%.0f values lie beyond %g sigma, want %.0f", beyond, sigmas, want)
		}
	}

	x = x[:1<<19]
	for _, lag := range []int{0, 1, 2, 3, 4, 8, 16, 64, 80, 2048, pageSamples} {
		var correlation, pseudo, envelope complex128
		for i, v := range x[lag:] {
			correlation += complex128(v) * cmplx.Conj(complex128(x[i]))
			pseudo += complex128(v * x[i])
			envelope += complex(float64((power(v)-1)*(power(x[i])-1)), 0)
		}
		if lag == 0 {
			correlation, envelope = correlation-complex(float64(len(x)), 0), 0
		}
		if worst := max(cmplx.Abs(correlation), cmplx.Abs(pseudo), cmplx.Abs(envelope)); worst > 4*math.Sqrt(float64(len(x))) {
			t.Errorf("at lag %d the sums are %.0f, %.0f and %.0f", lag, correlation, pseudo, envelope)
		}
	}
}

func BenchmarkKernels(b *testing.B) {
	for name, kernel := range kernels {
		vec.EachTier(func(tier string) {
			b.Run(name+"/"+tier, func(b *testing.B) {
				x := noise(len(other), 1)
				for b.Loop() {
					kernel(x)
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(x)), "ns/sample")
			})
		})
	}
}
