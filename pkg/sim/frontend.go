package sim

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// pathReferenceHz is where a path's or a tap error's delay adds no phase.
	pathReferenceHz = 900e6
	degree          = math.Pi / 180
)

// frontEnd is the RF side of a node at one moment. It is never changed, only
// replaced, so it can be read outside the world's lock.
type frontEnd struct {
	channel *channel
	board   trueBoard
	setting canceller.Setting
	tones   []Tone
}

// channel is all that makes up the self-interference channel.
type channel struct {
	paths      []Path
	antenna    *Antenna
	reflection []Path
	circulator Circulator
	hasTuner   bool
	tuner      canceller.TunerSetting
}

func (n NodeSpec) channel() *channel {
	c := &channel{paths: n.Paths, antenna: n.Antenna, reflection: n.Reflection, circulator: n.Circulator}
	if n.Tuner {
		c.hasTuner, c.tuner = true, tunerThrough
	}
	return c
}

// Response is the node's self-interference channel at each frequency, before
// any drift or event, and with a tuner as it starts. It leaves out the paths
// that move, which no setting of a board can follow.
func (n NodeSpec) Response(freqsHz []float64) ([]complex128, error) {
	n, err := n.complete()
	if err != nil {
		return nil, err
	}
	if err := n.Antenna.covers(freqsHz); err != nil {
		return nil, err
	}
	h := make([]complex128, len(freqsHz))
	c := n.channel()
	for i, part := range c.parts(freqsHz) {
		if !c.moves(i) {
			addScaled(h, part, 1)
		}
	}
	return h, nil
}

// parts returns the responses that add up to the channel and drift apart from
// one another: the antenna's, then each path's.
func (c *channel) parts(freqsHz []float64) [][]complex128 {
	var s []complex128
	if c.antenna != nil {
		s = c.antenna.held(freqsHz)
	} else {
		s = pathResponse(c.reflection, freqsHz)
	}
	if len(c.reflection) > 0 || c.antenna != nil && c.antenna.isReflection() {
		for k, hz := range freqsHz {
			if c.hasTuner {
				s[k] = tuned(s[k], c.tuner, hz)
			}
			s[k] = c.circulator.response(s[k], hz)
		}
	}
	parts := [][]complex128{s}
	for i := range c.paths {
		parts = append(parts, pathResponse(c.paths[i:i+1], freqsHz))
	}
	return parts
}

// moves reports whether one of the parts is a moving path.
func (c *channel) moves(part int) bool { return part > 0 && c.paths[part-1].Moves() }

func (c Circulator) response(reflection complex128, hz float64) complex128 {
	return polar(-*c.IsolationDB, delayRad(hz, *c.LeakDelayNS)) + reflection*polar(-*c.LossDB, delayRad(hz, *c.DelayNS))
}

func (p Path) response(hz float64) complex128 {
	return polar(p.GainDB, p.PhaseDeg*degree+delayRad(hz-pathReferenceHz, p.DelayNS))
}

func pathResponse(paths []Path, freqsHz []float64) []complex128 {
	h := make([]complex128, len(freqsHz))
	for _, p := range paths {
		for k, hz := range freqsHz {
			h[k] += p.response(hz)
		}
	}
	return h
}

// spectra evaluates front ends on fixed frequencies. It keeps the costly
// factors, most of which outlive a register write or a step of drift.
type spectra struct {
	freqsHz []float64
	// The results of update.
	still     []complex128 // the channel without its moving paths
	canceller []complex128

	last    frontEnd
	parts   [][]complex128
	filters []filter
}

func newSpectra(freqsHz []float64) *spectra {
	return &spectra{freqsHz: freqsHz, still: make([]complex128, len(freqsHz)), canceller: make([]complex128, len(freqsHz))}
}

func (s *spectra) update(f *frontEnd, d drifter, seconds float64) {
	if f.channel != s.last.channel {
		s.parts = f.channel.parts(s.freqsHz)
	}
	clear(s.still)
	for i, part := range s.parts {
		if !f.channel.moves(i) {
			addScaled(s.still, part, d.path(i, seconds))
		}
	}

	sameBoard := slices.Equal(f.board, s.last.board)
	if !sameBoard {
		s.filters = make([]filter, len(f.board))
	}
	clear(s.canceller)
	for i, codes := range f.setting {
		tap := &f.board[i]
		if !sameBoard || codes.CF != s.last.setting[i].CF || codes.CQ != s.last.setting[i].CQ {
			s.filters[i] = tap.filter(codes.CF, codes.CQ, s.freqsHz)
		}
		tap.add(s.canceller, s.filters[i], codes, d.tap(i, seconds))
	}
	s.last = *f
}

func addScaled(dst, x []complex128, factor complex128) {
	for k, v := range x {
		dst[k] += factor * v
	}
}

func amplitude(db float64) float64 { return math.Exp(db * (math.Ln10 / 20)) }

func power(db float64) float64 { return amplitude(2 * db) }

// decibels stops at -300 dB, so that silence stays a number.
func decibels(ratio float64) float64 { return 10 * math.Log10(max(ratio, 1e-30)) }

func polar(db, rad float64) complex128 { return cmplx.Rect(amplitude(db), rad) }

func delayRad(hz, ns float64) float64 { return -2 * math.Pi * hz * ns * 1e-9 }
