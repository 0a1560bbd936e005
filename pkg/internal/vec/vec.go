// Package vec holds the vector kernels of the sample path. Each has a plain Go
// version and, on amd64 without the purego tag, an AVX2+FMA one chosen at run
// time. The two differ by rounding. Those that gain from it also have an AVX-512
// version, which equals the AVX2 one to the bit, Lags aside. In every version, an output
// sample is the same wherever it lies in a slice. A slice that is too short panics.
package vec

// accelerated is whether the assembly is in use, and wide whether AVX-512 is.
var accelerated, wide = hasAVX2, hasAVX512

// Tier names the kernels in use: "avx512", "avx2" or "go".
func Tier() string {
	switch {
	case wide:
		return "avx512"
	case accelerated:
		return "avx2"
	}
	return "go"
}

// EachTier calls f with each tier that this machine has in use, plain Go last,
// for tests and benchmarks. No other goroutine may be running kernels.
func EachTier(f func(tier string)) {
	defer func() { accelerated, wide = hasAVX2, hasAVX512 }()
	if hasAVX512 {
		f(Tier())
	}
	wide = false
	if hasAVX2 {
		f(Tier())
	}
	accelerated = false
	f(Tier())
}

// need panics unless the shortest slice has n samples: the assembly checks nothing.
func need(n, shortest int) {
	if shortest < n {
		panic("vec: slice too short")
	}
}

// needColumns panics unless src has n samples from every offset.
func needColumns(n int, src []complex64, offsets []int) {
	for _, offset := range offsets {
		if offset < 0 || offset > len(src)-n {
			panic("vec: offset out of range")
		}
	}
}

// mul is a*b in single precision; Go's own product goes through float64.
func mul(a, b complex64) complex64 {
	return complex(real(a)*real(b)-imag(a)*imag(b), real(a)*imag(b)+imag(a)*real(b))
}

func conj(v complex64) complex64 { return complex(real(v), -imag(v)) }

func norm(v complex64) float32 { return real(v)*real(v) + imag(v)*imag(v) }

func times(v complex64, k float32) complex64 { return complex(k*real(v), k*imag(v)) }
