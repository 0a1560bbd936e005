package fec

import (
	"encoding/binary"
)

// Decoder holds the working memory for messages up to a fixed length. A
// message starts in the zero state, has an even number of bits, and ends in six zeros.
type Decoder struct {
	metrics   [parts][states]uint8
	ends      [parts]uint8 // the state in which each part ends
	costs     []uint8      // stepCosts for each step
	decisions []uint64     // for each step, bit s tells whether the best path to state s stayed there
	hard      []byte
	groups    []byte
}

// NewDecoder returns a decoder for messages of up to maxBits.
func NewDecoder(maxBits int) *Decoder {
	return &Decoder{
		costs:     make([]uint8, stepCosts*maxBits+Slack),
		decisions: make([]uint64, maxBits+groupBits),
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
		if searched += repairGroups; searched > 5*repairGroups+g*3/8 {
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
