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
// any drift or event, and with a tuner as it starts.
func (n NodeSpec) Response(freqsHz []float64) ([]complex128, error) {
	n, err := n.complete()
	if err != nil {
		return nil, err
	}
	if err := n.Antenna.covers(freqsHz); err != nil {
		return nil, err
	}
	h := make([]complex128, len(freqsHz))
	for _, part := range n.channel().parts(freqsHz) {
		addScaled(h, part, 1)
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

// trueBoard is a board as built, tap by tap. It is empty for a node without one.
type trueBoard []trueTap

type trueTap struct {
	model canceller.Profile // with this tap's capacitances
	err   TapError
}

func newTrueBoard(p *canceller.Profile, errs []TapError) trueBoard {
	if p == nil {
		return nil
	}
	board := make(trueBoard, p.Taps)
	for i := range board {
		tap := &board[i]
		tap.model = *p
		if i < len(errs) {
			tap.err = errs[i]
		}
		fill(&tap.err.AttScale, 1)
		if p.Ladder != nil {
			ladder := *p.Ladder
			ladder.TankPF += tap.err.TankPF
			ladder.CouplingPF += tap.err.CouplingPF
			tap.model.Ladder = &ladder
		}
	}
	return board
}

func (t *trueTap) attenuator(code int) complex128 {
	db := t.model.AttStepDB * float64(code)
	return polar(t.err.GainDB-db**t.err.AttScale, -(t.err.PhaseDeg+t.err.AttPhaseDegPerDB*db)*degree)
}

func (t *trueTap) shifter(code int) complex128 {
	rad := 2 * math.Pi * float64(code) / float64(t.model.PhaseCodes)
	return polar(t.err.GainRippleDB*math.Cos(rad), -(rad + t.err.PhaseBowDeg*degree*math.Sin(rad)))
}

func (t *trueTap) shape(cf, cq int, freqsHz []float64) []complex128 {
	h := make([]complex128, len(freqsHz))
	for k, hz := range freqsHz {
		h[k] = t.model.Shape(hz, float64(cf), float64(cq)) * cmplx.Rect(1, delayRad(hz-pathReferenceHz, t.err.DelayNS))
	}
	return h
}

// spectra evaluates front ends on fixed frequencies. It keeps the costly
// factors, most of which outlive a register write or a step of drift.
type spectra struct {
	freqsHz   []float64
	antenna   []complex128 // results of update
	canceller []complex128

	last   frontEnd
	parts  [][]complex128
	shapes [][]complex128
}

func newSpectra(freqsHz []float64) *spectra {
	return &spectra{freqsHz: freqsHz, antenna: make([]complex128, len(freqsHz)), canceller: make([]complex128, len(freqsHz))}
}

func (s *spectra) update(f *frontEnd, d drifter, seconds float64) {
	if f.channel != s.last.channel {
		s.parts = f.channel.parts(s.freqsHz)
	}
	clear(s.antenna)
	for i, part := range s.parts {
		addScaled(s.antenna, part, d.path(i, seconds))
	}

	sameBoard := slices.Equal(f.board, s.last.board)
	if !sameBoard {
		s.shapes = make([][]complex128, len(f.board))
	}
	clear(s.canceller)
	for i, codes := range f.setting {
		tap := &f.board[i]
		if !sameBoard || codes.CF != s.last.setting[i].CF || codes.CQ != s.last.setting[i].CQ {
			s.shapes[i] = tap.shape(codes.CF, codes.CQ, s.freqsHz)
		}
		addScaled(s.canceller, s.shapes[i], tap.attenuator(codes.Att)*tap.shifter(codes.Phase)*d.tap(i, seconds))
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
