package vec

// FIR filters x, which starts with len(taps)-1 samples of history and must not
// overlap dst:
//
//	dst[n] = sum over k of taps[k] * x[n+len(taps)-1-k]
func FIR(dst, x, taps []complex64) {
	if len(dst) == 0 || len(taps) == 0 {
		clear(dst)
		return
	}
	need(len(dst)+len(taps)-1, len(x))
	if wide {
		firAVX512(dst, x, taps)
		return
	}
	if accelerated {
		firAVX2(dst, x, taps)
		return
	}
	clear(dst)
	addAll(dst, x, taps, func(k int) int { return len(taps) - 1 - k })
}

// Mix is a filter whose taps lie anywhere in src. What it reads must not
// overlap dst:
//
//	dst[n] = sum over k of weights[k] * src[offsets[k]+n]
func Mix(dst, src, weights []complex64, offsets []int) {
	need(len(offsets), len(weights))
	needColumns(len(dst), src, offsets)
	if wide && len(offsets) > 0 {
		mixAVX512(dst, src, weights, offsets)
		return
	}
	if accelerated && len(offsets) > 0 {
		mixAVX2(dst, src, weights, offsets)
		return
	}
	clear(dst)
	addAll(dst, src, weights[:len(offsets)], func(k int) int { return offsets[k] })
}

// addAll adds each weight times its column to dst, three to a pass.
func addAll(dst, src, weights []complex64, offset func(k int) int) {
	k := 0
	for ; k+3 <= len(weights); k += 3 {
		a, b, c := weights[k], weights[k+1], weights[k+2]
		x, y, z := src[offset(k):][:len(dst)], src[offset(k+1):][:len(dst)], src[offset(k+2):][:len(dst)]
		for n := range dst {
			dst[n] += mul(a, x[n]) + mul(b, y[n]) + mul(c, z[n])
		}
	}
	for ; k < len(weights); k++ {
		for n, v := range src[offset(k):][:len(dst)] {
			dst[n] += mul(weights[k], v)
		}
	}
}
