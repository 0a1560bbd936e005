package node

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/dsp"
)

// MaxCaptureSamples bounds a capture: about 0.1 s at 20 MS/s, in 48 MiB.
const MaxCaptureSamples = 1 << 21

// burstSamples is the span over which a waveform's power must keep to the node's.
const burstSamples = 4096

// Capture holds aligned samples of equal length: TX[n]'s main echo is RX[n].
type Capture struct {
	TX, RX, Residual               []complex64
	SampleRateHz, CenterHz         float64
	TxFullScaleDBm, RxFullScaleDBm float64
	Status                         *Status
}

// TapBlock is one block of a Tap.
type TapBlock = stream.TapBlock

// Capture records the sample path. With transmit the node sends random OFDM
// symbols throughout, in place of its frames and over its peers'. If one of
// their bursts falls in the recording, it tries a few times for a clean one.
func (n *Node) Capture(ctx context.Context, samples int, transmit bool) (*Capture, error) {
	if samples < 1 || samples > MaxCaptureSamples {
		return nil, fmt.Errorf("%w: a capture holds 1 to %d samples, not %d", ErrInvalid, MaxCaptureSamples, samples)
	}
	r := &recording{}
	if transmit {
		// Not the soundings' seed, or the residual would be scored on the canceller's training data.
		r.signal = probe.Filler(uint64(n.stream.Read().Now), samples)
	}
	return n.record(ctx, r, samples)
}

// Waveform sends the caller's own signal once, and records as Capture does. It is
// scaled to the power in force, and further down if its peaks would pass the
// converter's range or its echo the receiver's limit. Capture.TX shows what was sent.
func (n *Node) Waveform(ctx context.Context, samples []complex64) (*Capture, error) {
	if len(samples) < 1 || len(samples) > MaxCaptureSamples {
		return nil, fmt.Errorf("%w: a waveform holds 1 to %d samples, not %d", ErrInvalid, MaxCaptureSamples, len(samples))
	}
	power := 0.0
	for burst := range slices.Chunk(samples, burstSamples) {
		mean, peak := dsp.Power(burst)
		power = max(power, mean*float64(len(burst))/float64(min(len(samples), burstSamples)), peak/units.Power(TxCrestDB))
	}
	scale := float32(1 / math.Sqrt(power))
	if !finite(power) || !finite(float64(scale)) {
		return nil, fmt.Errorf("%w: the waveform is all zeros, or holds a value that is not finite or is far out of range", ErrInvalid)
	}
	r := &recording{signal: make([]complex64, len(samples)), untried: true}
	dsp.Scale(r.signal, samples, scale)
	return n.record(ctx, r, len(samples))
}

// Describe gives a Capture of this moment that holds no samples.
func (n *Node) Describe() *Capture {
	info, s := n.devices.info, n.Status()
	return &Capture{
		SampleRateHz: info.SampleRateHz, CenterHz: s.CenterHz,
		TxFullScaleDBm: info.TxFullScaleDBm, RxFullScaleDBm: info.RxFullScaleDBm, Status: s,
	}
}

func (n *Node) record(ctx context.Context, r *recording, samples int) (*Capture, error) {
	r.Capture = *n.Describe()
	r.TX, r.RX, r.Residual = make([]complex64, samples), make([]complex64, samples), make([]complex64, samples)
	// An edit that changes nothing still brings a round, and so a fresh digital model.
	c := &command{needs: aListener, until: recorded, recording: r, edit: func(*wanted) {}}
	if r.signal != nil {
		c.needs = aRunningNode
	}
	if err := n.ask(ctx, c); err != nil {
		return nil, err
	}
	r.Status = n.Status()
	return &r.Capture, nil
}

// Tap passes every block of the sample path to use, until that fails or ctx ends.
// Blocks that use is too slow for are dropped, and marked in the next. There is one tap at a time.
func (n *Node) Tap(ctx context.Context, use func(TapBlock) error) error {
	tap := n.stream.OpenTap()
	if tap == nil {
		return notReady("another client is already streaming its samples")
	}
	defer n.stream.CloseTap()
	ctx, cancel := context.WithCancelCause(ctx)
	defer cancel(nil)
	go func() {
		select {
		case <-n.stopped:
			cancel(ErrStopped)
		case <-ctx.Done():
		}
	}()
	return tap.Read(ctx, use)
}
