package kernel

import (
	"math"
	"unsafe"
)

// Parts is x itself, seen as I and Q in turn.
func Parts(x []complex64) []float32 {
	return unsafe.Slice((*float32)(unsafe.Pointer(unsafe.SliceData(x))), 2*len(x))
}

// Lag is a first-order recursive filter.
type Lag struct {
	Value float32 // the last output
	keep  float32
	// powers holds, for each of eight lanes, the weights of the lanes 1, 2 and
	// 4 before it, and then that of Value.
	powers [4][8]float32
}

// NewLag makes a filter that keeps this share of its value from one step to the next.
func NewLag(keep float64) *Lag {
	l := &Lag{keep: float32(keep)}
	for lane := range 8 {
		for i, back := range [3]int{1, 2, 4} {
			if lane >= back {
				l.powers[i][lane] = float32(math.Pow(keep, float64(back)))
			}
		}
		l.powers[3][lane] = float32(math.Pow(keep, float64(lane+1)))
	}
	return l
}

// Filter does x[i] += keep * x[i-1], in order.
func (l *Lag) Filter(x []float32) {
	for i := lagVector(x, l); i < len(x); i++ {
		x[i] += l.keep * l.Value
		l.Value = x[i]
	}
}

// Distort is a receiver's mixer. It works in place, for angles up to π:
//
//	v = x * exp(j*rad) / (1 + compression*|x|²)
//	x = v + image*conj(v)
func Distort(x []complex64, rad []float32, compression float32, image complex64) {
	for i := distortVector(x, rad[:len(x)], compression, image); i < len(x); i++ {
		sin, cos := math.Sincos(float64(rad[i]))
		scale := 1 / (1 + compression*power(x[i]))
		v := mul(x[i], complex(scale*float32(cos), scale*float32(sin)))
		x[i] = v + mul(image, complex(real(v), -imag(v)))
	}
}
