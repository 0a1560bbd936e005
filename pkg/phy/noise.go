package phy

import "github.com/fded-project/fded/pkg/phy/internal/vec"

const (
	// noiseEdge leaves out the bins that a radio's filters attenuate.
	noiseEdge = 28
	// noiseDimensions is the number of bins, less the two that are fitted.
	noiseDimensions = 2*noiseEdge - 2
)

var noiseBins = spectrumOf(func(carrier int) complex128 {
	if carrier == 0 || max(carrier, -carrier) > noiseEdge {
		return 0
	}
	return 1
})

// noiseMeter measures noise as the difference between two repetitions, in which
// the channel and the sender's distortion cancel.
type noiseMeter struct{ level, tilt, rest vec.Complex }

// measure returns the noise power in one bin of one spectrum, from the sum and
// the difference of two. It first removes what a change of gain, phase or timing
// explains: 40 ppm of clock offset would otherwise look like noise at -48 dB.
func (n *noiseMeter) measure(sum, difference *vec.Complex) float64 {
	vec.Mul(&n.rest, difference, noiseBins)
	vec.Mul(&n.level, sum, noiseBins)
	vec.Mul(&n.tilt, &n.level, carrierNumbers)
	removeAlong(&n.tilt, &n.level)
	removeAlong(&n.rest, &n.level)
	removeAlong(&n.rest, &n.tilt)
	return vec.Energy(&n.rest) / (2 * noiseDimensions)
}

// removeAlong makes v orthogonal to direction.
func removeAlong(v, direction *vec.Complex) {
	if energy := vec.Energy(direction); energy > 0 {
		vec.AddScaled(v, v, direction, vec.Dot(v, direction)*complex(-1/energy, 0))
	}
}

// poolNoise joins the two training fields' figures, unless they differ by more
// than chance allows. Then the short one met a gain control's step, blanking or
// the end of a stronger frame.
func poolNoise(short, long float64) (noise, dimensions float64) {
	const chance = 2
	if short > chance*long || long > chance*short {
		return long, noiseDimensions
	}
	return (short + long) / 2, 2 * noiseDimensions
}
