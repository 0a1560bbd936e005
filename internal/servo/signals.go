package servo

import (
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/dsp"
)

// kind is a kind of measurement.
type kind int

const (
	nothing    kind = iota
	noiseFloor      // a long listen
	silence         // a quiet slot left empty
	delayBurst      // filler with no repeats, so its echo shows one delay only
	preamble        // a long one, as calibration's power is low and its errors last
	// A sounding fills a quiet slot: silence, a preamble for the RF loop, filler for
	// the digital canceller, and silence again.
	sounding
)

const (
	// fillerPool is long enough that a model is scored on samples it was not trained on.
	fillerPool  = 1 << 16
	longRepeats = 5
	// noiseSamples outlast a superframe, so some fall in a gap between peers' frames.
	noiseSamples = 1 << 18
)

// signals builds the test signals, of unit power, in reused buffers. Each is valid until the next.
type signals struct {
	context     int
	short, long *probe.Preamble
	pool        []complex64
	used        int
	tx, scaled  []complex64
	rx          []complex64 // has room for the longest delay
	last        Measure
}

func newSignals(c Config) *signals {
	return &signals{
		context: c.ContextSamples, short: probe.NewPreamble(c.Seed, 1), long: probe.NewPreamble(c.Seed, longRepeats),
		pool: probe.Filler(c.Seed, fillerPool),
		tx:   make([]complex64, c.QuietSamples), scaled: make([]complex64, c.QuietSamples),
		rx: make([]complex64, c.QuietSamples+c.MaxDelaySamples),
	}
}

func (s *signals) prepare(k kind) Measure {
	m := Measure{RX: s.rx[:len(s.tx)]}
	switch k {
	case noiseFloor:
		m.RX = make([]complex64, noiseSamples)
	case delayBurst:
		s.fill(s.tx)
		m.Signal, m.RX = s.tx, s.rx
	case preamble:
		m.Signal, m.RX = s.long.Samples, s.rx[:len(s.long.Samples)]
	case sounding:
		clear(s.tx)
		body := s.tx[s.context : len(s.tx)-s.context]
		s.fill(body[copy(body, s.short.Samples):])
		m.Signal = s.tx
	}
	s.last = m
	return m
}

func (s *signals) fill(dst []complex64) {
	if s.used+len(dst) > len(s.pool) {
		s.used = 0
	}
	s.used += copy(dst, s.pool[s.used:])
}

// sent gives the last signal as it went out.
func (s *signals) sent(gain float32) []complex64 {
	scaled := s.scaled[:len(s.last.Signal)]
	dsp.Scale(scaled, s.last.Signal, gain)
	return scaled
}
