package phy

import "crypto/subtle"

// The scrambler x^7 + x^4 + 1 repeats after 127 bits, and so after 127 bytes.
const scramblerPeriod = 127

// scramblerBytes is two periods from the state of all ones, first bit lowest.
// Every other state gives the same bytes from some later one on.
var scramblerBytes = func() (sequence [2 * scramblerPeriod]byte) {
	state := byte(0x7f)
	for i := range 8 * len(sequence) {
		bit := (state>>6 ^ state>>3) & 1
		state = state<<1 | bit
		sequence[i/8] |= bit << (i % 8)
	}
	return sequence
}()

// scramblerOffsets finds a sequence in scramblerBytes by its first seven bits.
var scramblerOffsets = func() (offsets [scramblerPeriod + 1]uint8) {
	for i, b := range scramblerBytes[:scramblerPeriod] {
		offsets[b&0x7f] = uint8(i)
	}
	return offsets
}()

// scramble adds to data the sequence whose first seven bits are those of seed.
// SERVICE starts with zeros, so a scrambled frame's first byte undoes it.
func scramble(data []byte, seed byte) {
	sequence := scramblerBytes[scramblerOffsets[seed&0x7f]:][:scramblerPeriod]
	for len(data) > 0 {
		data = data[subtle.XORBytes(data, data, sequence):]
	}
}

// pilotsInverted is 1 if the pilots of that symbol (SIGNAL is 0) change sign.
func pilotsInverted(symbol int) int {
	i := uint(symbol) % scramblerPeriod
	return int(scramblerBytes[i/8] >> (i % 8) & 1)
}
