package lab

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

// curve is a response at the search's frequencies.
type curve [points]complex128

// dot is the mean of conj(c) times other.
func (c *curve) dot(other *curve) (sum complex128) {
	for k := range c {
		sum += cmplx.Conj(c[k]) * other[k]
	}
	return scale(sum, 1.0/points)
}

func norm(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func scale(v complex128, by float64) complex128 { return complex(real(v)*by, imag(v)*by) }

// over is a/b without the care for overflow that makes the operator slow.
func over(a, b complex128) complex128 { return scale(a*cmplx.Conj(b), 1/norm(b)) }

type codes struct{ att, phase, shape int }

// tap is one loaded tap, in tables.
type tap struct {
	*canceller.TapTable
	sim.Loading
	attStep, phaseStep float64 // nepers and radians for each code, on average
}

func newTap(table *canceller.TapTable, loading sim.Loading) tap {
	last := len(table.Att) - 1
	return tap{table, loading, math.Log(cmplx.Abs(table.Att[0]/table.Att[last])) / float64(last), 2 * math.Pi / float64(len(table.Phase))}
}

func (t *tap) registers(c codes) canceller.Tap {
	return canceller.Tap{Att: c.att, Phase: c.phase, CF: c.shape / t.CQCodes, CQ: c.shape % t.CQCodes}
}

func (t *tap) at(c codes, k int) complex128 {
	return over(t.Att[c.att]*t.Phase[c.phase]*t.Shapes[c.shape][k], t.Inner[c.att][c.phase]-t.Outer[c.att][c.phase]*t.Reflections[c.shape][k])
}

func (t *tap) response(c codes) (h curve) {
	weight, inner, outer := t.Att[c.att]*t.Phase[c.phase], t.Inner[c.att][c.phase], t.Outer[c.att][c.phase]
	shape, reflection := t.Shapes[c.shape], t.Reflections[c.shape]
	for i := range h {
		k := i*stride + stride/2
		h[i] = over(weight*shape[k], inner-outer*reflection[k])
	}
	return h
}

// moved returns the codes whose response is about factor times that of c.
func (t *tap) moved(c codes, factor complex128) codes {
	nepers, rad := math.Log(max(norm(factor), 1e-9))/2, cmplx.Phase(factor)
	return t.shifted(c, int(math.Round(-nepers/t.attStep)), int(math.Round(-rad/t.phaseStep)))
}

func (t *tap) shifted(c codes, att, phase int) codes {
	return codes{min(max(c.att+att, 0), len(t.Att)-1), (c.phase + phase + len(t.Phase)) % len(t.Phase), c.shape}
}
