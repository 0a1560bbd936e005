package dsp

// Scale sets dst[n] = gain * x[n] for every n of x. dst may be x.
func Scale(dst, x []complex64, gain float32) {
	for n, v := range x {
		dst[n] = complex(gain*real(v), gain*imag(v))
	}
}

// Power returns the mean and the largest |x[n]|²: zero if x is empty, and NaN
// if it holds one.
func Power(x []complex64) (mean, peak float64) {
	for _, v := range x {
		p := float64(real(v))*float64(real(v)) + float64(imag(v))*float64(imag(v))
		mean += p
		peak = max(peak, p)
	}
	return mean / float64(max(len(x), 1)), peak
}

// Clipped counts the samples whose |I| or |Q| is level or more.
func Clipped(x []complex64, level float32) int {
	count := 0
	for _, v := range x {
		if real(v) >= level || real(v) <= -level || imag(v) >= level || imag(v) <= -level {
			count++
		}
	}
	return count
}
