//go:build !purego

package vec

import "golang.org/x/sys/cpu"

func init() {
	if !cpu.X86.HasAVX2 || !cpu.X86.HasFMA {
		return
	}
	active = kernels{
		fft: fftAVX2, load: loadAVX2, storeSymbol: storeSymbolAVX2, mul: mulAVX2, addScaled: addScaledAVX2,
		dot: dotAVX2, turn: turnAVX2, combine: combineAVX2, decide: decideAVX2, adapt: adaptAVX2,
		demap: demapAVX2, mapBits: mapBitsAVX2, correlate: correlateAVX2,
		copyFinite: func(dst, src []complex64) {
			whole := len(src) &^ 3
			copyFiniteAVX2(dst, src[:whole])
			copyFiniteGo(dst[whole:], src[whole:])
		},
	}
}

// tools/asm/phy generates these.

//go:noescape
func fftAVX2(dstRe, dstIm, srcRe, srcIm *Real)

//go:noescape
func loadAVX2(dst *Complex, src *[64]complex64, offset complex64)

//go:noescape
func storeSymbolAVX2(dst *[80]complex64, src *Complex)

//go:noescape
func mulAVX2(dst, a, b *Complex)

//go:noescape
func addScaledAVX2(dst, a, b *Complex, scale complex64)

//go:noescape
func dotAVX2(a, b *Complex) complex64

//go:noescape
func turnAVX2(dst, src *Complex, index *Real, phase, slope float32)

//go:noescape
func combineAVX2(dst *Complex, rows []Real, weights *Complex)

//go:noescape
func decideAVX2(s *Symbol, grid *Grid, factor complex64) (along complex64, slope float32)

//go:noescape
func adaptAVX2(s *Symbol, factor complex64, slope, step float32)

//go:noescape
func demapAVX2(soft []int8, points *Complex, confidence *Confidence, bits int)

//go:noescape
func mapBitsAVX2(points *Complex, coded *[MapReach]byte, bits int, scale float32)

//go:noescape
func copyFiniteAVX2(dst, src []complex64)

//go:noescape
func correlateAVX2(dst []Block, src []complex64)
