package solver

func abs2(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func conj(v complex128) complex128 { return complex(real(v), -imag(v)) }

// dot is Re(conj(a)*b).
func dot(a, b complex128) float64 { return real(a)*real(b) + imag(a)*imag(b) }

func scale(v complex128, by float64) complex128 { return complex(real(v)*by, imag(v)*by) }

// clamp is quicker than min and max, which look for NaN and signed zeros.
func clamp(v, lo, hi float64) float64 {
	if v < lo {
		return lo
	}
	if v > hi {
		return hi
	}
	return v
}

func energy(values []complex128) float64 {
	sum := 0.0
	for _, v := range values {
		sum += abs2(v)
	}
	return sum
}

// inner is the sum of conj(a[k])*b[k].
func inner(a, b []complex128) complex128 {
	var sum complex128
	for k, v := range a {
		sum += conj(v) * b[k]
	}
	return sum
}

// subtract takes w*shape from v.
func subtract(v []complex128, w complex128, shape []complex128) {
	for k, s := range shape {
		v[k] -= w * s
	}
}
