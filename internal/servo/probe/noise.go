package probe

import (
	"math"
	"math/cmplx"
	"slices"
)

const (
	noiseWindow = 1024
	// Windows of noise alone lie within 1 dB of the quietest one.
	noiseSpread = 1.26
)

// NoisePower estimates a receiver's noise, as PowerBesideCarrier does, from samples
// that other transmitters' bursts may interrupt.
func NoisePower(rx []complex64, carrierCycles float64) float64 {
	var powers []float64
	for window := range slices.Chunk(rx, noiseWindow) {
		if len(window) == noiseWindow {
			powers = append(powers, PowerBesideCarrier(window, carrierCycles))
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

// PowerBesideCarrier is the mean power of x without its DC, and without a tone of so many cycles
// a sample. A radio whose oscillator is off the centre has its carrier leak and its DC offset there.
func PowerBesideCarrier(x []complex64, carrierCycles float64) float64 {
	if carrierCycles == 0 {
		return Variance(x)
	}
	var sum, toneSum, match complex128
	tone, step := complex(1, 0), cmplx.Rect(1, 2*math.Pi*carrierCycles)
	for _, v := range x {
		sum, toneSum, match = sum+complex128(v), toneSum+tone, match+complex128(v)*cmplx.Conj(tone)
		tone *= step
	}
	// Only the part of the tone that is not DC has yet to be removed. A very slow one has none.
	n := float64(len(x))
	toneEnergy := n - norm(toneSum)/n
	if toneEnergy < 1e-8*n {
		return Variance(x)
	}
	match -= sum * cmplx.Conj(toneSum) / complex(n, 0)
	return max(Variance(x)*(n-1)-norm(match)/toneEnergy, 0) / (n - 2)
}
