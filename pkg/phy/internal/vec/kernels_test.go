package vec

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
)

func randomComplex(rng *rand.Rand, size float64) (v Complex) {
	for i := range Size {
		v.Set(i, complex(size*rng.NormFloat64(), size*rng.NormFloat64()))
	}
	return v
}

func randomSamples(rng *rand.Rand, n int) []complex64 {
	samples := make([]complex64, n)
	for i := range samples {
		samples[i] = complex64(complex(rng.NormFloat64(), rng.NormFloat64()))
	}
	return samples
}

func elements(vectors ...*Complex) (all []complex64) {
	for _, v := range vectors {
		for i := range Size {
			all = append(all, complex64(v.At(i)))
		}
	}
	return all
}

func errorDB(got, want []complex64) float64 {
	var wrong, right float64
	for i := range want {
		wrong += math.Pow(cmplx.Abs(complex128(got[i]-want[i])), 2)
		right += math.Pow(cmplx.Abs(complex128(want[i])), 2)
	}
	return 10 * math.Log10(wrong/right)
}

func randomSymbol(rng *rand.Rand) *Symbol {
	reals := randomComplex(rng, 1)
	return &Symbol{randomComplex(rng, 4), randomComplex(rng, 4), randomComplex(rng, 1), reals.Re, reals.Im, reals.Re}
}

// trials run one kernel on random input, and return all that it produced.
var trials = map[string]func(k *kernels, rng *rand.Rand, a, b *Complex) []complex64{
	"fft": func(k *kernels, _ *rand.Rand, a, _ *Complex) []complex64 {
		k.fft(&a.Re, &a.Im, &a.Re, &a.Im)
		return elements(a)
	},
	"load": func(k *kernels, rng *rand.Rand, a, _ *Complex) []complex64 {
		k.load(a, (*[Size]complex64)(randomSamples(rng, Size)), 1-2i)
		return elements(a)
	},
	"storeSymbol": func(k *kernels, _ *rand.Rand, a, _ *Complex) []complex64 {
		var symbol [Prefix + Size]complex64
		k.storeSymbol(&symbol, a)
		return symbol[:]
	},
	"mul": func(k *kernels, _ *rand.Rand, a, b *Complex) []complex64 {
		k.mul(a, a, b)
		return elements(a)
	},
	"addScaled": func(k *kernels, _ *rand.Rand, a, b *Complex) []complex64 {
		k.addScaled(b, a, b, 0.5-2i)
		return elements(b)
	},
	"dot": func(k *kernels, _ *rand.Rand, a, b *Complex) []complex64 { return []complex64{k.dot(a, b)} },
	"turn": func(k *kernels, rng *rand.Rand, a, b *Complex) []complex64 {
		k.turn(a, a, &b.Re, rng.Float32(), rng.Float32())
		return elements(a)
	},
	"combine": func(k *kernels, rng *rand.Rand, a, b *Complex) []complex64 {
		rows := make([]Real, 1+rng.IntN(Size))
		for r := range rows {
			rows[r] = randomComplex(rng, 1).Re
		}
		k.combine(a, rows, b)
		return elements(a)
	},
	"decide": func(k *kernels, rng *rand.Rand, _, _ *Complex) []complex64 {
		s, grid := randomSymbol(rng), new(Grid)
		for i := range Size {
			grid.Low.Set(i, complex(-float64(i%4*2+1), -3))
			grid.High.Set(i, complex(7, float64(i%2*2+1)))
		}
		along, slope := k.decide(s, grid, 0.9+0.2i)
		return append(elements(&s.Decisions), along, complex(slope, 0))
	},
	"adapt": func(k *kernels, rng *rand.Rand, _, _ *Complex) []complex64 {
		s := randomSymbol(rng)
		k.adapt(s, 0.9+0.2i, 0.1, 0.2)
		return elements(&s.Points, &s.Equaliser, &Complex{Re: s.Errors})
	},
	"demap": func(k *kernels, rng *rand.Rand, _, _ *Complex) (all []complex64) {
		var confidence Confidence
		for i := range 3 * Columns {
			confidence[i%3][i/3] = int16(rng.IntN(math.MaxInt16) >> rng.IntN(5))
		}
		for _, bits := range []int{1, 2, 4, 6} {
			soft := make([]int8, 3*Columns*7)
			k.demap(soft[:3*Columns*bits], &randomSymbol(rng).Points, &confidence, bits)
			for _, s := range soft {
				all = append(all, complex(float32(s), 0))
			}
		}
		return all
	},
	"mapBits": func(k *kernels, rng *rand.Rand, a, _ *Complex) (all []complex64) {
		var coded [MapReach]byte
		for i := range coded {
			coded[i] = byte(rng.Uint32())
		}
		for _, bits := range []int{1, 2, 4, 6} {
			points := *a
			k.mapBits(&points, &coded, bits, 0.3)
			all = append(all, elements(&points)...)
		}
		return all
	},
	"correlate": func(k *kernels, rng *rand.Rand, _, _ *Complex) (all []complex64) {
		blocks := make([]Block, 1+rng.IntN(5))
		k.correlate(blocks, randomSamples(rng, len(blocks)*BlockSize+Overhang))
		for _, b := range blocks {
			all = append(all, b.Correlation, complex(b.Power, 0))
		}
		return all
	},
}

func TestActiveKernelsMatchThePlainOnes(t *testing.T) {
	for name, trial := range trials {
		for seed := range uint64(50) {
			run := func(k *kernels) []complex64 {
				rng := rand.New(rand.NewPCG(seed, 1))
				a, b := randomComplex(rng, 1), randomComplex(rng, 1)
				return trial(k, rng, &a, &b)
			}
			if db := errorDB(run(&active), run(&plain)); db > -100 || math.IsNaN(db) {
				t.Errorf("%s, seed %d: differs by %.1f dB", name, seed, db)
				break
			}
		}
	}
}

func TestFFTIsTheDFT(t *testing.T) {
	x := randomComplex(rand.New(rand.NewPCG(1, 2)), 1)
	for sign, transform := range map[float64]func(dst, src *Complex){-1: FFT, 1: InverseFFT} {
		var got, want Complex
		transform(&got, &x)
		for k := range Size {
			var sum complex128
			for n := range Size {
				sum += x.At(n) * cmplx.Rect(1, sign*2*math.Pi*float64(k*n)/Size)
			}
			want.Set(k, sum)
		}
		if db := errorDB(elements(&got), elements(&want)); db > -130 {
			t.Errorf("exponent %+v: error of %.1f dB", sign, db)
		}
	}
}

func TestCopyFinite(t *testing.T) {
	nan, inf := float32(math.NaN()), float32(math.Inf(1))
	src := slices.Repeat([]complex64{complex(nan, 1), complex(-2, -inf), complex(3e38, -1e15)}, 4)
	want := slices.Repeat([]complex64{1i, -2, -1e15i}, 4)
	for n := range src {
		dst := make([]complex64, len(src))
		CopyFinite(dst, src[:n])
		if !slices.Equal(dst[:n], want[:n]) || dst[n] != 0 {
			t.Errorf("%d samples became %v", n, dst)
		}
	}
}

func BenchmarkFFT(b *testing.B) {
	src, dst := randomComplex(rand.New(rand.NewPCG(1, 2)), 1), Complex{}
	for b.Loop() {
		FFT(&dst, &src)
	}
}
