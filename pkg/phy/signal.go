package phy

import "math/bits"

// The SIGNAL field, from its first bit: RATE (4), reserved (1), LENGTH (12),
// even parity (1), tail (6). It is sent as one unscrambled BPSK-1/2 symbol.
const (
	signalBits  = 24
	lengthShift = 5
	parityShift = 17
)

func packSignal(m MCS, length int) uint32 {
	field := schemes[m].rateField | uint32(length)<<lengthShift
	return field | uint32(bits.OnesCount32(field)&1)<<parityShift
}

func unpackSignal(field uint32) (m MCS, length int, ok bool) {
	length = int(field >> lengthShift & MaxLength)
	for m := range Fastest + 1 {
		if packSignal(m, length) == field {
			return m, length, length >= FCSLength
		}
	}
	return 0, 0, false
}
