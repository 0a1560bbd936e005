//go:build !amd64 || purego

package vec

const hasAVX2, hasAVX512 = false, false

// Never called here. They are functions, not nil variables, so that the
// kernels' arguments do not escape to the heap.

func firAVX2(_, _, _ []complex64)                                {}
func mixAVX2(_, _, _ []complex64, _ []int)                       {}
func scaleAVX2(_, _ []complex64, _ float32)                      {}
func envelopeAVX2(_, _, _ []complex64, _ float32)                {}
func recurAVX2(_, _, _, _ []complex64, _, _ float32)             {}
func mulConjAVX2(_, _, _ []complex64)                            {}
func subtractAVX2(_, _, _, _ []complex64, _, _, _, _ float32)    {}
func prefetchAVX2([]complex64)                                   {}
func powerAVX2(*[2]complex64, []complex64)                       {}
func clippedAVX2(*[2]uint32, []complex64, float32)               {}
func momentsAVX2(_ *[3]complex64, _, _ []complex64)              {}
func correlateAVX2(_ *[5]complex64, _, _ []complex64, _ *[5]int) {}

func subtractAVX512(_, _, _, _ []complex64, _, _, _, _ float32) {}
func firAVX512(_, _, _ []complex64)                             {}
func mixAVX512(_, _, _ []complex64, _ []int)                    {}
func scaleAVX512(_, _ []complex64, _ float32)                   {}
func envelopeAVX512(_, _, _ []complex64, _ float32)             {}
func recurAVX512(_, _, _, _ []complex64, _, _ float32)          {}
func mulConjAVX512(_, _, _ []complex64)                         {}

func accumulateAVX2(_, _ []complex64, _, _ float32)   {}
func accumulateAVX512(_, _ []complex64, _, _ float32) {}
func lagsAVX2(_ *[4]complex64, _, _ []complex64)      {}
func lagsAVX512(_ *[8]complex64, _, _ []complex64)    {}
