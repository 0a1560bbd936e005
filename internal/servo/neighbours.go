package servo

import (
	"math"
	"slices"
	"time"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	carrierSamples, carrierBins = 4096, 256
	// A carrier counts once it is as strong as the noise of the whole band.
	carrierOverNoise = 1
	// A carrier that is in this many readings in a row, at one frequency, is a spur.
	spurReadings = 3
	// A neighbour's share of the time is taken over the last one to two of these.
	shareSpan = 5 * time.Second
	// leastShare is more than false alarms add up to.
	leastShare = 0.002
)

// Interferer is a signal at the receiver that is neither this node's nor a peer's.
type Interferer struct {
	OffsetHz float64 // from the centre; the latest, if it hops
	PowerDBm float64
	Share    float64 // of the time; 1 for a spur
	Hopping  bool
}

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

// neighbourhood keeps track of spurs, from empty quiet slots, and of bursts, from the sample path.
type neighbourhood struct {
	carrier  carrier
	readings int // in a row that held it

	// The sample path's totals at the start of this span and of the one before.
	totals [2]Neighbours
	since  [2]sdr.Ticks
}

// unsure reports a carrier that may or may not stay.
func (n *neighbourhood) unsure() bool { return n.readings > 0 && n.readings < spurReadings }

// listen follows the noise floor, of which a spur is a part and a passing carrier is not.
func (n *neighbourhood) listen(s *session, rx []complex64) {
	c, found := findCarrier(rx, s.carrierCycles())
	switch {
	case !found:
		n.readings = 0
	case n.readings > 0 && math.Abs(c.offset-n.carrier.offset) < 1.0/carrierBins:
		n.carrier, n.readings = c, n.readings+1
	default:
		n.carrier, n.readings = c, 1
	}
	if power := probe.PowerBesideCarrier(rx, s.carrierCycles()); !n.unsure() || power < s.digital.noise {
		s.digital.followNoise(power)
	}
}

// update puts the worst interferer in the figures.
func (n *neighbourhood) update(s *session) {
	now, l := s.Neighbours, s.limits()
	if n.since[0] == 0 {
		n.totals, n.since = [2]Neighbours{now, now}, [2]sdr.Ticks{s.Now, s.Now}
	}
	if s.Now >= n.since[0]+s.rate.Ticks(shareSpan) {
		n.totals, n.since = [2]Neighbours{now, n.totals[0]}, [2]sdr.Ticks{s.Now, n.since[0]}
	}
	share := float64(now.Ticks-n.totals[1].Ticks) / float64(max(s.Now-n.since[1], s.rate.Ticks(cyclePeriod)))
	switch {
	case n.readings >= spurReadings:
		s.figures.Interferer = &Interferer{OffsetHz: n.carrier.offset * float64(s.rate), PowerDBm: l.rxDBm(n.carrier.power), Share: 1}
	case share > leastShare:
		s.figures.Interferer = &Interferer{
			OffsetHz: now.Offset * float64(s.rate), PowerDBm: l.rxDBm(now.Power), Share: min(share, 1), Hopping: now.Hops > n.totals[1].Hops+1,
		}
	default:
		s.figures.Interferer = nil
	}
}
