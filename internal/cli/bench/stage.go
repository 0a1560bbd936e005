// Package bench measures how fast this host runs a node's sample path, with the
// air full in both directions. The simulator only prepares the samples.
package bench

import (
	"fmt"
	"sync/atomic"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const blockSamples = 2048

// A stage does its work for one period of the workload at each call of pass.
// finish fails if the work was not done properly.
type stage struct {
	pass   func() error
	finish func() error
}

func nothing() error { return nil }

func (w *workload) transmit() (stage, error) {
	transmitter, out := phy.NewTransmitter(), make([]complex64, frameSamples)
	return stage{func() error {
		for range w.frames {
			if _, err := transmitter.Encode(out, phy.Fastest, w.frame); err != nil {
				return err
			}
		}
		return nil
	}, nothing}, nil
}

func (w *workload) cancel() (stage, error) {
	canceller, err := dsp.NewCanceller(dsp.DefaultConfig())
	if err != nil {
		return stage{}, err
	}
	canceller.Install(w.model)
	out := make([]complex64, blockSamples)
	return stage{func() error {
		for from := 0; from < len(w.rx); from += blockSamples {
			to := min(from+blockSamples, len(w.rx))
			canceller.Process(out[:to-from], w.reference(from, to), w.rx[from:to])
		}
		return nil
	}, nothing}, nil
}

func (w *workload) receive() (stage, error) {
	clean := make([]complex64, len(w.rx))
	w.model.Residual(clean, w.reference(0, len(w.rx)), w.rx)
	receiver, sent := phy.NewReceiver(), 0
	ignore := func(*phy.Frame) {}
	return stage{func() error {
		for from := 0; from < len(clean); from += blockSamples {
			receiver.Process(clean[from:min(from+blockSamples, len(clean))], ignore)
		}
		sent += w.frames
		return nil
	}, func() error { return checkDecoded(int(receiver.Counters().Frames), sent) }}, nil
}

// whole is the node's own sample path, on its two goroutines.
func (w *workload) whole() (stage, error) {
	radio, air := &playback{rx: w.rx}, &fullAir{frame: w.frame}
	replay, err := stream.NewReplay(radio, air, w.gain, stream.Digital{Model: w.model})
	if err != nil {
		return stage{}, err
	}
	sent := 0
	return stage{func() error {
		for sent += w.frames; int(radio.now) < sent*frameSamples; {
			if err := replay.Step(); err != nil {
				return err
			}
		}
		return nil
	}, func() error {
		replay.Close()
		return checkDecoded(int(air.delivered.Load()), sent)
	}}, nil
}

// checkDecoded keeps a receiver that skips its work from looking fast. The last frame may be unfinished.
func checkDecoded(decoded, sent int) error {
	if decoded < sent*99/100-1 {
		return fmt.Errorf("only %d of %d frames were decoded", decoded, sent)
	}
	return nil
}

// fullAir sends one frame again and again from time 0, with no gap.
type fullAir struct {
	frame     []byte
	delivered atomic.Int64
}

func (a *fullAir) Next(from, until sdr.Ticks) (mac.Burst, bool) {
	return mac.Burst{At: from, MCS: phy.Fastest, Frame: a.frame}, from < until
}

func (*fullAir) Advance(sdr.Ticks) {}
func (*fullAir) Decoded(sdr.Ticks) {}
func (*fullAir) Notice() sdr.Ticks { return mac.Never }

func (a *fullAir) Deliver(*phy.Frame, sdr.Ticks) bool {
	a.delivered.Add(1)
	return true
}

// playback is a radio that receives a loop of samples, as fast as it is asked.
type playback struct {
	sdr.Radio // only the sample path's methods are called
	rx        []complex64
	now       sdr.Ticks
}

func (*playback) Info() sdr.Info {
	return sdr.Info{SampleRateHz: phy.SampleRateHz, BlockSamples: blockSamples, LeadSamples: blockSamples}
}

func (*playback) Send(sdr.Ticks, []complex64) error { return nil }

func (p *playback) Receive(buf []complex64) (sdr.Block, error) {
	b := sdr.Block{At: p.now, N: copy(buf, p.rx[int(p.now)%len(p.rx):])}
	p.now += sdr.Ticks(b.N)
	return b, nil
}
