package dsp

import (
	"math"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// Kernels names the vector kernels that this machine runs: "avx512", "avx2" or "go".
func Kernels() string { return vec.Tier() }

// Scale sets dst[n] = gain * x[n] for every n of x. dst may be x.
func Scale(dst, x []complex64, gain float32) { vec.Scale(dst[:len(x)], x, gain) }

// Power returns the mean and the largest |x[n]|²: zero if x is empty, and NaN
// if it holds one.
func Power(x []complex64) (mean, peak float64) {
	sum, peak := vec.Power(x)
	if math.IsNaN(sum) {
		return sum, sum
	}
	return sum / float64(max(len(x), 1)), peak
}

// Clipped counts the samples whose |I| or |Q| is level or more.
func Clipped(x []complex64, level float32) int { return vec.Clipped(x, level) }
