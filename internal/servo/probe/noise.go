package probe

import (
	"slices"
)

const (
	noiseWindow = 1024
	// Windows of noise alone lie within 1 dB of the quietest one.
	noiseSpread = 1.26
)

// NoisePower estimates a receiver's noise, without its DC offset, from samples
// that other transmitters' bursts may interrupt.
func NoisePower(rx []complex64) float64 {
	var powers []float64
	for window := range slices.Chunk(rx, noiseWindow) {
		if len(window) == noiseWindow {
			powers = append(powers, Variance(window))
		}
	}
	limit := slices.Min(powers) * noiseSpread
	sum, count := 0.0, 0.0
	for _, p := range powers {
		if p <= limit {
			sum, count = sum+p, count+1
		}
	}
	return sum / count
}

// Variance is the mean power of x without its DC.
func Variance(x []complex64) float64 {
	var sum complex128
	power := 0.0
	for _, v := range x {
		sum += complex128(v)
		power += norm(complex128(v))
	}
	n := float64(len(x))
	return max(power-norm(sum)/n, 0) / (n - 1)
}
