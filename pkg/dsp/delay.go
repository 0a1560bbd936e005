package dsp

import (
	"fmt"
	"math"
	"math/bits"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
)

// FindDelay returns the delay of the strongest echo of tx in rx, such that
// rx[n] resembles tx[n-samples], from -maxDelay to maxDelay. Scale and DC do not
// matter, and the lengths may differ. Of echoes within a decibel of each other it
// takes the nearest. When chance could explain the best match, as it can for a
// few tones, that match comes with ErrUnrelated.
func FindDelay(tx, rx []complex64, maxDelay int) (samples int, err error) {
	if maxDelay < 0 {
		return 0, fmt.Errorf("the largest delay, %d, is negative", maxDelay)
	}
	size := 1 << bits.Len(uint(max(len(tx)+len(rx)-1, 1)))
	a, txEnergy, err := centred(tx, size)
	if err != nil {
		return 0, fmt.Errorf("TX: %w", err)
	}
	b, rxEnergy, err := centred(rx, size)
	if err != nil {
		return 0, fmt.Errorf("RX: %w", err)
	}
	a, b = fourier.CoefficientsRadix2(a), fourier.CoefficientsRadix2(b)
	for k := range b {
		b[k] *= cmplx.Conj(a[k]) * complex(1/float64(size), 0)
	}
	correlation := fourier.SequenceRadix2(b)

	var peak, total float64
	for _, c := range correlation {
		total += norm(c)
	}
	first, last := -min(maxDelay, len(tx)-1), min(maxDelay, len(rx)-1)
	match := func(lag int) float64 {
		if lag < first || lag > last {
			return 0
		}
		return norm(correlation[(lag+size)%size])
	}
	for lag := first; lag <= last; lag++ {
		peak = max(peak, match(lag))
	}
	// Between unrelated signals each lag's power is exponentially distributed,
	// with about this mean, whatever their bandwidth.
	chance := total / float64(max(len(tx), len(rx)))
	standsOut := peak > chance*(math.Log(float64(last-first+1))+12)
	// A tone matches at every lag, so none stands out.
	explainsMost := min(len(tx), len(rx)) >= 64 && peak > 0.5*txEnergy*rxEnergy
	if !standsOut && !explainsMost {
		err = fmt.Errorf("%w at any delay from %d to %d samples", ErrUnrelated, first, last)
	}
	return nearestPeak(match, 0.8*peak), err
}

// nearestPeak returns the peak that reaches height at the likeliest lag, since a
// waveform sent in a loop matches once a period. Negative lags are less likely.
func nearestPeak(match func(lag int) float64, height float64) int {
	lag := 0
	for distance := 0; ; distance++ {
		if lag = distance; match(lag) >= height {
			break
		}
		if lag = -distance / 8; match(lag) >= height {
			break
		}
	}
	for match(lag+1) > match(lag) {
		lag++
	}
	for match(lag-1) > match(lag) {
		lag--
	}
	return lag
}

// centred returns x less its mean, padded with zeros to size, and its energy.
func centred(x []complex64, size int) (padded []complex128, energy float64, err error) {
	var mean complex128
	for _, v := range x {
		mean += complex128(v)
	}
	if cmplx.IsNaN(mean) || cmplx.IsInf(mean) {
		return nil, 0, ErrNotFinite
	}
	mean /= complex(float64(max(len(x), 1)), 0)
	padded = make([]complex128, size)
	for n, v := range x {
		padded[n] = complex128(v) - mean
		energy += norm(padded[n])
	}
	if energy <= 1e-20*norm(mean) {
		return nil, 0, ErrSilent
	}
	return padded, energy, nil
}
