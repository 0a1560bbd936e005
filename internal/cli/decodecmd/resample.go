package decodecmd

import "math"

const (
	// maxRatio bounds the filter's size.
	maxRatio = 64
	// The filter spans this many output samples. It is flat over the subcarriers,
	// and stops whatever would alias onto them.
	filterSpan = 32
	// Rounding the time to this fraction of a sample errs by about -65 dB.
	filterPhases = 1024
)

// resampler lowers a stream's rate by any ratio, with no delay: output n is the
// input at time n ratio.
type resampler struct {
	ratio   float64
	filters [][]float32 // by the fraction of the time
	taps    int

	pending  []complex64
	dropped  int64 // samples that have left pending
	produced int64
	out      []complex64
}

func newResampler(ratio float64) *resampler {
	r := &resampler{ratio: ratio}
	if ratio == 1 {
		return r
	}
	half := int(math.Ceil(ratio * filterSpan / 2))
	r.taps, r.pending = 2*half, make([]complex64, half-1)
	for phase := range filterPhases {
		filter := make([]float32, r.taps)
		for i := range filter {
			distance := float64(i-half+1) - (float64(phase)+0.5)/filterPhases
			angle := math.Pi * distance / float64(half)
			blackman := 0.42 + 0.5*math.Cos(angle) + 0.08*math.Cos(2*angle)
			filter[i] = float32(blackman * math.Sin(math.Pi*distance/ratio) / (math.Pi * distance))
		}
		r.filters = append(r.filters, filter)
	}
	return r
}

// process returns the output that these samples complete, until the next call.
func (r *resampler) process(samples []complex64) []complex64 {
	if r.filters == nil {
		return samples
	}
	r.pending, r.out = append(r.pending, samples...), r.out[:0]
	for ; ; r.produced++ {
		whole, fraction := math.Modf(float64(r.produced) * r.ratio)
		near := r.pending[int64(whole)-r.dropped:]
		if len(near) < r.taps {
			r.pending, r.dropped = append(r.pending[:0], near...), int64(whole)
			return r.out
		}
		var re, im float32
		for i, tap := range r.filters[int(fraction*filterPhases)] {
			re, im = re+tap*real(near[i]), im+tap*imag(near[i])
		}
		r.out = append(r.out, complex(re, im))
	}
}

// flush returns the output for the stream's last samples.
func (r *resampler) flush() []complex64 { return r.process(make([]complex64, r.taps/2)) }
