package stream

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"
)

func TestAGlanceThatMissesABurstSeesNoHop(t *testing.T) {
	const offset = 0.15
	rng := rand.New(rand.NewPCG(1, 1))
	var l lookout
	block := make([]complex64, glanceEvery)
	for i := range 10 {
		// Every other burst begins after the glance.
		for n := range block {
			if block[n] = complex64(cmplx.Rect(1, 2*math.Pi*offset*float64(n))); i%2 == 1 && n < 2*glanceSamples {
				block[n] = complex64(complex(rng.NormFloat64(), rng.NormFloat64()) * 1e-3)
			}
		}
		l.watch(l.nextGlance, block, true)
	}
	if s := l.seen; s.Hops != 0 || math.Abs(s.Offset-offset) > 1e-3 || s.Ticks != 10*glanceEvery {
		t.Errorf("%+v", s)
	}
}
