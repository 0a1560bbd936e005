package node

import (
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/dsp"
)

// A sounding fills a quiet slot: silence, a preamble for the RF loop, filler for
// the digital canceller, and silence again.
const (
	soundingSamples = mac.QuietSamples
	// fillerPool is long enough that a model is scored on samples it was not trained on.
	fillerPool = 1 << 16
	// Calibration takes a longer preamble, as its power is low and its errors last.
	calibrationRepeats = 5
)

// sounder builds the node's test signals in reused buffers. Each is valid until the next.
type sounder struct {
	short, long *probe.Preamble
	pool        []complex64
	used        int
	tx, rx      []complex64
	lastEcho    float64 // the coupling that the last preamble showed
}

func newSounder(seed uint64) *sounder {
	return &sounder{
		short: probe.NewPreamble(seed, 1), long: probe.NewPreamble(seed, calibrationRepeats),
		pool: probe.Filler(seed, fillerPool),
		tx:   make([]complex64, soundingSamples), rx: make([]complex64, soundingSamples),
	}
}

func (s *sounder) fill(dst []complex64, gain float32) {
	if s.used+len(dst) > len(s.pool) {
		s.used = 0
	}
	dsp.Scale(dst, s.pool[s.used:][:len(dst)], gain)
	s.used += len(dst)
}

// filler has no repeats, so its echo shows one delay only.
func (s *sounder) filler(gain float32) []complex64 {
	s.fill(s.tx, gain)
	return s.tx
}

func (s *sounder) sounding(gain float32) []complex64 {
	clear(s.tx)
	body := s.tx[contextSamples : soundingSamples-contextSamples]
	dsp.Scale(body, s.short.Samples, gain)
	s.fill(body[len(s.short.Samples):], gain)
	return s.tx
}

func (s *sounder) calibration(gain float32) []complex64 {
	tx := s.tx[:len(s.long.Samples)]
	dsp.Scale(tx, s.long.Samples, gain)
	return tx
}

func (s *sounder) silence() []complex64 {
	clear(s.tx)
	return s.tx
}
