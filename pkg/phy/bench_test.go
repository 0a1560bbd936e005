package phy

import (
	"fmt"
	"slices"
	"testing"
)

func reportRate(b *testing.B, samples int) {
	b.ReportMetric(float64(samples)*float64(b.N)/b.Elapsed().Seconds()/1e6, "MS/s")
}

func BenchmarkTransmit(b *testing.B) {
	for _, size := range []int{124, 1500} {
		b.Run(fmt.Sprint(size, "B"), func(b *testing.B) {
			tx, payload := NewTransmitter(), randomBytes(newRand(1), size)
			dst := encode(b, tx, Fastest, payload)
			b.ReportAllocs()
			for b.Loop() {
				if _, err := tx.Encode(dst, Fastest, payload); err != nil {
					b.Fatal(err)
				}
			}
			reportRate(b, len(dst))
		})
	}
}

func benchmarkStream(b *testing.B, options ReceiverOptions, samples []complex64, frames int) {
	rx := NewReceiverWith(options)
	b.ReportAllocs()
	for b.Loop() {
		rx.Process(samples, func(*Frame) {})
	}
	reportRate(b, len(samples))
	if got := rx.Counters().Frames; got != uint64(frames*b.N) {
		b.Errorf("%d frames of %d", got, frames*b.N)
	}
}

// BenchmarkReceive fills the air with frames. At 20 dB every 54 Mbit/s frame
// needs the full Viterbi decoder, which is the worst case.
func BenchmarkReceive(b *testing.B) {
	for _, c := range []struct {
		m     MCS
		size  int
		snrDB float64
	}{{Fastest, 1500, 30}, {Fastest, 1500, 23}, {Fastest, 1500, 20}, {Fastest, 124, 30}, {Slowest, 200, 5}} {
		b.Run(fmt.Sprintf("%vMbps-%dB-%vdB", c.m.RateMbps(), c.size, c.snrDB), func(b *testing.B) {
			const frames = 16
			rng, tx := newRand(1), NewTransmitter()
			var stream []complex64
			for range frames {
				stream = append(stream, encode(b, tx, c.m, randomBytes(rng, c.size))...)
			}
			benchmarkStream(b, ReceiverOptions{}, air{snrDB: c.snrDB, carrierHz: 18e3, clockPPM: 20}.carry(rng, stream), frames)
		})
	}
}

// BenchmarkFindByLongTraining shows what that option costs.
func BenchmarkFindByLongTraining(b *testing.B) {
	busy, idle := busyAir(b, newRand(1), 48), emptyAir(1 << 16)["noise"]
	for _, options := range []ReceiverOptions{{}, thorough} {
		b.Run(fmt.Sprint("busy-", options.FindByLongTraining), func(b *testing.B) { benchmarkStream(b, options, slices.Concat(busy, silence(lookahead)), 48) })
		b.Run(fmt.Sprint("idle-", options.FindByLongTraining), func(b *testing.B) { benchmarkStream(b, options, idle, 0) })
	}
}

func BenchmarkIdle(b *testing.B) {
	for name, samples := range emptyAir(1 << 16) {
		b.Run(name, func(b *testing.B) { benchmarkStream(b, ReceiverOptions{}, samples, 0) })
	}
}

// emptyAir is what a receiver may hear with nobody sending.
func emptyAir(n int) map[string][]complex64 {
	rng := newRand(5)
	return map[string][]complex64{
		"zeros":     silence(n),
		"noise":     addNoise(rng, silence(n), 1),
		"dc":        addTone(silence(n), 1, 0),
		"noisy-dc":  addNoise(rng, addTone(silence(n), 1, 0), 1e-3),
		"tone":      addTone(silence(n), 1, 1.25e6),
		"weak-tone": addNoise(rng, addTone(silence(n), 1, 3.1e6), 1),
	}
}
