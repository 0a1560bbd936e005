package vec

// stretch is the most samples summed in single precision, before the sum moves
// to a float64.
const stretch = 1024

// Power returns the sum and the largest of |x[n]|². The sum is NaN if x has one.
func Power(x []complex64) (sum, peak float64) {
	if !accelerated {
		var top float32
		for _, v := range x {
			p := norm(v)
			sum += float64(p)
			if p > top {
				top = p
			}
		}
		return sum, float64(top)
	}
	var out [2]complex64
	for at := 0; at < len(x); at += stretch {
		powerAVX2(&out, x[at:min(at+stretch, len(x))])
		sum, peak = sum+float64(real(out[0])), max(peak, float64(real(out[1])))
	}
	return sum, peak
}

// Clipped counts the samples whose |real| or |imag| is level or more.
func Clipped(x []complex64, level float32) (count int) {
	if !accelerated || level <= 0 { // the assembly's idle lanes hold zeros
		for _, v := range x {
			if real(v) >= level || real(v) <= -level || imag(v) >= level || imag(v) <= -level {
				count++
			}
		}
		return count
	}
	var out [2]uint32
	for at := 0; at < len(x); at += stretch {
		clippedAVX2(&out, x[at:min(at+stretch, len(x))], level)
		count += int(out[0])
	}
	return count
}

// Moments returns the sums of |a[n]|², |b[n]|², conj(a[n])*b[n] and b[n], in
// single precision: it is for short blocks.
func Moments(a, b []complex64) (aa, bb float32, ab, sumB complex64) {
	need(len(a), len(b))
	if accelerated {
		var out [3]complex64
		momentsAVX2(&out, a, b)
		return real(out[0]), imag(out[0]), out[1], out[2]
	}
	for n, v := range a {
		aa += norm(v)
		bb += norm(b[n])
		ab += mul(conj(v), b[n])
		sumB += b[n]
	}
	return aa, bb, ab, sumB
}

// Correlate adds dot products to dst:
//
//	dst[k] += sum over n of conj(src[offsets[k]+n]) * y[n]
func Correlate(dst []complex128, y, src []complex64, offsets []int) {
	needColumns(len(y), src, offsets)
	if !accelerated {
		for k, offset := range offsets {
			dst[k] += dot(src[offset:][:len(y)], y)
		}
		return
	}
	var out [5]complex64
	for at := 0; at < len(y); at += stretch {
		for k := 0; k < len(offsets); k += len(out) {
			var group [len(out)]int
			used := copy(group[:], offsets[k:])
			correlateAVX2(&out, y[at:min(at+stretch, len(y))], src[at:], &group)
			for i, v := range out[:used] {
				dst[k+i] += complex128(v)
			}
		}
	}
}

// Lags sets dst to the dot products of y with x at successive lags, in single
// precision: it is for short blocks. AVX-512 rounds it differently from AVX2.
//
//	dst[k] = sum over n of conj(x[k+n]) * y[n]
func Lags(dst, y, x []complex64) {
	if len(dst) == 0 {
		return
	}
	need(len(dst)-1+len(y), len(x))
	k := 0
	for ; wide && k+8 <= len(dst); k += 8 {
		lagsAVX512((*[8]complex64)(dst[k:]), y, x[k:])
	}
	for ; accelerated && k+4 <= len(dst); k += 4 {
		lagsAVX2((*[4]complex64)(dst[k:]), y, x[k:])
	}
	for ; k < len(dst); k++ {
		dst[k] = complex64(dot(x[k:][:len(y)], y))
	}
}

// dot returns the sum of conj(a[n]) * b[n].
func dot(a, b []complex64) (sum complex128) {
	// As many terms as one lane of the assembly sums in single precision.
	const lane = stretch / 8
	for at := 0; at < len(a); at += lane {
		u := a[at:min(at+lane, len(a))]
		var re, im float32
		for n, v := range b[at:][:len(u)] {
			re += real(u[n])*real(v) + imag(u[n])*imag(v)
			im += real(u[n])*imag(v) - imag(u[n])*real(v)
		}
		sum += complex128(complex(re, im))
	}
	return sum
}
