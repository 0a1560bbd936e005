package fec

import "math/bits"

// kernels is one implementation of the decoder's inner loops. The plain ones
// define them, and the vector ones give the same bits.
type kernels struct {
	harden     func(hard []byte, soft []int8)
	depuncture func(pairs, soft []int8, sources *[16]int8, size, groups int)
	forward    func(decisions []uint64, pairs []int8, metrics *[states]int16)
}

var plain = kernels{hardenGo, depunctureGo, forwardGo}

// active is the fastest implementation that this processor runs.
var active = plain

const (
	// hardenWidth divides the number of soft bits that harden is given.
	hardenWidth = 32
	// A step moves a metric by at most 256, so these keep metrics within 16 bits.
	unreachable    = -4096
	rebaseInterval = 64
)

func hardenGo(hard []byte, soft []int8) {
	for i := range hard {
		var b byte
		for j, s := range (*[8]int8)(soft[8*i:]) {
			b |= byte(-int(s)>>8&1) << j
		}
		hard[i] = b
	}
}

// depunctureGo spreads each group of size soft bits over its twelve outputs.
func depunctureGo(pairs, soft []int8, sources *[16]int8, size, groups int) {
	for g := range groups {
		for i, source := range sources[:2*groupBits] {
			var value int8
			if source >= 0 {
				value = soft[g*size+int(source)]
			}
			pairs[2*groupBits*g+i] = value
		}
	}
}

// outputs holds A, and B above it, for the branch from state s to 2s. Changing
// either the oldest or the newest bit inverts both.
var outputs = func() (table [states / 2]uint8) {
	for s := range table {
		register := uint(bits.Reverse8(uint8(2*s)) >> 1)
		table[s] = uint8(parity(register&generatorA) | parity(register&generatorB)<<1)
	}
	return table
}()

// forwardGo is add, compare and select. A path's metric is the sum of the soft
// values where it sends a 1, and the greatest wins.
func forwardGo(decisions []uint64, pairs []int8, metrics *[states]int16) {
	var spare [states]int16
	from, to := metrics, &spare
	for i := range decisions {
		if (len(decisions)-i)%rebaseInterval == 0 {
			base := from[0]
			for s := range from {
				from[s] -= base
			}
		}
		a, b := int32(pairs[2*i]), int32(pairs[2*i+1])
		branches := [4]int32{0, a, b, a + b}
		var decision uint64
		for s := states/2 - 1; s >= 0; s-- {
			same, other := branches[outputs[s]&3], branches[^outputs[s]&3]
			low, high := int32(from[s]), int32(from[s+states/2])
			even, odd := low+same-(high+other), low+other-(high+same)
			to[2*s], to[2*s+1] = int16(low+same-even&(even>>31)), int16(low+other-odd&(odd>>31))
			decision = decision<<2 | uint64(uint32(odd)>>31<<1|uint32(even)>>31)
		}
		decisions[i] = decision
		from, to = to, from
	}
	*metrics = *from
}
