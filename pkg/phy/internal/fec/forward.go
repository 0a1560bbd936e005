package fec

import "encoding/binary"

// Plain Go works on the metrics of eight states at once, as the bytes of a word.
const (
	wordStates = 8
	lowBits    = 0x0101010101010101
	highBits   = 0x8080808080808080
)

type metricWords [states / wordStates]uint64

// stayOutput is A, and B above it, for the branch that stays in a state at that
// step of a group. The branch that crosses to the state inverts both.
func stayOutput(step int, state uint) uint {
	register := (state | state<<groupBits) >> step
	return parity(register&generatorA) | parity(register&generatorB)<<1
}

// stepLayout says which cost each state pays to stay. The code is linear, so a
// state's output is that of its word, xor that of its place in the word.
type stepLayout struct {
	byWord [states / wordStates]uint8
	places [stepCosts]uint64 // a 1 in each byte whose place has that output
}

var stepLayouts = func() (layouts [groupBits]stepLayout) {
	for step := range layouts {
		for i := range uint(wordStates) {
			layouts[step].byWord[i] = uint8(stayOutput(step, i*wordStates))
			layouts[step].places[stayOutput(step, i)] |= 1 << (8 * i)
		}
	}
	return layouts
}()

// forwardGo is add, compare and select, over whole groups. The least metric wins.
//
// Step k of a group puts its data bit in place of the state's bit k, which is the
// oldest. So a path either stays in its state or crosses to the one that differs
// in that bit, and after the last step the state is the group itself.
func forwardGo(decisions []uint64, costs []uint8, metrics *[states]uint8, groups, _ int) {
	for i := 0; i < groups*groupBits; i += groupBits {
		// Taken a group early, so that the vector kernels need not wait for it.
		least := uint64(leastOf(metrics)) * lowBits
		var words metricWords
		for w := range words {
			words[w] = binary.LittleEndian.Uint64(metrics[w*wordStates:])
		}
		for step := range groupBits {
			decisions[i+step] = words.advance(step, (*[stepCosts]uint8)(costs[(i+step)*stepCosts:]))
		}
		for w, word := range &words {
			binary.LittleEndian.PutUint64(metrics[w*wordStates:], word-least)
		}
	}
}

// advance takes one step, and returns a bit for each state whose path stayed.
func (m *metricWords) advance(step int, costs *[stepCosts]uint8) (stayed uint64) {
	layout := &stepLayouts[step]
	var spread [stepCosts]uint64
	for output := range spread {
		spread[output] = uint64(costs[output])*layout.places[0] + uint64(costs[output^1])*layout.places[1] +
			uint64(costs[output^2])*layout.places[2] + uint64(costs[output^3])*layout.places[3]
	}
	partners := m.partners(step)
	for w := len(m) - 1; w >= 0; w-- {
		output := layout.byWord[w]
		stay, cross := addSaturating(m[w], spread[output%stepCosts]), addSaturating(partners[w], spread[^output%stepCosts])
		stays := noGreater(stay, cross)
		m[w] = cross ^ (stay^cross)&(stays*0xff)
		stayed = stayed<<wordStates | stays*0x0102040810204080>>56 // the product gathers a bit from each byte
	}
	return stayed
}

// partners moves each metric to the state that differs in that bit.
func (m *metricWords) partners(bit int) (moved metricWords) {
	if bit >= len(lowerPartners) {
		for w := range moved {
			moved[w] = m[(w^1<<(bit-len(lowerPartners)))&(len(m)-1)]
		}
		return moved
	}
	lower, distance := lowerPartners[bit], uint(8)<<bit%64
	for w, word := range m {
		moved[w] = word&lower<<distance | word>>distance&lower
	}
	return moved
}

var lowerPartners = [...]uint64{0x00ff00ff00ff00ff, 0x0000ffff0000ffff, 0x00000000ffffffff}

// addSaturating adds byte by byte. No cost may exceed 127.
func addSaturating(metrics, costs uint64) uint64 {
	high, sum := metrics&highBits, metrics&^highBits+costs
	over := high & sum
	return sum | high | (over - over>>7)
}

// noGreater has 1 in each byte where a is at most b, and 0 in the others.
func noGreater(a, b uint64) uint64 {
	byLowBits := (b | highBits) - a&^highBits
	return (b&^a | ^(a^b)&byLowBits) >> 7 & lowBits
}

func leastOf(metrics *[states]uint8) uint8 {
	lesser := func(a, b uint64) uint64 { return b ^ (a^b)&(noGreater(a, b)*0xff) }
	word := func(w int) uint64 { return binary.LittleEndian.Uint64(metrics[w*wordStates:]) }
	least := lesser(lesser(lesser(word(0), word(1)), lesser(word(2), word(3))), lesser(lesser(word(4), word(5)), lesser(word(6), word(7))))
	least = lesser(least, least>>32)
	least = lesser(least, least>>16)
	return min(uint8(least), uint8(least>>8))
}
