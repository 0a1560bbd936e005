package vec

// largest is the greatest sample whose sums of squares stay finite.
const largest = 1e15

// CopyFinite copies src to dst, with 0 for any part that is NaN or over 1e15.
func CopyFinite(dst, src []complex64) { active.copyFinite(dst[:len(src)], src) }

func copyFiniteGo(dst, src []complex64) {
	finite := func(x float32) float32 {
		if -largest <= x && x <= largest {
			return x
		}
		return 0
	}
	for i, z := range src {
		dst[i] = complex(finite(real(z)), finite(imag(z)))
	}
}

const (
	// BlockSize is how many samples a Block sums.
	BlockSize = 32
	// Lag is the period that Correlate looks for.
	Lag = 16
	// Overhang is how far Correlate reads beyond its last block.
	Overhang = Lag + 2
)

// Block holds the sums of y[n+Lag] conj(y[n]) and of |y[n]|^2, where
// y[n] = x[n] - x[n+2]. That filter removes DC, however strong, and the noise
// in the guard bands.
type Block struct {
	Correlation complex64
	Power       float32
	_           float32
}

// Correlate fills dst from consecutive blocks of src.
func Correlate(dst []Block, src []complex64) {
	active.correlate(dst, src[:len(dst)*BlockSize+Overhang])
}

func correlateGo(dst []Block, src []complex64) {
	for b := range dst {
		x := (*[BlockSize + Overhang]complex64)(src[b*BlockSize:])
		var sum Block
		for n := range BlockSize {
			early, late := x[n]-x[n+2], x[n+Lag]-x[n+Lag+2]
			sum.Correlation += complex(times(real(late), imag(late), real(early), -imag(early)))
			sum.Power += real(early)*real(early) + imag(early)*imag(early)
		}
		dst[b] = sum
	}
}
