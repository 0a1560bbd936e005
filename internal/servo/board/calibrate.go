package board

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

// leastRounds of a walk give each of a tap's unknowns about ten measured values.
const leastRounds = 288

// Without a power reference the input is kept well under full scale, so
// measurements are noisier, and the walk is so many times as long.
const unreferencedWalks = 4

// Calibrator takes each tap in turn on a walk through its codes, with the other
// taps quiet, and fits a model to the changes from one measurement to the next.
// Those are milliseconds apart, so a moving echo nearly drops out of them.
type Calibrator struct {
	board      *Board
	referenced bool

	tap     int
	walk    []canceller.Tap
	seen    []Measurement // of this walk, turned to the first epoch's phase
	bearing bearing

	factors []canceller.TapTable // with G still in the shapes; empty for a dead tap
	loading []*Loading
	result  *Calibration
}

// Calibrate begins a calibration. With referenced, the radio's gain at the centre
// of the band is known to be 1. Otherwise the taps are taken to have their model's gain.
func (b *Board) Calibrate(referenced bool) *Calibrator {
	rounds := leastRounds
	if !referenced {
		rounds *= unreferencedWalks
	}
	return &Calibrator{board: b, referenced: referenced, walk: b.walk(rounds), bearing: bearing{turn: 1}}
}

// walk starts quiet and then loud. Each round after that moves the phase shifter,
// and then the attenuator and one capacitor, so that parts are seen in many combinations.
func (b *Board) walk(rounds int) []canceller.Tap {
	p, random := b.Profile, rand.New(rand.NewPCG(1, 1))
	// deal gives every code once before it gives any again.
	deal := func(codes int) func() int {
		var deck []int
		return func() (code int) {
			if len(deck) == 0 {
				deck = random.Perm(codes)
			}
			code, deck = deck[0], deck[1:]
			return code
		}
	}
	// Every other round is loud, where the reflections and the other parts show best.
	atts := [2]func() int{deal(p.AttCodes), deal(min(p.AttCodes, 1+int(4/p.AttStepDB)))}
	phases, cfs, cqs := deal(p.PhaseCodes), deal(p.CFCodes), deal(p.CQCodes)

	at := b.Loud(0)[0]
	walk := []canceller.Tap{b.Quiet()[0], at}
	for round := range max(rounds, p.PhaseCodes, 2*p.AttCodes, 2*p.CFCodes, 2*p.CQCodes) {
		at.Phase = phases()
		walk = append(walk, at)
		if at.Att = atts[round%2](); round/2%2 == round%2 {
			at.CF = cfs()
		} else {
			at.CQ = cqs()
		}
		walk = append(walk, at)
	}
	return walk
}

// Result is nil until Next has finished without an error.
func (c *Calibrator) Result() *Calibration { return c.result }

// Progress implements Procedure.
func (c *Calibrator) Progress() (string, float64) {
	taps := c.board.Profile.Taps
	return fmt.Sprintf("measuring tap %d", min(c.tap, taps-1)), (float64(c.tap) + float64(len(c.seen))/float64(len(c.walk))) / float64(taps)
}

// Next implements Procedure.
func (c *Calibrator) Next(last *Measurement) (canceller.Setting, error) {
	if last != nil {
		if s, err := c.bearing.next(*last); s != nil || err != nil {
			return s, err
		}
		if err := c.take(*last); err != nil {
			return nil, err
		}
	}
	if c.tap == c.board.Profile.Taps {
		return nil, c.finish()
	}
	return c.board.with(c.tap, c.walk[len(c.seen)]), nil
}

