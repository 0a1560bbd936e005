package sigmf

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"
)

func TestPrintableSamplesAreNotText(t *testing.T) {
	for dc := -120; dc <= 120; dc += 4 {
		for _, rms := range []float64{0.5, 2} {
			samples := noise(1000, rms/128, 1.0/128)
			for i := range samples {
				samples[i] += complex(float32(dc)/128, float32(dc)/128)
			}
			for _, kind := range []string{"ci8", "cu8"} {
				if _, err := (files{"a." + kind: encode(kind, samples)}).open(t, "a."+kind); err != nil {
					t.Errorf("DC of %d and noise of %v counts: %v", dc, rms, err)
				}
			}
		}
	}
	for _, text := range []string{strings.Repeat("12,-7\n", 100), strings.Repeat("0.5 -1e-3 ", 100), "Notes on the capture.\r\nIt was cold.\r\n"} {
		if _, err := (files{"a.cs8": text}).open(t, "a.cs8"); err == nil || !strings.Contains(err.Error(), "is text") {
			t.Errorf("%.20q gives %v", text, err)
		}
	}
}

func TestMisnamedIntegersAreRefused(t *testing.T) {
	for _, c := range []struct {
		actual, named string
		rms           []float64
		want          string
	}{
		{"ci8", "cs16", []float64{0.04, 0.1, 0.25}, "(cs8)"},
		{"cu8", "cs16", []float64{0.04, 0.1, 0.25}, "(cu8)"},
		{"ci8", "cu8", []float64{0.01, 0.1, 0.25}, "(cs8)"},
		{"cu8", "cs8", []float64{0.01, 0.1, 0.25}, "(cu8)"},
		{"ci16", "cs8", []float64{0.001, 0.01, 0.1, 0.25}, "(cs16)"},
	} {
		for _, rms := range c.rms {
			samples := append(make([]complex64, 2000), noise(4000, rms, 1.0/32768)...)
			if _, err := (files{"a." + c.named: encode(c.actual, samples)}).open(t, "a."+c.named); err == nil || !strings.Contains(err.Error(), c.want) {
				t.Errorf("%s at %v named %s gives %v", c.actual, rms, c.named, err)
			}
		}
	}
}

func TestRightlyNamedIntegersAreAccepted(t *testing.T) {
	shaped := func(rms, step float64, shape func(i int, z complex128) complex128) []complex64 {
		samples := noise(4000, rms, step)
		for i, z := range samples {
			z := shape(i, complex128(z))
			samples[i] = complex(float32(max(-1, min(0.995, real(z)))), float32(max(-1, min(0.995, imag(z)))))
		}
		return samples
	}
	const fine = 1.0 / 32768
	for name, samples := range map[string][]complex64{
		"faint":          noise(4000, 0.002, fine),
		"loud":           noise(4000, 0.3, fine),
		"12 bits":        noise(4000, 0.1, 1.0/2048),
		"8 bits":         noise(4000, 0.1, 1.0/128),
		"8 bits, spread": noise(4000, 0.1, 257.0/32768),
		"repeated":       slices.Repeat(noise(16, 0.2, fine), 200),
		"real only":      shaped(0.3, fine, func(_ int, z complex128) complex128 { return complex(real(z), 0) }),
		"clipped":        shaped(5, fine, func(_ int, z complex128) complex128 { return z }),
		"full tone":      shaped(0.001, fine, func(i int, z complex128) complex128 { return z + cmplx.Rect(1, float64(i)) }),
		"loud qpsk":      shaped(0.02, fine, func(i int, z complex128) complex128 { return z + cmplx.Rect(1.3, math.Pi/2*(float64(i)+0.5)) }),
		"dc and a burst": shaped(0.3, fine, func(i int, z complex128) complex128 { return 0.3 + 0.3i + z*complex(0.001+float64(i/3500), 0) }),
	} {
		for _, kind := range []string{"ci16", "ci8", "cu8"} {
			if _, err := (files{"a." + kind: encode(kind, samples)}).open(t, "a."+kind); err != nil {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}
