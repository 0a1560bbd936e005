// Package fec is 802.11a's convolutional code: constraint length 7, generators
// 133 and 171 octal, punctured to three rates.
//
// Bits are packed with the first in the lowest place. A soft bit is positive
// for 1, and its size is its confidence.
package fec

import (
	"encoding/binary"
	"math/bits"
)

// Slack is how many elements every buffer needs beyond its contents, because
// the loops read and write whole words.
const Slack = 64

const (
	memory = 6
	states = 1 << memory
	// The generators, over a register with the newest bit highest.
	generatorA = 0o133
	generatorB = 0o171

	// Tables handle a group of data bits at once: whole periods of every puncturing.
	groupBits = 6
	groupMask = 1<<groupBits - 1
)

// Code is the code at one rate.
type Code struct {
	groupSize uint // how many of a group's outputs A0 B0 A1 B1 ... survive puncturing
	// encoded is indexed by the previous group, and above it the current one.
	encoded [1 << (2 * groupBits)]uint16
	// A group's data bits, and above them the coded bits that contradict those,
	// are fromCoded[its coded bits] xor fromPrevious[the group before].
	fromCoded    [1 << (2 * groupBits)]uint16
	fromPrevious [states]uint16
	// sources tells which coded bit is each output of a group, or is negative.
	sources     [2 * groupBits]int8
	costSources costSources
}

// The three rates.
var (
	Half          = newCode("11")
	TwoThirds     = newCode("1110")
	ThreeQuarters = newCode("111001")
)

func newCode(puncturing string) *Code {
	c := new(Code)
	for i := range 2 * groupBits {
		if puncturing[i%len(puncturing)] == '0' {
			c.sources[i] = -1
			continue
		}
		c.sources[i] = int8(c.groupSize)
		generator := [2]uint{generatorA, generatorB}[i%2]
		for history := range c.encoded {
			c.encoded[history] |= uint16(parity(uint(history)>>(i/2)&generator)) << c.groupSize
		}
		c.groupSize++
	}
	for i := range groupCosts {
		step := i / stepCosts
		c.costSources[0][i], c.costSources[1][i] = c.sources[2*step], c.sources[2*step+1]
	}
	c.tabulateInverse()
	return c
}

func parity(x uint) uint { return uint(bits.OnesCount(x) & 1) }

// DataBits is how many data bits give that many coded bits.
func (c *Code) DataBits(codedBits int) int { return codedBits * groupBits / int(c.groupSize) }

// Encode codes the first dataBits of data, from the zero state.
func (c *Code) Encode(coded, data []byte, dataBits int) {
	// Four groups, which are three bytes of data, go at once.
	const mask = 1<<(2*groupBits) - 1
	size := c.groupSize & 15
	var history, carry uint64
	var position uint
	for i := 0; 8*i < dataBits; i += 3 {
		history = history>>24&groupMask | uint64(binary.LittleEndian.Uint32(data[i:]))<<memory
		word := uint64(c.encoded[history>>18&mask])
		word = word<<size | uint64(c.encoded[history>>12&mask])
		word = word<<size | uint64(c.encoded[history>>6&mask])
		word = word<<size | uint64(c.encoded[history&mask])
		word = word<<(position%8) | carry
		binary.LittleEndian.PutUint64(coded[position/8:], word)
		carry = word >> ((position%8 + 4*size) & 56)
		position += 4 * size
	}
}
