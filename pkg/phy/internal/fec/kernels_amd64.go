//go:build !purego

package fec

import "golang.org/x/sys/cpu"

func vectorTiers() (available []kernels) {
	if !cpu.X86.HasAVX2 {
		return nil
	}
	available = append(available, kernels{"avx2", hardenAVX2, branchCostsAVX2, forward1AVX2, forward2AVX2, 2, traceBackAVX2})
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512BW && cpu.X86.HasAVX512VL {
		available = append(available, kernels{"avx512", hardenAVX2, branchCostsAVX2, forward1AVX512, forward4AVX512, 4, traceBackAVX2})
	}
	return available
}

// tools/asm/phy generates these.

//go:noescape
func hardenAVX2(hard []byte, soft []int8)

//go:noescape
func branchCostsAVX2(costs []uint8, soft []int8, sources *costSources, size, groups int)

//go:noescape
func forward1AVX2(decisions []uint64, costs []uint8, metrics *[64]uint8, groups, stride int)

//go:noescape
func forward2AVX2(decisions []uint64, costs []uint8, metrics *[64]uint8, groups, stride int)

//go:noescape
func forward1AVX512(decisions []uint64, costs []uint8, metrics *[64]uint8, groups, stride int)

//go:noescape
func forward4AVX512(decisions []uint64, costs []uint8, metrics *[64]uint8, groups, stride int)

//go:noescape
func traceBackAVX2(groups []byte, decisions []uint64, ends []uint8, length, stride int)
