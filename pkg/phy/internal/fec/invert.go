package fec

import "encoding/binary"

// tabulateInverse solves the code for its input. Both generators include the
// newest bit, so each data bit follows from one coded bit and the earlier data.
// The remaining coded bits are checks.
func (c *Code) tabulateInverse() {
	for coded := range 1 << c.groupSize {
		var data, checks uint16
		for i := range groupBits {
			a, b := c.sources[2*i], c.sources[2*i+1]
			wrong := uint16(coded) ^ c.encoded[data<<memory]
			data |= wrong >> max(a, b) & 1 << i
			if a >= 0 && b >= 0 {
				checks |= (wrong>>a ^ wrong>>b) & 1 << i
			}
		}
		c.fromCoded[coded] = checks<<groupBits | data
	}
	for previous := range c.fromPrevious {
		c.fromPrevious[previous] = c.fromCoded[c.encoded[previous]]
	}
}

// invert recovers groups from hard bits, from index first on, for as long as
// they are a codeword. It returns the index of the first group that is not.
func (c *Code) invert(groups, hard []byte, first int) int {
	previous := uint16(groupBefore(groups, first))
	size := c.groupSize
	mask := uint32(1)<<size - 1
	position := uint(first) * size
	for g := first; g < len(groups); g++ {
		coded := binary.LittleEndian.Uint32(hard[position/8:position/8+4]) >> (position % 8) & mask
		previous = c.fromCoded[coded%uint32(len(c.fromCoded))] ^ c.fromPrevious[previous]
		if previous > groupMask {
			return g
		}
		groups[g] = byte(previous)
		position += size
	}
	return len(groups)
}

func groupBefore(groups []byte, g int) byte {
	if g == 0 {
		return 0
	}
	return groups[g-1] & groupMask
}
