package vec

import (
	"math"
	"math/bits"
)

// FFT sets dst[k] to the sum of src[n] exp(-2 pi j k n / 64). dst may be src.
func FFT(dst, src *Complex) { active.fft(&dst.Re, &dst.Im, &src.Re, &src.Im) }

// InverseFFT is FFT with the exponent's sign changed. It does not divide by 64.
func InverseFFT(dst, src *Complex) { active.fft(&dst.Im, &dst.Re, &src.Im, &src.Re) }

var twiddles = func() (w Complex) {
	for i := range Size {
		sin, cos := math.Sincos(-2 * math.Pi * float64(i) / Size)
		w.Set(i, complex(cos, sin))
	}
	return w
}()

func fftGo(dstRe, dstIm, srcRe, srcIm *Real) {
	var re, im Real
	for i := range Size {
		j := bits.Reverse8(uint8(i)) >> 2
		re[i], im[i] = srcRe[j], srcIm[j]
	}
	for span := 1; span < Size; span *= 2 {
		for k := range span {
			wr, wi := twiddles.Re[k*Size/(2*span)], twiddles.Im[k*Size/(2*span)]
			for i := k; i < Size; i += 2 * span {
				a, b := i&(Size-1), (i+span)&(Size-1)
				tr, ti := re[b]*wr-im[b]*wi, re[b]*wi+im[b]*wr
				re[a], re[b] = re[a]+tr, re[a]-tr
				im[a], im[b] = im[a]+ti, im[a]-ti
			}
		}
	}
	*dstRe, *dstIm = re, im
}
