package fec

import (
	"bytes"
	"math/rand/v2"
	"slices"
	"testing"
)

var codes = map[string]*Code{"1/2": Half, "2/3": TwoThirds, "3/4": ThreeQuarters}

// message returns random bytes, and their soft bits after a zero tail.
func message(rng *rand.Rand, c *Code, size int, noise float64) (data []byte, soft []int8, n int) {
	data = make([]byte, size+Slack)
	for i := range size {
		data[i] = byte(rng.Uint32())
	}
	n = 8*size + memory
	coded := make([]byte, 2*size+Slack)
	c.Encode(coded, data, n)
	soft = make([]int8, 2*n+Slack)
	for i := range 2 * n {
		level := float64(coded[i/8]>>(i%8)&1)*2 - 1
		soft[i] = int8(max(-128, min(127, 40*(level+noise*rng.NormFloat64()))))
	}
	return data[:size], soft, n
}

func TestDecodersCorrectErrors(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	d, got := NewDecoder(8*500+memory), make([]byte, 500+Slack)
	for name, c := range codes {
		for size := 1; size < 500; size += 1 + size/4 {
			data, soft, n := message(rng, c, size, 0.42) // 1 bit in 100 is wrong
			if d.Decode(got, c, soft, n); !bytes.Equal(got[:size], data) {
				t.Errorf("rate %s, %d bytes: Decode is wrong", name, size)
			}
			data, soft, n = message(rng, c, size, 0.1)
			for i := rng.IntN(200); i < n; i += 600 {
				soft[i] /= -3
			}
			if !d.DecodeSparse(got, c, soft, n) || !bytes.Equal(got[:size], data) {
				t.Errorf("rate %s, %d bytes: DecodeSparse is wrong", name, size)
			}
		}
		if _, soft, n := message(rng, c, 500, 0.6); d.DecodeSparse(got, c, soft, n) {
			t.Errorf("rate %s: DecodeSparse went on through dense errors", name)
		}
	}
}

func TestActiveKernelsMatchThePlainOnes(t *testing.T) {
	fastest := active
	defer func() { active = fastest }()
	rng := rand.New(rand.NewPCG(3, 4))
	for name, c := range codes {
		_, noisy, n := message(rng, c, 300, 3)
		// The extremes would show an overflowing metric.
		for _, soft := range [][]int8{noisy, slices.Repeat([]int8{-128}, len(noisy)), slices.Repeat([]int8{127}, len(noisy))} {
			run := func(k kernels) *Decoder {
				active = k
				d, data := NewDecoder(n), make([]byte, n)
				d.DecodeSparse(data, c, soft, n)
				d.Decode(data, c, soft, n)
				return d
			}
			got, want := run(fastest), run(plain)
			if !slices.Equal(got.decisions, want.decisions) || got.metrics != want.metrics || !bytes.Equal(got.hard, want.hard) {
				t.Errorf("rate %s: the kernels disagree", name)
			}
		}
	}
}

func BenchmarkViterbi(b *testing.B) {
	_, soft, n := message(rand.New(rand.NewPCG(1, 2)), ThreeQuarters, 1500, 0.4)
	d, data := NewDecoder(n), make([]byte, n)
	for b.Loop() {
		d.Decode(data, ThreeQuarters, soft, n)
	}
	b.ReportMetric(float64(n*b.N)/b.Elapsed().Seconds()/1e6, "Mbit/s")
}
