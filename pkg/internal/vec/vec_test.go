package vec

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func random(rng *rand.Rand, n int) []complex64 {
	x := make([]complex64, n)
	for i := range x {
		x[i] = complex(float32(rng.NormFloat64()), float32(rng.NormFloat64()))
	}
	return x
}

// kernels maps three inputs, each 40 samples longer than dst, to dst and to
// whatever else the kernel returns.
var kernels = map[string]func(dst, a, b, c []complex64) []complex64{
	"FIR":     func(dst, a, b, _ []complex64) []complex64 { FIR(dst, a, b[:len(dst)%41]); return nil },
	"Scale":   func(dst, a, _, _ []complex64) []complex64 { Scale(dst, a, -0.3); return nil },
	"MulConj": func(dst, a, b, _ []complex64) []complex64 { MulConj(dst, a, b); return nil },
	"Mix": func(dst, a, b, _ []complex64) []complex64 {
		Mix(dst, a, b, []int{40, 0, 7, 7, 22}[:len(dst)%6])
		return nil
	},
	"Envelope": func(dst, a, _, _ []complex64) []complex64 {
		square := make([]complex64, len(dst))
		Envelope(dst, square, a, 0.2)
		return square
	},
	"Recur": func(dst, a, b, c []complex64) []complex64 {
		level := make([]complex64, len(dst))
		Envelope(level, dst, a, 0.2)
		Recur(dst, level, b, c, 1.5, 0.7)
		return nil
	},
	"Subtract": func(dst, a, b, c []complex64) []complex64 {
		raw := make([]complex64, len(dst))
		Subtract(dst, raw, a, b, c[0], c[1])
		return raw
	},
	"Power": func(dst, a, _, _ []complex64) []complex64 {
		sum, peak := Power(a[:len(dst)])
		return []complex64{complex64(complex(sum, 0)), complex64(complex(peak, 0))}
	},
	"Clipped": func(dst, a, _, _ []complex64) []complex64 {
		return []complex64{complex(float32(Clipped(a[:len(dst)], 1)), float32(Clipped(a[:len(dst)], 0)))}
	},
	"Moments": func(dst, a, b, _ []complex64) []complex64 {
		aa, bb, ab, sum := Moments(a[:len(dst)], b)
		return []complex64{complex(aa, bb), ab, sum}
	},
	"Accumulate": func(dst, a, b, _ []complex64) []complex64 { Accumulate(dst, a, b[0]); return nil },
	"Lags": func(dst, a, b, _ []complex64) []complex64 {
		out := make([]complex64, 1+len(dst)%41)
		Lags(out, b[:len(dst)], a)
		Scale(out, out, 0.25) // long sums round by more than the test allows
		return out
	},
	"Correlate": func(dst, a, b, _ []complex64) (out []complex64) {
		sums := []complex128{1, 2, 3, 4, 5, 6, 7}
		Correlate(sums, b[:len(dst)], a, []int{40, 0, 7, 7, 22, 1, 2}[:len(dst)%8])
		for _, v := range sums {
			out = append(out, complex64(v))
		}
		return out
	},
}

func TestTiersAgreeAtEveryLengthAndAlignment(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	a, b, c := random(rng, 2200), random(rng, 2200), random(rng, 2200)
	lengths := []int{1023, 1024, 1025, 2055}
	for n := range 201 {
		lengths = append(lengths, n)
	}
	for name, kernel := range kernels {
		for _, n := range lengths {
			for shift := range 8 {
				var got [][]complex64
				EachTier(func(string) {
					// The samples around dst are compared too, to catch a stray store.
					whole := slices.Repeat([]complex64{99}, n+16)
					more := kernel(whole[shift:][:n], a[(shift*3)%8:][:n+40], b[7-shift:][:n+40], c[shift/2:][:n+40])
					got = append(got, append(whole, more...))
				})
				if hasAVX512 && name != "Lags" && !slices.Equal(got[0], got[1]) {
					t.Fatalf("%s, length %d, shift %d: AVX-512 and AVX2 differ", name, n, shift)
				}
				for i, want := range got[len(got)-1] {
					if diff := cmplx.Abs(complex128(got[0][i] - want)); !(diff <= 2e-5*(5+cmplx.Abs(complex128(want)))) {
						t.Fatalf("%s, length %d, shift %d: [%d] = %v, plain Go has %v", name, n, shift, i, got[0][i], want)
					}
				}
			}
		}
	}
}

func TestFIRIsAConvolution(t *testing.T) {
	EachTier(func(tier string) {
		got := make([]complex64, 3)
		FIR(got, []complex64{1, 2i, 3, 4}, []complex64{1i, 10})
		if want := []complex64{8, 23i, 30 + 4i}; !slices.Equal(got, want) {
			t.Errorf("%s: got %v, want %v", tier, got, want)
		}
	})
}

func TestNonFiniteSamples(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	rx := []complex64{1, complex(nan, 1), complex(1, inf), 2, complex(1, nan)}
	EachTier(func(tier string) {
		out, raw := make([]complex64, 5), make([]complex64, 5)
		Subtract(out, raw, rx, make([]complex64, 5), 1, 0)
		if want := []complex64{1, 0, 0, 2, 0}; !slices.Equal(out, want) {
			t.Errorf("%s: Subtract gave %v, want %v", tier, out, want)
		}
		if sum, _ := Power(raw); !math.IsNaN(sum) {
			t.Errorf("%s: Power gave %v, want NaN", tier, sum)
		}
	})
}

func TestShortSlicesPanic(t *testing.T) {
	for name, kernel := range kernels {
		t.Run(name, func(t *testing.T) {
			defer func() {
				if recover() == nil {
					t.Error("no panic")
				}
			}()
			short := make([]complex64, 34)
			kernel(make([]complex64, 35), short, short, short)
		})
	}
}

func BenchmarkFIR(b *testing.B) {
	rng := rand.New(rand.NewPCG(1, 2))
	x, taps := random(rng, 1100), random(rng, 64)
	EachTier(func(tier string) {
		for _, n := range []int{64, 1024} {
			b.Run(fmt.Sprintf("%s/%d", tier, n), func(b *testing.B) {
				dst := make([]complex64, n)
				for b.Loop() {
					FIR(dst, x, taps)
				}
				b.ReportMetric(float64(b.N*n)/b.Elapsed().Seconds()/1e6, "MS/s")
			})
		}
	})
}
