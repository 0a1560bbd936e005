//go:build !purego

package kernel

import "github.com/fded-project/fded/pkg/internal/vec"

// Each of these handles the first samples of a slice, and returns how many.
// tools/asm/sim generates the assembly.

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
		limitAVX2(dst[:n], x)
	}
	return n
}

func quantizeVector(x []complex64, dc complex64, levels float32) int {
	n := whole(len(x))
	if n > 0 {
		quantizeAVX2(x[:n], dc, levels)
	}
	return n
}

func mixAddVector(dst, x, turn []complex64, gain complex64) int {
	n := whole(len(dst))
	if n > 0 {
		mixAddAVX2(dst[:n], x, turn, gain)
	}
	return n
}

func amplifyVector(x []complex64, a *Amplifier) int {
	n := whole(len(x))
	if n > 0 {
		amplifyAVX2(x[:n], a.Image, a.Leak, a.Drive, a.Gain, a.AMPM)
	}
	return n
}

func lagVector(x []float32, l *Lag) int {
	n := whole(len(x))
	if n > 0 {
		lagAVX2(x[:n], &l.powers[0], l.Value)
		l.Value = x[n-1]
	}
	return n
}

func distortVector(x []complex64, rad []float32, compression float32, image complex64) int {
	n := whole(len(x))
	if n > 0 {
		distortAVX2(x[:n], rad, compression, image)
	}
	return n
}

// addNoiseVector takes the last few samples too, so that a sample's noise is the
// same to the bit wherever a block ends.
func addNoiseVector(x []complex64, counter uint32, radiusKeys, angleKeys uint64, rms float32) int {
	if whole(8) == 0 {
		return 0
	}
	n := whole(len(x))
	if n > 0 {
		addNoiseAVX2(x[:n], halves(radiusKeys), halves(angleKeys), counter, rms)
	}
	if n < len(x) {
		var last [8]complex64
		copy(last[:], x[n:])
		addNoiseAVX2(last[:], halves(radiusKeys), halves(angleKeys), counter+uint32(n), rms)
		copy(x[n:], last[:])
	}
	return len(x)
}

func halves(keys uint64) [2]uint32 { return [2]uint32{uint32(keys), uint32(keys >> 32)} }
