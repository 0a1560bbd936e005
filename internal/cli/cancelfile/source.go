package cancelfile

import (
	"slices"

	"github.com/fded-project/fded/pkg/dsp"
)

// readAhead is the least that is read from a file at a time.
const readAhead = 1 << 16

// A source reads any stretch of a recording, as if zeros surrounded it.
type source struct {
	Recording
	start  int64
	buffer []complex64
}

// slice returns samples that are good until the next call.
func (s *source) slice(from, to int64) ([]complex64, error) {
	if from < s.start || to > s.start+int64(len(s.buffer)) {
		size := int(max(to-from, readAhead))
		s.start, s.buffer = from, slices.Grow(s.buffer[:0], size)[:size]
		clear(s.buffer)
		if first := max(from, 0); first < min(s.Len(), from+int64(size)) {
			if err := s.SeekSample(first); err != nil {
				return nil, err
			}
			if _, err := s.Read(s.buffer[first-from:]); err != nil {
				return nil, err
			}
		}
	}
	return s.buffer[from-s.start : to-s.start], nil
}

// A pair is TX and RX, and what is known of how they relate.
type pair struct {
	tx, rx *source
	cfg    dsp.Config
	delay  int64
	tones  bool // whether TX is a few steady tones
	// rxPeak is the largest |I| or |Q| in training.
	rxPeak float32
	// peer is another sender's part of RX's first samples, if it is known.
	peer []complex64
}

// block returns RX's samples from and up to those given, less the peer, and TX aligned with them.
func (p *pair) block(from, to int64) (tx, rx []complex64, err error) {
	history, lookahead := p.cfg.Window()
	if tx, err = p.tx.slice(from-p.delay-int64(history), to-p.delay+int64(lookahead)); err != nil {
		return nil, nil, err
	}
	if rx, err = p.rx.slice(from, to); err == nil && from < int64(len(p.peer)) {
		rx = slices.Clone(rx)
		for i, v := range p.peer[from:min(to, int64(len(p.peer)))] {
			rx[i] -= v
		}
	}
	return tx, rx, err
}

// overlap narrows a range of RX to the samples that TX covers.
func (p *pair) overlap(from, to int64) (int64, int64) {
	return max(from, p.delay), min(to, p.tx.Len()+p.delay)
}

// largestPower leaves room to sum squares in single precision.
const largestPower = 1e32

// usable is false for a NaN, an infinity, or a number as good as infinite.
func usable(v complex64) bool { return real(v)*real(v)+imag(v)*imag(v) < largestPower }

// eachFiniteRun visits the stretches of usable samples.
func eachFiniteRun(x []complex64, visit func(from, to int)) {
	if _, peak := dsp.Power(x); peak < largestPower {
		visit(0, len(x))
		return
	}
	for from := 0; from < len(x); from++ {
		to := from
		for to < len(x) && usable(x[to]) {
			to++
		}
		if to > from {
			visit(from, to)
		}
		from = to
	}
}
