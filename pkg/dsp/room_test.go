package dsp_test

import (
	"math/cmplx"
	"math/rand/v2"
	"sync"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/internal/vec"
)

// A room plays stretches of air to a canceller, as a node does. Its noise has unit power.
type room struct {
	*dsp.Canceller
	cfg     dsp.Config
	trainer *dsp.Trainer
	now     int64

	echoes       echotest.Room
	txDB, peerDB float64
	// radio, if set, replaces the usual amplifier at txDB 0. receiver alters the echo.
	// Both get the time of their first sample.
	radio    func(x []complex64, at int64) []complex64
	receiver func(x []complex64, at int64)

	rng     *rand.Rand
	buffers [4][longestStretch + 128]complex64
	signals
}

// signals are pools to draw from.
type signals struct{ ours, amplified, theirs, noise []complex64 }

var pools = sync.OnceValue(func() signals {
	s := echotest.New(1)
	p := signals{ours: s.OFDM(pool, 1), theirs: s.OFDM(pool, 1), noise: s.Noise(pool)}
	p.amplified = echotest.Amplify(p.ours, echotest.Minus32dBc)
	for i := range p.noise {
		p.noise[i] += 10 // the receiver's DC
	}
	return p
})

const (
	pool, longestStretch = 1 << 19, 48400
	sounding             = 4900
	silence              = -200.0
)

func newRoom(seed uint64, cfg dsp.Config, movers ...[]echotest.Path) *room {
	cfg.ClipLevel = 1e4
	return &room{
		Canceller: must(dsp.NewCanceller(cfg)), cfg: cfg, trainer: must(dsp.NewTrainer(cfg)),
		echoes: echotest.NewRoom(cfg.SampleRateHz, append(movers, echotest.Leftover())...), peerDB: 30,
		rng: rand.New(rand.NewPCG(seed, 0)), signals: pools(),
	}
}

func rate(hz float64) dsp.Config {
	cfg := dsp.DefaultConfig()
	cfg.SampleRateHz = hz
	return cfg
}

func (r *room) samples(ms float64) int { return int(ms * r.cfg.SampleRateHz / 1e3) }

// draw returns a stretch of a pool that starts somewhere new.
func (r *room) draw(from []complex64, n int) []complex64 { return from[r.rng.IntN(pool-n):][:n] }

// play passes n samples, and returns them with the power that stays beside the peer.
func (r *room) play(n int, txDB, peerDB float64) (tx, rx []complex64, left float64) {
	const pad = 64
	history, lookahead := r.cfg.Window()
	padded, air := r.buffers[0][:n+2*pad], r.buffers[1][:n+2*pad]
	clear(padded)
	clear(air)
	if from := r.rng.IntN(pool - n); txDB > silence {
		dsp.Scale(padded[pad:], r.ours[from:][:n], float32(units.Amplitude(txDB)))
		copy(air[pad:], r.amplified[from:][:n])
	}
	if r.radio != nil {
		copy(air, padded)
		air = r.radio(air, r.now-pad)
	}
	tx, rx = padded[pad-history:pad+n+lookahead], r.buffers[2][:n]
	for at := 0; at < n; at += 256 {
		taps := r.echoes.Taps(r.now + int64(at) + 128)
		vec.FIR(rx[at:min(at+256, n)], air[pad+at+echotest.RoomMain-echotest.RoomTaps+1:], taps[:])
	}
	if r.receiver != nil {
		r.receiver(rx, r.now)
	}
	peer, size, out := r.draw(r.theirs, n), complex64(cmplx.Rect(units.Amplitude(peerDB), 7*r.rng.Float64())), r.buffers[3][:n]
	vec.Accumulate(rx, peer, size)
	vec.Accumulate(rx, r.draw(r.noise, n), 1)
	r.SetTime(r.now)
	r.Process(out, tx, rx)
	r.now += int64(n)
	vec.Accumulate(out, peer, -size)
	left, _ = dsp.Power(out)
	return tx, rx, left
}

// sound returns a model of a sounding, for which the peer is silent.
func (r *room) sound() *dsp.Model {
	at := r.now
	tx, rx, _ := r.play(sounding, r.txDB, silence)
	r.trainer.ForgetChannel()
	if err := r.trainer.AddAt(at, tx, rx); err != nil {
		panic(err)
	}
	return must(r.trainer.Solve())
}

// talk returns the rise over some milliseconds in which both ends send.
func (r *room) talk(ms float64) float64 {
	var energy float64
	total := r.samples(ms)
	for n := total; n > 0; n -= longestStretch {
		_, _, left := r.play(min(n, longestStretch), r.txDB, r.peerDB)
		energy += left * float64(min(n, longestStretch))
	}
	return units.DB(energy / float64(total))
}

func (r *room) wait(ms float64) { r.now += int64(r.samples(ms)) }
