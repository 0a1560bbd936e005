// Package vec holds the vector kernels of the sample path.
package vec

// FIR filters x, which starts with len(taps)-1 samples of history:
//
//	dst[n] = sum over k of taps[k] * x[n+len(taps)-1-k]
func FIR(dst, x, taps []complex64) {
	for n := range dst {
		var re, im float32
		w := x[n : n+len(taps)]
		for k, t := range taps {
			v := w[len(w)-1-k]
			re += real(t)*real(v) - imag(t)*imag(v)
			im += real(t)*imag(v) + imag(t)*real(v)
		}
		dst[n] = complex(re, im)
	}
}
