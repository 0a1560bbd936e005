package probe

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/dsp"
)

func noise(random *rand.Rand, power float64) complex64 {
	return complex64(complex(random.NormFloat64(), random.NormFloat64()) * complex(math.Sqrt(power/2), 0))
}

func TestPreambleHasUnitPowerAndLowPeaks(t *testing.T) {
	for seed := range uint64(10) {
		mean, peak := dsp.Power(NewPreamble(seed, 1).Samples)
		if math.Abs(units.DB(mean)) > 0.01 || units.DB(peak) > 4 {
			t.Errorf("seed %d: mean %.2f dB, peak %.2f dB", seed, units.DB(mean), units.DB(peak))
		}
	}
}

func TestEstimateIsExactDespiteImageAndDC(t *testing.T) {
	echoes := map[int]complex128{-15: 0.01i, 0: 0.3 - 0.1i, 2: -0.2, 40: 0.02}
	const noisePower = 1e-6
	p, random := NewPreamble(1, 3), rand.New(rand.NewPCG(1, 1))
	for _, image := range []complex128{0, 0.05} {
		rx := make([]complex64, len(p.Samples))
		for n := range rx {
			rx[n] = 0.1 + noise(random, noisePower)
			for delay, gain := range echoes {
				if i := n - delay; i >= 0 && i < len(rx) {
					x := complex128(p.Samples[i])
					rx[n] += complex64(gain * (x + image*cmplx.Conj(x)))
				}
			}
		}
		e, errorPower := p.Estimate(rx, 2), 0.0
		for k, h := range e.H {
			for delay, gain := range echoes {
				h -= 2 * gain * cmplx.Rect(1, -2*math.Pi*float64(delay*Subcarrier(k))/period)
			}
			errorPower += norm(h) / float64(len(e.H))
		}
		wantDB := units.DB(4 * noisePower * p.NoiseVariance())
		if math.Abs(units.DB(errorPower)-wantDB) > 1.5 || math.Abs(units.DB(e.Variance)-wantDB) > 1 {
			t.Errorf("image %v: error %.1f dB, claimed %.1f dB, want %.1f dB", image, units.DB(errorPower), units.DB(e.Variance), wantDB)
		}
	}
}

func TestNoisePowerIgnoresBurstsAndTheRadiosCarrier(t *testing.T) {
	for _, shiftHz := range []float64{0, 0.6, -30, 1200, -3000, 2e6, 10e6} {
		random, rx, cycles := rand.New(rand.NewPCG(2, 2)), make([]complex64, 1<<17), shiftHz/20e6
		for n := range rx {
			rx[n] = 0.2 + complex64(cmplx.Rect(0.3, 2*math.Pi*cycles*float64(n))) + noise(random, 1e-6)
			if n%50_000 > 8000 {
				rx[n] += noise(random, 1e-4)
			}
		}
		if db := units.DB(NoisePower(rx, cycles)); math.Abs(db+60) > 0.15 {
			t.Errorf("with a shift of %g Hz: %.2f dB, want -60", shiftHz, db)
		}
	}
}
