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
	need(len(dst)+len(taps)-1, x)
	if accelerated {
		firAVX2(dst, x, taps)
		return
	}
	clear(dst)
	for k, tap := range taps {
		addScaled(dst, x[len(taps)-1-k:], tap)
	}
}

// Mix is a filter whose taps lie anywhere in src. What it reads must not
// overlap dst:
//
//	dst[n] = sum over k of weights[k] * src[offsets[k]+n]
func Mix(dst, src, weights []complex64, offsets []int) {
	need(len(offsets), weights)
	needColumns(len(dst), src, offsets)
	if accelerated && len(offsets) > 0 {
		mixAVX2(dst, src, weights, offsets)
		return
	}
	clear(dst)
	for k, offset := range offsets {
		addScaled(dst, src[offset:], weights[k])
	}
}

func addScaled(dst, x []complex64, weight complex64) {
	for n, v := range x[:len(dst)] {
		dst[n] += mul(weight, v)
	}
}
