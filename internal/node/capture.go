package node

import (
	"context"
	"fmt"

	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/dsp"
)

const (
	captureTries = 4
	// intrusionRatio is how far a residual's mean may be above its quietest stretches.
	intrusionRatio = 1.1
)

// Capture records the sample path. With transmit the node sends random OFDM
// symbols throughout, in place of its frames and over its peers'. If one of
// their bursts falls in the recording, it tries a few times for a clean one.
func (n *Node) Capture(ctx context.Context, samples int, transmit bool) (*Capture, error) {
	if samples < 1 || samples > MaxCaptureSamples {
		return nil, fmt.Errorf("%w: a capture holds 1 to %d samples, not %d", ErrInvalid, MaxCaptureSamples, samples)
	}
	c := &Capture{
		TX: make([]complex64, samples), RX: make([]complex64, samples), Residual: make([]complex64, samples),
		SampleRateHz: n.info.SampleRateHz, TxFullScaleDBm: n.info.TxFullScaleDBm, RxFullScaleDBm: n.info.RxFullScaleDBm,
	}
	var filler, signal []complex64
	if transmit {
		// Not the soundings' seed, or the residual would be scored on the canceller's training data.
		filler, signal = probe.Filler(uint64(n.path.time()), samples), make([]complex64, samples)
	}
	err := n.do(ctx, func() error {
		for try := range captureTries {
			if err := n.converge(keepSetting); err != nil {
				return err
			}
			dsp.Scale(signal, filler, n.gain())
			j := &job{at: n.quietSlot(false), signal: signal, rx: c.RX, tx: c.TX, residual: c.Residual}
			if err := n.run(j); err != nil {
				return err
			}
			if !j.spoiled && !n.path.read().overload && (!transmit || try == captureTries-1 || !intruded(c.Residual)) {
				c.CenterHz, c.Status = n.cfg.CenterHz, n.Status()
				return nil
			}
		}
		return refusal{fmt.Errorf("%w: %d captures in a row lost samples or overloaded the receiver", ErrNotReady, captureTries)}
	})
	if err != nil {
		return nil, err
	}
	return c, nil
}

func intruded(residual []complex64) bool {
	return len(residual) >= soundingSamples && probe.Variance(residual) > intrusionRatio*probe.NoisePower(residual)
}
