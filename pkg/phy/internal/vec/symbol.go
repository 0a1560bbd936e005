package vec

import "math"

// Symbol is what the tracking kernels work on, bin by bin.
type Symbol struct {
	Points    Complex // equalised
	Decisions Complex // the nearest ideal points
	Equaliser Complex
	Weight    Real // how far each bin is trusted
	Index     Real // the subcarrier's number, less any constant
	Errors    Real // the sum over symbols of each point's squared error
}

// Grid bounds each bin's ideal points, which are otherwise the odd integers.
// Equal bounds pin a pilot or an empty bin.
type Grid struct{ Low, High Complex }

// Decide sets Decisions to the grid's points nearest to factor Points. With e
// the error of each, it returns the sum of Weight e conj(Decisions), whose parts
// show gain and phase error, and that of its imaginary terms times Index.
func Decide(s *Symbol, grid *Grid, factor complex128) (along complex128, slope float64) {
	a, b := active.decide(s, grid, complex64(factor))
	return complex128(a), float64(b)
}

func decideGo(s *Symbol, grid *Grid, factor complex64) (along complex64, slope float32) {
	for i := range Size {
		re, im := times(s.Points.Re[i], s.Points.Im[i], real(factor), imag(factor))
		dr := clamp(nearestOdd(re), grid.Low.Re[i], grid.High.Re[i])
		di := clamp(nearestOdd(im), grid.Low.Im[i], grid.High.Im[i])
		s.Decisions.Re[i], s.Decisions.Im[i] = dr, di
		re, im = times(re-dr, im-di, dr, -di)
		along += complex(s.Weight[i]*re, s.Weight[i]*im)
		slope += s.Weight[i] * im * s.Index[i]
	}
	return along, slope
}

func nearestOdd(x float32) float32 { return float32(2*math.Floor(float64(x)/2) + 1) }

func clamp(x, low, high float32) float32 {
	if x > high {
		return high
	}
	if x > low {
		return x
	}
	return low
}

// Adapt multiplies Points by factor (1 + j slope Index), and adds their squared
// errors from Decisions to Errors. It moves Equaliser one least-mean-squares step
// against those errors, each limited to 1 so that a burst cannot wreck it.
func Adapt(s *Symbol, factor complex128, slope, step float64) {
	active.adapt(s, complex64(factor), float32(slope), float32(step))
}

func adaptGo(s *Symbol, factor complex64, slope, step float32) {
	for i := range Size {
		re, im := times(s.Points.Re[i], s.Points.Im[i], real(factor), imag(factor))
		re, im = times(re, im, 1, slope*s.Index[i])
		s.Points.Re[i], s.Points.Im[i] = re, im
		dr, di := s.Decisions.Re[i], s.Decisions.Im[i]
		re, im = re-dr, im-di
		s.Errors[i] += re*re + im*im
		re, im = times(clamp(re, -1, 1), clamp(im, -1, 1), dr, -di)
		re, im = times(re, im, s.Equaliser.Re[i], s.Equaliser.Im[i])
		s.Equaliser.Re[i] -= step * re
		s.Equaliser.Im[i] -= step * im
	}
}

// Confidence is, for each of DataBins, 128 times the soft value of a bit whose
// point lies a distance of 1 from the boundary. It may not be negative.
type Confidence [3][Columns]int16

// unit is a distance of 1 in Demap's fixed point.
const unit = 256

// Demap writes a symbol's 48*bits soft values, deinterleaved, positive for 1.
// bits is 1, 2, 4 or 6, and the ideal points are the odd integers.
func Demap(soft []int8, points *Complex, confidence *Confidence, bits int) {
	active.demap(soft[:3*Columns*bits], points, confidence, bits)
}

func demapGo(soft []int8, points *Complex, confidence *Confidence, bits int) {
	axisBits := max(bits/2, 1)
	axes := []*Real{&points.Re, &points.Im}[:bits/axisBits]
	for third := range DataBins {
		for a, axis := range axes {
			rows := soft[(third*bits+a*axisBits)*Columns:]
			for column, bin := range &DataBins[third] {
				distance := int32(math.RoundToEven(float64(clamp(unit*axis[bin], -math.MaxInt16, math.MaxInt16))))
				row := column % axisBits
				for i := range axisBits {
					value := (distance*int32(confidence[third][column]) + 1<<14) >> 15
					rows[row*Columns+column] = int8(max(math.MinInt8, min(math.MaxInt8, value)))
					// A Gray code's next bit is this one's, folded about the boundary.
					distance = unit<<(axisBits-1-i) - max(distance, -distance)
					if row++; row == axisBits {
						row = 0
					}
				}
			}
		}
	}
}
