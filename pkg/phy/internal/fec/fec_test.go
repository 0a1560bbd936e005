package fec

import (
	"bytes"
	"cmp"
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

// eachTier runs a test or a benchmark with every set of kernels that this processor has.
func eachTier[T interface{ Run(string, func(T)) bool }](t T, run func(T)) {
	defer func(fastest kernels) { active = fastest }(active)
	for _, active = range tiers {
		t.Run(active.name, run)
	}
}

func TestDecodersCorrectErrors(t *testing.T) { eachTier(t, testDecoders) }

func testDecoders(t *testing.T) {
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

func TestEveryTierGivesTheSameBits(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 4))
	for name, c := range codes {
		_, noise, n := message(rng, c, 300, 3)
		_, marginal, _ := message(rng, c, 300, 0.6)
		// The extremes would show an overflowing metric.
		for _, soft := range [][]int8{noise, marginal, slices.Repeat([]int8{-128}, len(noise)), slices.Repeat([]int8{127}, len(noise))} {
			var want *Decoder
			eachTier(t, func(t *testing.T) {
				got, data := NewDecoder(n), make([]byte, n)
				got.DecodeSparse(data, c, soft, n)
				got.Decode(data, c, soft, n)
				want = cmp.Or(want, got)
				if !slices.Equal(got.decisions, want.decisions) || got.metrics != want.metrics || !bytes.Equal(got.groups, want.groups) || !bytes.Equal(got.hard, want.hard) {
					t.Errorf("rate %s: the kernels disagree with the plain ones", name)
				}
			})
		}
	}
}

// exactlyDecoded is the textbook algorithm: one pass, with metrics that lose nothing.
func exactlyDecoded(c *Code, soft []int8, n int) []byte {
	var metrics [states]int
	for s := 1; s < states; s++ {
		metrics[s] = -1 << 30
	}
	oldest := make([][states]uint8, n)
	for i := range n {
		var gains [stepCosts]int
		for output, source := range c.sources[i%groupBits*2:][:2] {
			for sent := range gains {
				if source >= 0 && sent>>output&1 == 1 {
					gains[sent] += int(soft[i/groupBits*int(c.groupSize)+int(source)])
				}
			}
		}
		before := metrics
		for s := range uint(states) {
			sent := parity(s<<1&generatorA) | parity(s<<1&generatorB)<<1
			zero, one := before[s<<1%states]+gains[sent], before[s<<1%states|1]+gains[sent^3]
			metrics[s], oldest[i][s] = max(zero, one), uint8(uint(zero-one)>>63)
		}
	}
	data, state := make([]byte, (n+7)/8), uint8(0)
	for i := n - 1; i >= 0; i-- {
		data[i/8] |= state >> (memory - 1) << (i % 8)
		state = state<<1%states | oldest[i][state]
	}
	return data
}

// Near the edge, 0.1 dB more noise loses a quarter more messages.
func TestNarrowMetricsAndPartsCostNothing(t *testing.T) {
	if testing.Short() {
		t.Skip("needs many messages")
	}
	const size = 60 // short, so that the overlaps are most of it
	d, got := NewDecoder(8*size+memory), make([]byte, size+Slack)
	for c, noise := range map[*Code]float64{Half: 0.8, TwoThirds: 0.65, ThreeQuarters: 0.57} {
		rng := rand.New(rand.NewPCG(5, 6))
		var lost, lostExactly int
		for range 1000 {
			data, soft, n := message(rng, c, size, noise)
			if d.Decode(got, c, soft, n); !bytes.Equal(got[:size], data) {
				lost++
			}
			if !bytes.Equal(exactlyDecoded(c, soft, n)[:size], data) {
				lostExactly++
			}
		}
		if t.Logf("noise %v: lost %d, and %d exactly", noise, lost, lostExactly); lostExactly < 100 || lostExactly > 500 || 10*lost > 11*lostExactly {
			t.Error("want about as many, and 100 to 500")
		}
	}
}

func BenchmarkViterbi(b *testing.B) {
	_, soft, n := message(rand.New(rand.NewPCG(1, 2)), ThreeQuarters, 1500, 0.4)
	d, data := NewDecoder(n), make([]byte, n)
	eachTier(b, func(b *testing.B) {
		for b.Loop() {
			d.Decode(data, ThreeQuarters, soft, n)
		}
		b.ReportMetric(float64(n*b.N)/b.Elapsed().Seconds()/1e6, "Mbit/s")
	})
}
