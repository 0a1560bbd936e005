package cancelfile

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/testkit/echotest"
)

// pad is how long tones are on before a recording, and after it.
const pad = 1000

// tones returns some at unit power, on the subcarriers' grid or off it.
func tones(rng *rand.Rand, count int, onGrid bool, samples int64) []complex64 {
	air := make([]complex64, samples)
	for _, bin := range rng.Perm(52)[:count] {
		cycles, phase := (float64(bin)-26+rng.Float64()/2)/64, 7*rng.Float64()
		if onGrid {
			cycles = float64(bin-26+bin/26) / 64
		}
		for n := range air {
			air[n] += complex64(cmplx.Rect(1, phase+2*math.Pi*cycles*float64(n)))
		}
	}
	return echotest.Normalise(air)
}

// The tones are on before the recordings start and after they end, and the last sample is scored too.
func TestTonesThatAreAlreadyOnReachTheNoise(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for i, count := range []int{1, 2, 3, 4, 7, 16, 52, 2, 4, 7, 16, 52} {
		if testing.Short() && count != 4 {
			continue
		}
		onGrid, delay, train := i >= 7, rng.IntN(200), int64(2000+i%2*4000)
		t.Run(fmt.Sprintf("%d tones, on a grid %v", count, onGrid), func(t *testing.T) {
			air := tones(rng, count, onGrid, 2*train+2*pad)
			linear := &scene{Source: echotest.New(uint64(i)), tx: air}
			linear.rx = echotest.NewRoom(20e6, echotest.Leftover()).Echo(air)
			echotest.Add(linear.rx, linear.Noise(len(air)), 0)
			// Tones may not show the delay, without which their distortion, 5 dB above the noise, can stay.
			for s, limitDB := range map[*scene]float64{linear: 0.5, inRoom(uint64(i), air): 6} {
				s.train, s.tx, s.rx = train, s.tx[pad:][:2*train], s.rx[pad-delay:][:2*train]
				_, result, err := s.run(t.Context())
				if rise := units.DB(result.After.Power); err != nil || !(rise < limitDB) {
					t.Errorf("rise %.2f dB, at a delay of %d for %d: %v", rise, result.Delay, delay, err)
				}
			}
		})
	}
}

// Distortion that training could not place stays, but tracking must never add to it.
func TestTrackingDistortedTonesNeverRunsAway(t *testing.T) {
	const samples, stretch = 40000, 2000
	rng := rand.New(rand.NewPCG(5, 6))
	for i := range 24 {
		if testing.Short() && i > 1 {
			break
		}
		count, delay := []int{2, 4, 7, 16}[i%4], rng.IntN(200)
		s := inRoom(uint64(i), tones(rng, count, i < 16, samples+2*pad))
		s.train, s.tx, s.rx = int64(2000+i/4%2*4000), s.tx[pad:][:samples], s.rx[pad-delay:][:samples]
		out, _, err := s.run(t.Context())
		if err != nil {
			t.Fatal(err)
		}
		for at := s.train; at < samples; at += stretch {
			if rise := echotest.DB(out[at:][:stretch]); rise > 6 {
				t.Errorf("case %d, %d tones: rise %.1f dB from sample %d", i, count, rise, at)
			}
		}
	}
}
