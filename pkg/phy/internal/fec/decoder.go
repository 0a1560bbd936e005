package fec

import (
	"encoding/binary"
	"math/bits"
	"slices"
)

// Decoder holds the working memory for messages up to a fixed length. A
// message starts in the zero state, has an even number of bits, and ends in six zeros.
type Decoder struct {
	metrics   [states]int16
	pairs     []int8   // A and B for each step, 0 where punctured
	decisions []uint64 // for each step, bit s tells which way state s was entered
	hard      []byte
	groups    []byte
}

// NewDecoder returns a decoder for messages of up to maxBits.
func NewDecoder(maxBits int) *Decoder {
	return &Decoder{
		pairs:     make([]int8, 2*maxBits+Slack),
		decisions: make([]uint64, maxBits),
		hard:      make([]byte, 2*maxBits/8+Slack),
		groups:    make([]byte, maxBits/groupBits+Slack),
	}
}

// Decode writes to data the likeliest message of n bits, tail included, by the
// Viterbi algorithm.
func (d *Decoder) Decode(data []byte, c *Code, soft []int8, n int) {
	d.viterbi(c, soft, 0, n, true)
	d.pack(data, n)
}

// A repair runs the Viterbi algorithm over this many groups around an error.
const (
	repairBefore = 8  // an error shows a little after it happens
	repairKept   = 4  // from the group where it showed
	repairAfter  = 12 // for the survivors to merge
	repairGroups = repairBefore + repairKept + repairAfter
)

// DecodeSparse is Decode for few errors, at a fraction of the cost: it inverts
// the code, and searches only around the places where that fails. It returns
// false if those are too many. Its answer may be worse than Decode's, so check
// it, and call Decode if it is wrong.
func (d *Decoder) DecodeSparse(data []byte, c *Code, soft []int8, n int) bool {
	groups := d.groups[:n/groupBits]
	words := (len(groups)*int(c.groupSize) + hardenWidth - 1) / hardenWidth
	active.harden(d.hard[:words*hardenWidth/8], soft[:words*hardenWidth])
	searched := 0
	for g := c.invert(groups, d.hard, 0); g < len(groups); g = c.invert(groups, d.hard, g+repairKept) {
		if searched += repairGroups; searched > 4*repairGroups+g*3/4 {
			return false
		}
		first, end := max(g-repairBefore, 0), g+repairKept+repairAfter
		if end >= len(groups) {
			d.viterbi(c, soft, first, n, true)
			break
		}
		d.viterbi(c, soft, first, end*groupBits, false)
	}
	d.pack(data, n)
	return true
}

// viterbi decodes from group first, whose predecessor it trusts, up to bit end.
func (d *Decoder) viterbi(c *Code, soft []int8, first, end int, terminated bool) {
	steps, size := end-first*groupBits, int(c.groupSize)
	count := (steps + groupBits - 1) / groupBits
	active.depuncture(d.pairs[:2*groupBits*count+len(c.sources)], soft[first*size:][:count*size+len(c.sources)], &c.sources, size, count)

	for s := range d.metrics {
		d.metrics[s] = unreachable
	}
	d.metrics[reversed(groupBefore(d.groups, first))] = 0
	active.forward(d.decisions[:steps], d.pairs[:2*steps], &d.metrics)

	state := 0
	if !terminated {
		state = slices.Index(d.metrics[:], slices.Max(d.metrics[:]))
	}
	traceBack(d.groups[first:], d.decisions[:steps], uint(state))
}

// reversed turns a group into the trellis state after it, and back. A state has
// its newest bit lowest.
func reversed(b byte) byte { return bits.Reverse8(b) >> (8 - memory) }

func traceBack(groups []byte, decisions []uint64, state uint) {
	// A branch here would be mispredicted half the time.
	back := func(decision uint64) { state = state>>1 | uint(decision>>(state%states)&1)<<(memory-1) }
	whole := len(decisions) / groupBits
	for i := len(decisions) - 1; i >= whole*groupBits; i-- {
		back(decisions[i])
	}
	for g := whole - 1; g >= 0; g-- {
		groups[g] = reversed(byte(state))
		steps := (*[groupBits]uint64)(decisions[g*groupBits:])
		back(steps[5])
		back(steps[4])
		back(steps[3])
		back(steps[2])
		back(steps[1])
		back(steps[0])
	}
}

// pack joins the groups into bytes. What follows the last whole group is tail.
func (d *Decoder) pack(data []byte, n int) {
	whole := n / groupBits
	clear(d.groups[whole:][:16])
	for g := 0; g <= whole; g += 8 {
		w := binary.LittleEndian.Uint64(d.groups[g:])
		w = w&0x003f003f003f003f | w&0x3f003f003f003f00>>2
		w = w&0x00000fff00000fff | w&0x0fff00000fff0000>>4
		w = w&0x0000000000ffffff | w&0x00ffffff00000000>>8
		binary.LittleEndian.PutUint64(data[g/8*groupBits:], w)
	}
}
