package node

import (
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

// Replay is a node's sample path without its control loop, for measuring its speed.
type Replay struct {
	path *path
	stop func()
}

// NewReplay runs a started radio, whose clock is at 0, as a locked node would a
// real one. The radio's echo comes back with no delay.
func NewReplay(radio sdr.Radio, frames Frames, gain float32, model *dsp.Model) (*Replay, error) {
	p, err := newPath(radio, frames)
	if err != nil {
		return nil, err
	}
	p.reset(0, true)
	p.orders = orders{gain: gain, model: model, listening: true, peakLimit: 1, wakeAt: mac.Never}
	return &Replay{p, p.decoder.detach()}, nil
}

// Step passes one block. It waits for the decoder where a node would drop the block.
func (r *Replay) Step() error {
	d := r.path.decoder
	d.free <- <-d.free
	return r.path.step()
}

// Close returns once every block has been decoded.
func (r *Replay) Close() { r.stop() }
