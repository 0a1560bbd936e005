//go:build !purego

package fec

import "golang.org/x/sys/cpu"

func init() {
	if cpu.X86.HasAVX2 {
		active = kernels{hardenAVX2, depunctureAVX2, forwardAVX2}
	}
}

// tools/asm/phy generates these.

//go:noescape
func hardenAVX2(hard []byte, soft []int8)

//go:noescape
func depunctureAVX2(pairs, soft []int8, sources *[16]int8, size, groups int)

//go:noescape
func forwardAVX2(decisions []uint64, pairs []int8, metrics *[64]int16)
