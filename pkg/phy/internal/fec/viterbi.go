package fec

import (
	"bytes"
	"math"
)

// Each step of the trellis waits for the one before, so a long message is cut
// into parts that the processor works on side by side.
const (
	parts = 4
	// overlapGroups is how far each part runs into the next: enough for the
	// survivors to merge at the weakest code. Going forwards or back, the part that
	// comes to an overlap last has the longer history, and its results stay.
	overlapGroups = 20
	// Fewer groups than this are quicker in one part.
	shortestCut = 3 * overlapGroups

	// softOverhang is how far branchCosts may read beyond its last group.
	softOverhang = 16
)

var allHopeless = [states]uint8(bytes.Repeat([]byte{hopeless}, states))

// viterbi decodes from group first, whose predecessor it trusts, up to bit end.
// A terminated message ends in state 0.
func (d *Decoder) viterbi(c *Code, soft []int8, first, end int, terminated bool) {
	steps, size := end-first*groupBits, int(c.groupSize)
	count := (steps + groupBits - 1) / groupBits
	costs, decisions := d.costs[:count*groupCosts+len(c.costSources[0])], d.decisions[:count*groupBits]
	active.branchCosts(costs, soft[first*size:][:count*size+softOverhang], &c.costSources, size, count)

	d.metrics = [parts][states]uint8{allHopeless}
	d.metrics[0][groupBefore(d.groups, first)] = 0
	used, stride := 1, 0
	if count >= shortestCut {
		used, stride = parts, (count-overlapGroups)/parts
	}
	length := count - (used-1)*stride
	if used == 1 {
		active.forward1(decisions, costs, &d.metrics[0], length, 0)
	}
	for p := used - active.width; used > 1 && p >= 0; p -= active.width {
		active.forwardMany(decisions[p*stride*groupBits:], costs[p*stride*groupCosts:], &d.metrics[p], length, stride)
	}
	for i := steps; i < len(decisions); i++ {
		decisions[i] = math.MaxUint64 // beyond the message, every path stays
	}

	d.ends = [parts]uint8{}
	for p := range used {
		if p < used-1 || !terminated {
			d.ends[p] = uint8(bytes.IndexByte(d.metrics[p][:], leastOf(&d.metrics[p])))
		}
	}
	active.traceBack(d.groups[first:][:count], decisions, d.ends[:used], length, stride)
}
