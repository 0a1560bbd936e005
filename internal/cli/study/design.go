package study

import (
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/canceller"
)

// The designs that are not boards.
const (
	AmpPhase  = "amp-phase"  // one tap, with no filter and no delay
	DelayLine = "delay-line" // taps at fixed delays, each with an amplitude and a phase
)

// MaxTaps is the most taps that any design may have.
const MaxTaps = 8

// delaySpacingNS separates the default delays of DelayLine.
const delaySpacingNS = 4

// Design is a kind of canceller, with any number of taps.
type Design struct {
	// Profile has no filter for AmpPhase and DelayLine.
	canceller.Profile
	delaysNS []float64
}

// LoadDesign returns AmpPhase, DelayLine, or a board as canceller.Load does.
// delaysNS, which may be empty, fixes the delays of DelayLine.
func LoadDesign(name string, delaysNS []float64) (Design, error) {
	// These have the RFIC's resolution, and any gain that a passive tap can have.
	plain := canceller.Profile{Name: strings.ToLower(strings.TrimSpace(name)), AttCodes: 321, AttStepDB: 0.25, PhaseCodes: 256}
	switch plain.Name {
	case AmpPhase:
		plain.Taps = 1
		return Design{plain, []float64{0}}, nil
	case DelayLine:
		if plain.Taps = len(delaysNS); plain.Taps == 0 {
			plain.Taps = 2
		}
		return Design{plain, delaysNS}, nil
	}
	p, err := canceller.Load(name)
	return Design{Profile: p}, err
}

func (d Design) hasFilters() bool { return d.Ladder != nil || d.Resonator != nil }

// CheckTaps refuses a number of taps that the design cannot have.
func (d Design) CheckTaps(taps int) error {
	switch {
	case taps < 1 || taps > MaxTaps:
		return fmt.Errorf("%d taps is outside 1 to %d", taps, MaxTaps)
	case len(d.delaysNS) == 0 || taps <= len(d.delaysNS):
		return nil
	case d.Name == AmpPhase:
		return fmt.Errorf("%s has one tap: for more, use %s", AmpPhase, DelayLine)
	}
	return fmt.Errorf("%d taps need %d delays, and %d were given", taps, taps, len(d.delaysNS))
}

// DelaysNS returns the taps' delays, or none for a design with filters. Unless
// they were given, they are picked for the antenna: around its mean delay.
func (d Design) DelaysNS(c Channel, taps int) []float64 {
	if d.hasFilters() {
		return []float64{}
	}
	if len(d.delaysNS) > 0 {
		return d.delaysNS[:taps]
	}
	firstNS := max(math.Round(meanDelayNS(c)-delaySpacingNS*float64(taps-1)/2), 0)
	delaysNS := make([]float64, taps)
	for i := range delaysNS {
		delaysNS[i] = firstNS + delaySpacingNS*float64(i)
	}
	return delaysNS
}

// meanDelayNS is the group delay, weighted by power.
func meanDelayNS(c Channel) float64 {
	var turn complex128
	stepHz := c.FreqsHz[1] - c.FreqsHz[0]
	for k := 1; k < len(c.FreqsHz); k++ {
		if c.FreqsHz[k]-c.FreqsHz[k-1] < 1.5*stepHz { // not across the gap at the centre
			turn += c.Response[k-1] * cmplx.Conj(c.Response[k])
		}
	}
	return cmplx.Phase(turn) / (2 * math.Pi * stepHz) * 1e9
}

// Bench is a design, ready to be set against one channel.
type Bench struct {
	Design
	Channel
	tap canceller.TapTable // of every tap, if they have filters
}

// NewBench works out the design's response at every code.
func NewBench(d Design, c Channel) *Bench {
	one := d.Profile
	one.Taps = 1
	if !d.hasFilters() {
		one.CFCodes, one.CQCodes = 0, 1 // no shapes: they depend on the number of taps
	}
	return &Bench{d, c, one.Tables(c.FreqsHz).Taps[0]}
}

// Tables returns the tables for a number of taps that CheckTaps accepts.
func (b *Bench) Tables(taps int) *canceller.Tables {
	t := &canceller.Tables{FreqsHz: b.FreqsHz, Taps: slices.Repeat([]canceller.TapTable{b.tap}, taps)}
	for i, ns := range b.DelaysNS(b.Channel, taps) {
		shape := make([]complex128, len(b.FreqsHz))
		for k, hz := range b.FreqsHz {
			shape[k] = cmplx.Rect(1, -2*math.Pi*hz*ns*1e-9)
		}
		t.Taps[i].Shapes = [][]complex128{shape}
	}
	return t
}
