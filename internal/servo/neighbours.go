package servo

import (
	"math"
	"time"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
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

// neighbourhood keeps track of spurs, from empty quiet slots, and of bursts, from the sample path.
type neighbourhood struct {
	carrier  carrier
	readings int // in a row that held it
	masked   int // readings in a row in which another was stronger

	// The sample path's totals at the start of this span and of the one before.
	totals [2]Neighbours
	since  [2]sdr.Ticks
}

// unsure reports a carrier that may or may not stay.
func (n *neighbourhood) unsure() bool { return n.readings > 0 && n.readings < spurReadings }

// listen follows the noise floor and the spurs. A passing carrier counts as neither.
func (n *neighbourhood) listen(s *session, rx []complex64) {
	c, found := findCarrier(rx, s.carrierCycles())
	same := found && n.readings > 0 && math.Abs(c.offset-n.carrier.offset) < 1.0/carrierBins
	if found && !same && n.readings >= spurReadings && n.masked < spurReadings {
		n.masked++ // most likely by a neighbour's burst
		return
	}
	n.masked = 0
	switch {
	case !found:
		n.readings = 0
	case same:
		n.carrier, n.readings = c, n.readings+1
	default:
		n.carrier, n.readings = c, 1
	}
	rest, carriers := withoutCarriers(rx, rx, s.carrierCycles())
	if !n.unsure() {
		s.digital.spurs = carriers
	}
	if power := probe.PowerBesideCarrier(rest, s.carrierCycles()); !n.unsure() || power < s.digital.noise {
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
