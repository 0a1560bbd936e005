package mac

import "github.com/fded-project/fded/pkg/sdr"

// demandRounds is how long a need is remembered, so that a pause does not cost a flow its slots.
const demandRounds = 8

// demand turns what a node sends to one peer, and what waits, into a wish for slots.
type demand struct {
	usedSamples  sdr.Ticks // since the last update
	perRound     float64   // mean of the samples used
	wanted       uint8     // slots a round
	roundsUnused int       // since that many were last needed
}

// update is called about once a round. It reports whether the wish has grown.
func (d *demand) update(elapsed, waitingSamples sdr.Ticks, y *layout) (grown bool) {
	d.perRound += (float64(d.usedSamples)*float64(y.length)/float64(elapsed) - d.perRound) / 2
	d.usedSamples = 0
	needed := uint8(0)
	// A trickle fits in the node's own quiet slot. More gets room to grow, in
	// steps of two so that plans are few.
	if samples := 1.25*d.perRound + float64(waitingSamples); samples > QuietSamples/2 {
		for needed = 1; needed < maxShare && float64(needed)*float64(y.room()) < samples; {
			needed = min(2*needed, maxShare)
		}
	}
	grown = needed > d.wanted
	if d.roundsUnused++; needed >= d.wanted || d.roundsUnused > demandRounds {
		d.wanted, d.roundsUnused = needed, 0
	}
	return grown
}

// shareOut turns wishes into shares of a cycle, in place. Both are indexed as
// plan.shares is. Small wishes are met, and the rest get equal shares (max-min
// fairness). Two members that are both in full duplex count once, since each of
// their slots serves both directions.
func shareOut(wishes []uint8, fullDuplex []bool, slotsPerRound int) {
	n := len(fullDuplex)
	for j := range n {
		for i := range j {
			if there, back := &wishes[i*n+j], &wishes[j*n+i]; fullDuplex[i] && fullDuplex[j] {
				*there, *back = max(*there, *back), 0
			}
		}
	}
	level, total := uint8(0), 0
	for level < maxShare && total < slotsPerRound {
		level, total = level+1, 0
		for _, w := range wishes {
			total += int(min(w, level))
		}
	}
	divisor := uint8(0)
	for j := range n {
		for i := range j {
			there, back := &wishes[i*n+j], &wishes[j*n+i]
			*there, *back = min(*there, level), min(*back, level)
			if total == 0 {
				*there, *back = 1, 1 // while all are idle, everybody's first packet finds a slot
			} else if fullDuplex[i] && fullDuplex[j] {
				// Each end is first in half of the slots, and keeps those if the other leaves full duplex.
				*there, *back = *there-*there/2, *there/2
			}
			divisor = gcd(gcd(divisor, *there), *back)
		}
	}
	for i := range wishes {
		wishes[i] /= max(divisor, 1)
	}
}

func gcd(a, b uint8) uint8 {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
