package stream

import (
	"sync"

	"github.com/fded-project/fded/pkg/sdr"
)

// Replay is a sample path without a node, for measuring its speed.
type Replay struct {
	path     *path
	blocks   chan *rxBlock
	decoding sync.WaitGroup
}

// NewReplay runs a started radio, whose clock is at 0, as a locked node would a
// real one. The radio's echo comes back with no delay.
func NewReplay(radio sdr.Radio, frames Frames, gain float32, digital Digital) (*Replay, error) {
	s, err := New(radio, frames)
	if err != nil {
		return nil, err
	}
	s.path.reset(0, true)
	s.Order(Orders{MaxGain: gain, FrameGain: gain, DelayKnown: true, PeakLimit: 1, Listening: true, Digital: digital})
	r := &Replay{path: s.path, blocks: s.path.decoder.detach()}
	r.decoding.Go(func() { s.path.decoder.work(r.blocks) })
	return r, nil
}

// Step passes one block. It waits for the decoder where a node would drop the block.
func (r *Replay) Step() error {
	if d := r.path.decoder; len(d.spare) == 0 {
		d.spare = append(d.spare, <-d.free)
	}
	return r.path.step()
}

// Close returns once every block has been decoded.
func (r *Replay) Close() {
	close(r.blocks)
	r.decoding.Wait()
}
