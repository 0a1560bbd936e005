package board

import (
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
)

// position maps a point of the band to -1..1.
func position(point int) float64 {
	return float64(probe.Subcarrier(point)) / (canceller.BandPoints / 2)
}

// basis spans polynomials across the band, with orthonormal vectors.
type basis [][]float64

func polynomials(powers ...int) basis {
	var b basis
	for _, power := range powers {
		v := make([]float64, canceller.BandPoints)
		for k := range v {
			v[k] = math.Pow(position(k), float64(power))
		}
		for _, earlier := range b {
			floats.AddScaled(v, -floats.Dot(v, earlier), earlier)
		}
		floats.Scale(1/floats.Norm(v, 2), v)
		b = append(b, v)
	}
	return b
}

// fit returns the nearest polynomial to values, in least squares.
func (b basis) fit(values []float64) []float64 {
	fitted := make([]float64, len(values))
	for _, v := range b {
		floats.AddScaled(fitted, floats.Dot(v, values), v)
	}
	return fitted
}

func (b basis) fitComplex(values []complex128) []complex128 {
	n := len(values)
	return cmplxs.Complex(make([]complex128, n),
		b.fit(cmplxs.Real(make([]float64, n), values)), b.fit(cmplxs.Imag(make([]float64, n), values)))
}

func meanPower(h []complex128) float64 { return real(cmplxs.Dot(h, h)) / float64(len(h)) }

func difference(a, b []complex128) []complex128 {
	return cmplxs.SubTo(make([]complex128, len(a)), a, b)
}

func quotient(a, b []complex128) []complex128 {
	return cmplxs.DivTo(make([]complex128, len(a)), a, b)
}

// ratio returns, at each point, the factor that best turns every model into its measurement.
func ratio(measured, model [][]complex128) []complex128 {
	r := make([]complex128, canceller.BandPoints)
	for k := range r {
		var weight complex128
		for i := range model {
			r[k] += measured[i][k] * cmplx.Conj(model[i][k])
			weight += model[i][k] * cmplx.Conj(model[i][k])
		}
		r[k] /= weight
	}
	return r
}

func unwrappedPhase(h []complex128) []float64 {
	phase := make([]float64, len(h))
	phase[0] = cmplx.Phase(h[0])
	for k := 1; k < len(h); k++ {
		phase[k] = phase[k-1] + cmplx.Phase(h[k]*cmplx.Conj(h[k-1]))
	}
	return phase
}

func sum(a, b []complex128) []complex128 { return cmplxs.AddTo(make([]complex128, len(a)), a, b) }

func scaled(by complex128, v []complex128) []complex128 {
	return cmplxs.ScaleTo(make([]complex128, len(v)), by, v)
}

// multiple is the factor that best turns unit into v.
func multiple(v, unit []complex128) complex128 {
	return cmplxs.Dot(unit, v) * inverse(cmplxs.Dot(unit, unit))
}

func abs2(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func conj(v complex128) complex128 { return complex(real(v), -imag(v)) }

func times(v complex128, by float64) complex128 { return complex(real(v)*by, imag(v)*by) }

// inverse is several times quicker than Go's complex division, and gives 0 for 0.
func inverse(v complex128) complex128 { return times(conj(v), 1/(abs2(v)+1e-300)) }

func energy(v []complex128) (total float64) {
	for _, x := range v {
		total += abs2(x)
	}
	return total
}

func distance2(a, b []complex128) (total float64) {
	for k, x := range a {
		total += abs2(x - b[k])
	}
	return total
}
