package phy

import (
	"math"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

// orderPenalty is how many times the noise each kept coefficient must bring, on
// average. 2 would minimise the expected error if the order were not itself
// chosen from noisy data.
const orderPenalty = 2.3

// polynomials are orthonormal over the used subcarriers, by rising degree.
// polynomialsByBin is their transpose.
var polynomials, polynomialsByBin = func() (byDegree [usedCarriers]vec.Real, byBin [fftSize]vec.Real) {
	var basis [usedCarriers][fftSize]float64
	dot := func(a, b *[fftSize]float64) (sum float64) {
		for i := range a {
			sum += a[i] * b[i]
		}
		return sum
	}
	for degree := range basis {
		p := &basis[degree]
		for i := range p {
			if degree > 0 {
				p[i] = basis[degree-1][i] * float64(carrierOf(i))
			} else if isUsed(carrierOf(i)) {
				p[i] = 1
			}
		}
		for lower := range degree {
			overlap := dot(p, &basis[lower])
			for i := range p {
				p[i] -= overlap * basis[lower][i]
			}
		}
		length := math.Sqrt(dot(p, p))
		for i := range p {
			p[i] /= length
			byDegree[degree][i], byBin[i][degree] = float32(p[i]), float32(p[i])
		}
	}
	return byDegree, byBin
}()

// smoother removes noise from a channel estimate by fitting a polynomial across
// the subcarriers, of the degree that the data supports: one or three terms for
// a cable, some thirty for echoes that fill the prefix.
type smoother struct{ coefficients vec.Complex }

// smooth works in place, given the noise power in each bin, and returns the
// number of terms.
func (s *smoother) smooth(channel *vec.Complex, noise float64) (order int) {
	vec.Combine(&s.coefficients, polynomialsByBin[:], channel)
	// Summing from the top keeps the large low terms from swamping the rest.
	order = usedCarriers
	var loss, least float64
	for degree := usedCarriers - 1; degree > 0; degree-- {
		loss += float64(s.coefficients.Power(degree)) - orderPenalty*noise
		if loss < least {
			order, least = degree, loss
		}
	}
	vec.Combine(channel, polynomials[:order], &s.coefficients)
	return order
}
