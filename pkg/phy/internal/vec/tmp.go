package vec

func fft(a, b, c, d *Real) { fftGo(a, b, c, d) }

// StoreSymbol writes src after a copy of its last 16 elements.
func StoreSymbol(dst *[80]complex64, src *Complex) {
	for i := range dst {
		dst[i] = complex(src.Re[(i+48)%Size], src.Im[(i+48)%Size])
	}
}
