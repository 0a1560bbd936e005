package cancelfile

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
)

// A peer's 802.11a frames have the preambles and pilots that ours have, so training
// takes part of them for echo. Those that decode are rebuilt, and left out of training.

const (
	// peerSamples bounds the start of the recording in which frames are rebuilt.
	peerSamples = 1 << 18
	// phaseStep is how many samples of a frame give one reading of its phase.
	phaseStep = 256
)

// findPeer sets p.peer to the frames that are in the training samples once the
// model's echo is gone, and counts them.
func (p *pair) findPeer(ctx context.Context, train int64, model *dsp.Model) (frames int, err error) {
	canceller, err := dsp.NewCanceller(p.cfg)
	if err != nil {
		return 0, err
	}
	canceller.Install(model)
	peer := make([]complex64, min(train, peerSamples))
	tx, rx, err := p.block(0, int64(len(peer)))
	if err != nil {
		return 0, err
	}
	// Tracking leaves less in a room that moves, and the model alone before tracking has settled.
	tracked, still := make([]complex64, len(peer)), make([]complex64, len(peer))
	canceller.Process(tracked, tx, rx)
	model.Residual(still, tx, rx)
	history, _ := p.cfg.Window()
	for _, left := range [][]complex64{tracked, still} {
		p.restorePeer(left, 0)
		frames += rebuildFrames(ctx, peer, left, tx, history)
	}
	if rx, err = p.rx.slice(0, int64(len(peer))); err != nil || frames == 0 {
		return 0, err
	}
	for i, v := range rx {
		// A clipped sample must still look clipped.
		if p.cfg.ClipLevel > 0 && max(magnitude(real(v)), magnitude(imag(v))) >= p.cfg.ClipLevel || !usable(v) {
			peer[i] = 0
		}
	}
	p.peer = peer
	return frames, ctx.Err()
}

// rebuildFrames writes to peer the frames in left that it lacks, other than echoes of tx,
// and counts them. tx[main] goes with left[0].
func rebuildFrames(ctx context.Context, peer, left, tx []complex64, main int) (frames int) {
	transmitter, receiver := phy.NewTransmitter(), phy.NewReceiver()
	take := func(f *phy.Frame) {
		from, sent := int(f.StartSample), make([]complex64, phy.FrameSamples(f.MCS, len(f.Payload)))
		if from < 0 || from+len(sent) > len(left) || peer[from+len(sent)/2] != 0 || ctx.Err() != nil {
			return
		}
		if _, err := transmitter.Rebuild(sent, f); err != nil || isEcho(sent, tx[from:], main) {
			return
		}
		turn(sent, func(n int) float64 { return 2 * math.Pi * f.CarrierOffsetHz / phy.SampleRateHz * float64(n) })
		if heard := asHeard(sent, left[from:from+len(sent)]); heard != nil {
			copy(peer[from:], heard)
			frames++
		}
	}
	receiver.Process(left, take)
	receiver.Flush(take)
	return frames
}

// restorePeer adds the peer's frames to the output that starts at RX sample at.
func (p *pair) restorePeer(out []complex64, at int64) {
	for i := range min(int64(len(out)), int64(len(p.peer))-at) {
		out[i] += p.peer[at+i]
	}
}

// isEcho reports whether a frame is one of ours, which began near tx[main].
func isEcho(frame, tx []complex64, main int) bool {
	const reach, preamble = 16, 400
	data := frame[preamble:]
	for from := main - reach + preamble; from <= min(main+reach+preamble, len(tx)-len(data)); from++ {
		ours := tx[from:][:len(data)]
		if squared(correlate(ours, data)) > 0.5*real(correlate(ours, ours))*real(correlate(data, data)) {
			return true
		}
	}
	return false
}

// asHeard returns a frame as it is in rx: through its channel, and at its own
// frequency, which the preamble gave only roughly. It is nil if that fails.
func asHeard(sent, rx []complex64) []complex64 {
	heard := throughChannel(sent, rx)
	if heard == nil {
		return nil
	}
	var phases []float64
	var last complex128 = 1
	phase := 0.0
	for from := 0; from < len(rx); from += phaseStep {
		to := min(from+phaseStep, len(rx))
		match := correlate(heard[from:to], rx[from:to])
		phase += cmplx.Phase(match * cmplx.Conj(last))
		phases, last = append(phases, phase), match
	}
	turn(sent, func(n int) float64 {
		position := float64(n)/phaseStep - 0.5
		i := min(max(int(position), 0), len(phases)-2)
		return phases[i] + (position-float64(i))*(phases[i+1]-phases[i])
	})
	return throughChannel(sent, rx)
}

// throughChannel returns the part of rx that sent explains, or nil.
func throughChannel(sent, rx []complex64) []complex64 {
	cfg := dsp.Config{Precursor: 12, Postcursor: 20}
	history, lookahead := cfg.Window()
	padded := slices.Concat(make([]complex64, history), sent, make([]complex64, lookahead))
	trainer, err := dsp.NewTrainer(cfg)
	if err != nil || trainer.Add(padded, rx) != nil {
		return nil
	}
	model, err := trainer.Solve()
	if err != nil {
		return nil
	}
	heard := make([]complex64, len(rx))
	model.Residual(heard, padded, rx)
	for i, v := range rx {
		heard[i] = v - heard[i]
	}
	return heard
}

func turn(x []complex64, radians func(n int) float64) {
	for n := range x {
		x[n] *= complex64(cmplx.Rect(1, radians(n)))
	}
}

// correlate returns the sum of y times the conjugate of x.
func correlate(x, y []complex64) (sum complex128) {
	for i, v := range x {
		sum += cmplx.Conj(complex128(v)) * complex128(y[i])
	}
	return sum
}
