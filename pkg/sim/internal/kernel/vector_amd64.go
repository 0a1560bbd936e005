//go:build !purego

package kernel

import "github.com/fded-project/fded/pkg/internal/vec"

// Each of these handles the first samples of a slice, and returns how many.

// whole is the number of samples, of n, that fill the assembly's rounds of eight.
func whole(n int) int {
	if vec.Tier() == "go" {
		return 0
	}
	return n &^ 7
}

func limitVector(dst, x []complex64) int {
	n := whole(len(dst))
	if n > 0 {
		limitAVX2(&dst[0], &x[0], n)
	}
	return n
}

func quantizeVector(x []complex64, dc complex64, levels float32) int {
	n := whole(len(x))
	if n > 0 {
		quantizeAVX2(&x[0], n, &dc, levels)
	}
	return n
}

func mixAddVector(dst, x, turn []complex64, gain complex64) int {
	n := whole(len(dst))
	if n > 0 {
		mixAddAVX2(&dst[0], &x[0], &turn[0], n, real(gain), imag(gain))
	}
	return n
}

func amplifyVector(x []complex64, a *Amplifier) int {
	n := whole(len(x))
	if n > 0 {
		amplifyAVX2(&x[0], n, a)
	}
	return n
}

// addNoiseVector takes the last few samples too, so that a sample's noise is the
// same to the bit wherever a block ends.
func addNoiseVector(x []complex64, counter uint32, radiusKeys, angleKeys uint64, rms float32) int {
	if whole(8) == 0 {
		return 0
	}
	keys := [2]uint64{radiusKeys, angleKeys}
	n := whole(len(x))
	if n > 0 {
		addNoiseAVX2(&x[0], n, &keys, counter, rms)
	}
	if n < len(x) {
		var last [8]complex64
		copy(last[:], x[n:])
		addNoiseAVX2(&last[0], len(last), &keys, counter+uint32(n), rms)
		copy(x[n:], last[:])
	}
	return len(x)
}

//go:noescape
func limitAVX2(dst, x *complex64, n int)

//go:noescape
func quantizeAVX2(x *complex64, n int, dc *complex64, levels float32)

//go:noescape
func mixAddAVX2(dst, x, turn *complex64, n int, gainRe, gainIm float32)

//go:noescape
func amplifyAVX2(x *complex64, n int, a *Amplifier)

//go:noescape
func addNoiseAVX2(x *complex64, n int, keys *[2]uint64, counter uint32, rms float32)
