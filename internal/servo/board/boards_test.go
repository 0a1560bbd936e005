package board

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"testing"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// oddProduct is a product that is nothing like its profile.
func oddProduct(b *Board, seed int64) *canceller.Tables {
	random, p := rand.New(rand.NewPCG(uint64(seed), 2)), b.Profile
	ladder := *p.Ladder
	ladder.TankStepPF *= 1.6
	p.Ladder = &ladder
	tables := &canceller.Tables{FreqsHz: b.nominal.FreqsHz}
	for i := range p.Taps {
		tap := p.Tables(tables.FreqsHz).Taps[0]
		// A shifter that runs backwards over more than a turn, and stalls at one end.
		for code := range tap.Phase {
			x := float64(code) / float64(p.PhaseCodes-1)
			tap.Phase[code] = cmplx.Rect(1-0.2*x, 2*float64(i)+7.5*x*x)
		}
		for code := range tap.Att {
			tap.Att[code] *= cmplx.Rect(1+0.02*random.NormFloat64(), 0.02*random.NormFloat64())
		}
		for shape := range tap.Shapes {
			// The capacitors' steps are uneven.
			cf, cq := float64(shape/p.CQCodes), float64(shape%p.CQCodes)
			for k, hz := range tables.FreqsHz {
				tap.Shapes[shape][k] = p.Shape(hz, cf+0.1*math.Sin(2*cf), cq+0.1*math.Cos(3*cq))
			}
		}
		tables.Taps = append(tables.Taps, tap)
	}
	return tables
}

// oddLoaded has reflections that follow other laws than the simulator's. The
// shifter's turns twice, and the attenuator's two ends differ. With rough, the
// attenuator's follow its bits, and the shifter's codes scatter by 0.3 degrees.
func oddLoaded(t testing.TB, b *Board, seed int64, rough bool) Model {
	random, tables := rand.New(rand.NewPCG(uint64(seed), 3)), oddProduct(b, seed)
	draw := func() complex128 {
		return cmplx.Rect(units.Amplitude(-15-10*random.Float64()), 2*math.Pi*random.Float64())
	}
	var loading []Loading
	for _, tap := range tables.Taps {
		var l Loading
		in, out, shifter, offset, bits := draw(), draw(), draw(), draw(), [3]complex128{draw(), draw(), draw()}
		for code, v := range tap.Att {
			db := b.Profile.AttStepDB * float64(code)
			step := complex(0, 0)
			for bit, g := range bits {
				if rough && code>>bit&1 == 1 {
					step += g / 5
				}
			}
			l.AttIn = append(l.AttIn, in*cmplx.Rect(1-db/40, -0.7*db)+step)
			l.AttOut = append(l.AttOut, out*cmplx.Rect(1, 2*math.Sqrt(db+1))-step)
			l.AttRoundTrip = append(l.AttRoundTrip, cmplx.Rect(abs2(v)/100+0.99*units.Power(-db), -0.1*db))
		}
		for code := range tap.Phase {
			l.Shifter = append(l.Shifter, 0.8*shifter*cmplx.Rect(1, 4*math.Pi*float64(code)/float64(len(tap.Phase)))+offset/4)
			if rough {
				tap.Phase[code] *= cmplx.Rect(1, 0.005*random.NormFloat64())
			}
		}
		peak := tap.Shapes[b.loudest][canceller.BandPoints/2]
		for _, shape := range tap.Shapes {
			reflection := make([]complex128, len(shape))
			for k, v := range shape {
				// Behind half a nanosecond of line.
				reflection[k] = (0.6*v/peak - 0.7) * cmplx.Rect(1, 1-2*math.Pi*tables.FreqsHz[k]*1e-9)
			}
			l.Filter = append(l.Filter, reflection)
		}
		loading = append(loading, l)
	}
	m, err := FromParts(tables, loading)
	must(t, err)
	return m
}

// bestDB searches a true model with ten times the loop's effort.
func (b *bench) bestDB(truth Model) float64 {
	s, err := newSearcher(b.board, truth)
	must(b.t, err)
	best, _, err := s.best(b.antenna(false), b.board.Quiet(), effort{pairs: 10 * fullEffort.pairs})
	must(b.t, err)
	return b.stillDB(best)
}
