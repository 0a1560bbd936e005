package canceller

import "math"

// BandPoints is the number of frequencies that cancellation is scored on.
const BandPoints = 52

// Band returns center + k*bandwidth/64 for k = -26..-1, 1..26: the used
// subcarriers of a 64-point OFDM symbol.
func Band(centerHz, bandwidthHz float64) []float64 {
	freqsHz := make([]float64, 0, BandPoints)
	for k := -BandPoints / 2; k <= BandPoints/2; k++ {
		if k != 0 {
			freqsHz = append(freqsHz, centerHz+float64(k)*bandwidthHz/64)
		}
	}
	return freqsHz
}

// LossDB is -10 log10(mean |h|^2): the isolation of an antenna's response, or
// the RF cancellation of a residual. It stops at 300 dB, so it is finite for silence.
func LossDB(h []complex128) float64 {
	sum := 0.0
	for _, v := range h {
		sum += real(v)*real(v) + imag(v)*imag(v)
	}
	return -10 * math.Log10(max(sum/float64(max(len(h), 1)), 1e-30))
}
