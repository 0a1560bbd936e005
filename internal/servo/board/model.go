package board

import (
	"errors"
	"math/cmplx"
	"slices"
	"sync"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

// Model forecasts a board's response. It never changes, so goroutines may share it.
type Model interface {
	Response(canceller.Setting) []complex128
	// Tables are a product of factors that comes near to the model.
	Tables() *canceller.Tables
	// TablesAt are a product that is exact at one setting, and good around it.
	TablesAt(canceller.Setting) *canceller.Tables
	// Parts gives each tap's factors and its loading. A product has no loading.
	Parts() (*canceller.Tables, []Loading)
}

// Loading holds the reflections inside a tap, each by its part's code. A filter,
// an attenuator and a phase shifter in a row give their product divided by
//
//	(1 - Filter*AttIn) * (1 - AttOut*Shifter) - Filter*Shifter*AttRoundTrip
//
// whatever their values are. Only the products are measurable, so the values may be scaled against each other.
type Loading struct {
	Filter                      [][]complex128 // by shape, then frequency
	AttIn, AttOut, AttRoundTrip []complex128
	Shifter                     []complex128
}

// behindFilter reduces the attenuator and the shifter to a factor on their
// product, and the reflection that the filter sees.
func (l *Loading) behindFilter(att, phase int) (factor, load complex128) {
	factor = inverse(1 - l.AttOut[att]*l.Shifter[phase])
	return factor, l.AttIn[att] + l.AttRoundTrip[att]*l.Shifter[phase]*factor
}

// cascade is a board whose taps are parts in a row.
type cascade struct {
	factors *canceller.Tables
	loading []Loading
	product func() *canceller.Tables
}

// FromTables is the model of a board that is a product of its parts.
func FromTables(t *canceller.Tables) Model { return newCascade(t, nil) }

// FromParts is the inverse of Model.Parts. It refuses parts that do not fit together.
func FromParts(t *canceller.Tables, loading []Loading) (Model, error) {
	if err := t.Validate(); err != nil {
		return nil, err
	}
	if loading != nil && len(loading) != len(t.Taps) {
		return nil, errors.New("the loading is for another number of taps")
	}
	for i, l := range loading {
		tap := &t.Taps[i]
		ok := len(l.Filter) == len(tap.Shapes) && finite(l.Shifter, len(tap.Phase))
		for _, row := range [][]complex128{l.AttIn, l.AttOut, l.AttRoundTrip} {
			ok = ok && finite(row, len(tap.Att))
		}
		for _, row := range l.Filter {
			ok = ok && finite(row, len(t.FreqsHz))
		}
		if !ok {
			return nil, errors.New("the loading is incomplete, or holds a value that is not finite")
		}
	}
	return newCascade(t, loading), nil
}

func finite(row []complex128, length int) bool {
	return len(row) == length && !slices.ContainsFunc(row, func(v complex128) bool { return cmplx.IsNaN(v) || cmplx.IsInf(v) })
}

func newCascade(t *canceller.Tables, loading []Loading) *cascade {
	c := &cascade{factors: t, loading: loading}
	c.product = sync.OnceValue(func() *canceller.Tables {
		middle := make(canceller.Setting, len(t.Taps))
		for i, tap := range t.Taps {
			middle[i] = canceller.Tap{Att: len(tap.Att) / 4, CF: len(tap.Shapes) / tap.CQCodes / 2, CQ: tap.CQCodes / 2}
		}
		return c.TablesAt(middle)
	})
	return c
}

func (c *cascade) Parts() (*canceller.Tables, []Loading) { return c.factors, c.loading }

func (c *cascade) Tables() *canceller.Tables {
	if c.loading == nil {
		return c.factors
	}
	return c.product()
}

func (c *cascade) Response(s canceller.Setting) []complex128 {
	h := make([]complex128, len(c.factors.FreqsHz))
	for i, codes := range s {
		cmplxs.Add(h, tapResponse(c, i, codes))
	}
	return h
}

func tapResponse(m Model, tap int, codes canceller.Tap) []complex128 {
	factors, loading := m.Parts()
	t := &factors.Taps[tap]
	shape := codes.CF*t.CQCodes + codes.CQ
	h := scaled(t.Att[codes.Att]*t.Phase[codes.Phase], t.Shapes[shape])
	if loading != nil {
		factor, load := loading[tap].behindFilter(codes.Att, codes.Phase)
		for k, filter := range loading[tap].Filter[shape] {
			h[k] *= factor * inverse(1-filter*load)
		}
	}
	return h
}

// TablesAt moves one part at a time away from s.
func (c *cascade) TablesAt(s canceller.Setting) *canceller.Tables {
	if c.loading == nil {
		return c.factors
	}
	tables := &canceller.Tables{FreqsHz: c.factors.FreqsHz}
	for i, at := range s {
		full, here := &c.factors.Taps[i], tapResponse(c, i, at)
		relative := func(att, phase int) complex128 {
			return multiple(tapResponse(c, i, canceller.Tap{Att: att, Phase: phase, CF: at.CF, CQ: at.CQ}), here)
		}
		// As in any tables, code 0 has a factor of 1.
		firstAtt, firstPhase := relative(0, at.Phase), relative(at.Att, 0)
		t := canceller.TapTable{CQCodes: full.CQCodes}
		for att := range full.Att {
			t.Att = append(t.Att, relative(att, at.Phase)*inverse(firstAtt))
		}
		for phase := range full.Phase {
			t.Phase = append(t.Phase, relative(at.Att, phase)*inverse(firstPhase))
		}
		for shape := range full.Shapes {
			h := tapResponse(c, i, canceller.Tap{Att: at.Att, Phase: at.Phase, CF: shape / t.CQCodes, CQ: shape % t.CQCodes})
			cmplxs.Scale(firstAtt*firstPhase, h)
			t.Shapes = append(t.Shapes, h)
		}
		tables.Taps = append(tables.Taps, t)
	}
	return tables
}