func (c *Calibrator) take(m Measurement) error {
	if len(c.seen) == 1 && m.Epoch != c.seen[0].Epoch {
		c.seen = nil // the first two must make a pair
	}
	if !slices.Equal(m.Setting, c.board.with(c.tap, c.walk[len(c.seen)])) {
		return nil // it was the bearing's
	}
	m.H = scaled(c.bearing.turn, m.H)
	c.seen = append(c.seen, m)

	var factors canceller.TapTable
	var loading *Loading
	switch {
	case len(c.seen) == 2 && responds(c.seen[0], m):
		quiet := c.seen[0]
		c.bearing.offer(contrast{pair: pair{quiet.Setting, m.Setting}, change: difference(m.H, quiet.H), noise: quiet.Variance + m.Variance})
		return nil
	case len(c.seen) == len(c.walk):
		factors, loading = fitTap(c.board, c.tap, c.seen)
		if !slices.ContainsFunc(factors.Phase, func(v complex128) bool { return cmplx.Abs(v-1) > 0.2 }) {
			return fmt.Errorf("the phase shifter of tap %d does not move: check its DAC and its trimmer", c.tap)
		}
	case len(c.seen) != 2:
		return nil
	}
	c.factors, c.loading = append(c.factors, factors), append(c.loading, loading)
	c.tap, c.seen = c.tap+1, nil
	return nil
}

// responds asks for more of a change than noise, or someone walking by, would make.
func responds(quiet, loud Measurement) bool {
	return meanPower(difference(quiet.H, loud.H)) > 4*(quiet.Variance+loud.Variance)+1e-4*quiet.Power()
}

// finish takes G out of the shapes.
func (c *Calibrator) finish() error {
	nominal := c.board.nominal
	tables := &canceller.Tables{FreqsHz: nominal.FreqsHz, Taps: c.factors}
	var live []int
	for i, tap := range c.factors {
		if tap.Shapes != nil {
			live = append(live, i)
			continue
		}
		tables.Taps[i] = nominal.Taps[i]
		tables.Taps[i].Att = scaled(deadGain, nominal.Taps[i].Att)
	}
	if len(live) == 0 {
		return ErrNoTaps
	}
	var loading []Loading
	if slices.ContainsFunc(c.loading, func(l *Loading) bool { return l != nil }) {
		for i, l := range c.loading {
			if l == nil {
				l = noLoading(&tables.Taps[i])
			}
			loading = append(loading, *l)
		}
	}

	var againstNominal [][]complex128
	product := newCascade(tables, loading).Tables()
	for _, i := range live {
		againstNominal = append(againstNominal, ratio(product.Taps[i].Shapes, nominal.Taps[i].Shapes))
	}
	radio := radioResponse(againstNominal, c.referenced)
	for _, i := range live {
		for _, shape := range tables.Taps[i].Shapes {
			cmplxs.Div(shape, radio)
		}
	}
	model, err := FromParts(tables, loading)
	if err == nil {
		c.result = c.bearing.calibration(model, radio)
	}
	return err
}

func noLoading(t *canceller.TapTable) *Loading {
	byAtt := make([]complex128, len(t.Att))
	return &Loading{
		Filter: slices.Repeat([][]complex128{make([]complex128, canceller.BandPoints)}, len(t.Shapes)),
		AttIn:  byAtt, AttOut: byAtt, AttRoundTrip: byAtt, Shifter: make([]complex128, len(t.Phase)),
	}
}

// radioResponse splits G from each tap's ratio of measurement to model: a delay,
// a phase, a droop that is even about the centre, and any ripple. A filter that is
// off its model's frequency tilts the ratio but hardly bends it, so the bend is the radio's.
//
// Whatever else G holds stays in the tables, where it does no harm. The split
// matters only for weighting the subcarriers equally, and for reporting.
func radioResponse(ratios [][]complex128, referenced bool) []complex128 {
	const centre = canceller.BandPoints / 2
	logs, firstPhase := make([]complex128, canceller.BandPoints), 0.0
	for i, r := range ratios {
		phase := unwrappedPhase(r)
		if i == 0 {
			firstPhase = phase[centre]
		}
		turns := 2 * math.Pi * math.Round((firstPhase-phase[centre])/(2*math.Pi))
		for k, v := range r {
			logs[k] += times(complex(math.Log(cmplx.Abs(v)), phase[k]+turns), 1/float64(len(ratios)))
		}
	}
	part := make([]float64, len(logs))
	tilt, bend := polynomials(1).fit(cmplxs.Real(part, logs)), polynomials(0, 2)[1:].fit(cmplxs.Imag(part, logs))
	level := 0.0
	if referenced {
		level = polynomials(0, 2, 4).fit(cmplxs.Real(part, logs))[centre]
	}
	for k := range logs {
		logs[k] = cmplx.Exp(logs[k] - complex(tilt[k]+level, bend[k]))
	}
	return logs
}
