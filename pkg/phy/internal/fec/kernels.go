package fec

import "math"

// kernels is one implementation of the decoder's inner loops. The plain ones
// define them, and the vector ones give the same bits.
type kernels struct {
	name        string
	harden      func(hard []byte, soft []int8)
	branchCosts func(costs []uint8, soft []int8, sources *costSources, size, groups int)
	// forward1 runs one part of the trellis. forwardMany runs width parts at once,
	// stride groups apart, whose metrics follow one another in memory.
	forward1, forwardMany forwardKernel
	width                 int
	traceBack             func(groups []byte, decisions []uint64, ends []uint8, length, stride int)
}

type forwardKernel func(decisions []uint64, costs []uint8, metrics *[states]uint8, groups, stride int)

// tiers lists the implementations that this processor runs, the fastest last.
var tiers = append([]kernels{{"go", hardenGo, branchCostsGo, forwardGo, forwardGo, 1, traceBackGo}}, vectorTiers()...)

var active = tiers[len(tiers)-1]

const (
	// hardenWidth divides the number of soft bits that harden is given.
	hardenWidth = 32
	// stepCosts is how many costs a step has: one for each value of A, and B above it.
	stepCosts  = 4
	groupCosts = groupBits * stepCosts
	// hopeless is where a metric saturates.
	hopeless = math.MaxUint8
)

// costSources tells, for outputs A and B, which of a group's soft bits bears on
// each of its costs. It is negative where the output is punctured.
type costSources [2][32]int8

func hardenGo(hard []byte, soft []int8) {
	for i := range hard {
		var b byte
		for j, s := range (*[8]int8)(soft[8*i:]) {
			b |= byte(-int(s)>>8&1) << j
		}
		hard[i] = b
	}
}

// branchCostsGo turns each group of size soft bits into its costs. A branch pays
// for the soft bits that contradict it, at half their size. So the right path
// pays seldom, and 8 bits hold the metric of any path that could still win.
func branchCostsGo(costs []uint8, soft []int8, sources *costSources, size, groups int) {
	for g := range groups {
		for i := 0; i < groupCosts; i += stepCosts {
			var toSend [2][2]int // by output, and by its value
			for output := range toSend {
				if source := sources[output][i]; source >= 0 {
					value := max(int(soft[g*size+int(source)]), -math.MaxInt8)
					toSend[output] = [2]int{max(value, 0), max(-value, 0)}
				}
			}
			for sent := range stepCosts {
				costs[g*groupCosts+i+sent] = uint8((toSend[0][sent&1] + toSend[1][sent>>1] + 1) >> 1)
			}
		}
	}
}

// traceBackGo follows each part's path back from its state in ends. The parts
// take turns, so that the processor need not wait for any one of them.
func traceBackGo(groups []byte, decisions []uint64, ends []uint8, length, stride int) {
	for back := length - 1; back >= 0; back-- {
		for p, state := range ends {
			g := back + p*stride
			groups[g] = state
			steps := (*[groupBits]uint64)(decisions[g*groupBits:])
			for step := groupBits - 1; step >= 0; step-- {
				state ^= uint8(^steps[step]>>(state%states)&1) << step
			}
			ends[p] = state
		}
	}
}
