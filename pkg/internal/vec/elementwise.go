package vec

// Scale sets dst[n] = gain * x[n]. dst may be x.
func Scale(dst, x []complex64, gain float32) {
	need(len(dst), len(x))
	if wide {
		scaleAVX512(dst, x, gain)
		return
	}
	if accelerated {
		scaleAVX2(dst, x, gain)
		return
	}
	for n := range dst {
		dst[n] = times(x[n], gain)
	}
}

// Envelope computes |x|² and x², both softened so that they stay below 1/knee.
// level holds its real value in both parts, as Recur wants it:
//
//	soften    = 1 / (1 + knee*|x[n]|²)
//	level[n]  = soften * |x[n]|² * (1+1i)
//	square[n] = soften * x[n]²
func Envelope(level, square, x []complex64, knee float32) {
	need(len(level), min(len(square), len(x)))
	if wide {
		envelopeAVX512(level, square, x, knee)
		return
	}
	if accelerated {
		envelopeAVX2(level, square, x, knee)
		return
	}
	for n, v := range x[:len(level)] {
		p := norm(v)
		soften := 1 / (1 + knee*p)
		level[n], square[n] = complex(soften*p, soften*p), times(mul(v, v), soften)
	}
}

// Recur is a step of a three-term recurrence in a level from Envelope:
//
//	dst[n] = (real(level[n]) - a) * last[n] - b * before[n]
func Recur(dst, level, last, before []complex64, a, b float32) {
	need(len(dst), min(len(level), len(last), len(before)))
	if wide {
		recurAVX512(dst, level, last, before, a, b)
		return
	}
	if accelerated {
		recurAVX2(dst, level, last, before, a, b)
		return
	}
	for n := range dst {
		dst[n] = times(last[n], real(level[n])-a) - times(before[n], b)
	}
}

// MulConj sets dst[n] = a[n] * conj(b[n]).
func MulConj(dst, a, b []complex64) {
	need(len(dst), min(len(a), len(b)))
	if wide {
		mulConjAVX512(dst, a, b)
		return
	}
	if accelerated {
		mulConjAVX2(dst, a, b)
		return
	}
	for n := range dst {
		dst[n] = mul(a[n], conj(b[n]))
	}
}

// Subtract removes an echo and an offset. out may be rx.
//
//	raw[n] = rx[n] - dc - gain*echo[n]
//	out[n] = raw[n], or 0 where that is NaN or infinite
func Subtract(out, raw, rx, echo []complex64, gain, dc complex64) {
	need(len(out), min(len(raw), len(rx), len(echo)))
	if wide {
		subtractAVX512(out, raw, rx, echo, real(gain), imag(gain), real(dc), imag(dc))
		return
	}
	if accelerated {
		subtractAVX2(out, raw, rx, echo, real(gain), imag(gain), real(dc), imag(dc))
		return
	}
	for n := range out {
		v := rx[n] - dc - mul(gain, echo[n])
		raw[n] = v
		if real(v)*0 != 0 || imag(v)*0 != 0 {
			v = 0
		}
		out[n] = v
	}
}

// Prefetch asks for x to be brought into the cache, and changes nothing.
func Prefetch(x []complex64) {
	if accelerated {
		prefetchAVX2(x)
	}
}

// Accumulate sets dst[n] += k * x[n].
func Accumulate(dst, x []complex64, k complex64) {
	need(len(dst), len(x))
	if wide {
		accumulateAVX512(dst, x, real(k), imag(k))
		return
	}
	if accelerated {
		accumulateAVX2(dst, x, real(k), imag(k))
		return
	}
	for n := range dst {
		dst[n] += mul(k, x[n])
	}
}
