package servo

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/dsp"
)

const (
	carrierSamples, carrierBins = 4096, 256
	// A carrier counts once it is as strong as the noise of the whole band.
	carrierOverNoise = 1
	// mostCarriers is how many are taken out of one measurement.
	mostCarriers = 4
)

// carrier is a line in a spectrum, in shares of the sample rate and of full scale.
type carrier struct{ offset, power float64 }

// carrierCycles is where the radio's own carrier is, as a share of the sample rate.
func (s *session) carrierCycles() float64 { return s.Echo.ShiftHz / float64(s.rate) }

// findCarrier looks for the strongest line, away from DC and the radio's own carrier.
func findCarrier(rx []complex64, ownCycles float64) (carrier, bool) {
	const centre, lobe = carrierBins / 2, 2
	bins := dsp.Spectrum(rx, carrierBins)
	noise := slices.Sorted(slices.Values(bins))[centre] * carrierBins
	for _, own := range []int{centre, centre + int(math.Round(ownCycles*carrierBins))} {
		clear(bins[min(max(own-lobe, 0), carrierBins):min(max(own+lobe+1, 0), carrierBins)])
	}
	peak := slices.Index(bins, slices.Max(bins))
	var c carrier
	for bin := max(peak-lobe, 0); bin <= min(peak+lobe, carrierBins-1); bin++ {
		c.power, c.offset = c.power+bins[bin], c.offset+bins[bin]*float64(bin-centre)/carrierBins
	}
	if !(c.power > carrierOverNoise*noise) {
		return carrier{}, false
	}
	c.offset /= c.power
	return c, true
}

// withoutCarriers returns a copy of rx less the steady carriers that show in seen, which is
// rx or what cancellation leaves of it, and their power.
func withoutCarriers(rx, seen []complex64, ownCycles float64) (rest []complex64, power float64) {
	rest, seen = slices.Clone(rx), slices.Clone(seen)
	for range mostCarriers {
		c, found := findCarrier(seen, ownCycles)
		if !found {
			break
		}
		// Each pass reads the turn over a longer stretch than the last could have told.
		for size := carrierBins / 2; size <= len(seen)/2; size *= 4 {
			var turn, last complex128
			for at := 0; at+size <= len(seen); at += size {
				now := toneIn(seen[at:at+size], at, c.offset)
				turn, last = turn+now*cmplx.Conj(last), now
			}
			c.offset += cmplx.Phase(turn) / (2 * math.Pi * float64(size))
		}
		tone, step := toneIn(seen, 0, c.offset), cmplx.Rect(1, 2*math.Pi*c.offset)
		power += real(tone * cmplx.Conj(tone))
		for n := range seen {
			rest[n], seen[n], tone = rest[n]-complex64(tone), seen[n]-complex64(tone), tone*step
		}
	}
	return rest, power
}

// toneIn gives the amplitude, as at sample 0, of a tone in x, which starts at sample from.
func toneIn(x []complex64, from int, cycles float64) (amplitude complex128) {
	tone, step := cmplx.Rect(1/float64(len(x)), -2*math.Pi*cycles*float64(from)), cmplx.Rect(1, -2*math.Pi*cycles)
	for _, v := range x {
		amplitude, tone = amplitude+complex128(v)*tone, tone*step
	}
	return amplitude
}
