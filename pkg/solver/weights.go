package solver

import (
	"cmp"
	"iter"
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	angleBits  = 11
	angleBins  = 1 << angleBits // to a turn
	radiusBins = 1024

	// tiny stands in for a zero that would be divided by.
	tiny = 1e-60
)

// weights indexes the products Att[a]*Phase[p] of one tap by radius and angle.
// Each attenuator code makes a ring; gain ripple gives the ring a thickness.
// Nothing is assumed about spacing, order or coverage.
type weights struct {
	rings  []ring  // by rising radius
	spokes []spoke // by rising angle, twice round so that an arc is one slice
	lo, hi float64 // the annulus that holds every weight
	even   bool    // the spokes are of one length, and evenly spaced

	firstSpoke [angleBins]int32
	firstRing  [radiusBins]int32
	binsPerOne float64 // radius bins to a unit of radius
}

type ring struct {
	factor complex128
	angle  float64 // in angle bins
	lo, hi float64
	code   int
}

type spoke struct {
	factor complex128
	code   int
}

// weight is one pair of attenuator and phase codes, and their product.
type weight struct {
	att, phase int
	value      complex128
}

func newWeights(tap *canceller.TapTable) *weights {
	w := &weights{}
	minGain, maxGain := math.Inf(1), 0.0
	for code, v := range tap.Phase {
		w.spokes = append(w.spokes, spoke{v, code})
		minGain, maxGain = min(minGain, cmplx.Abs(v)), max(maxGain, cmplx.Abs(v))
	}
	slices.SortStableFunc(w.spokes, func(a, b spoke) int { return cmp.Compare(exactAngle(a.factor), exactAngle(b.factor)) })
	next := 0
	for bin := range w.firstSpoke {
		for next < len(w.spokes) && exactAngle(w.spokes[next].factor) < float64(bin) {
			next++
		}
		w.firstSpoke[bin] = int32(next)
	}
	w.even = true
	for i, s := range w.spokes {
		want := w.spokes[0].factor * cmplx.Rect(1, 2*math.Pi*float64(i)/float64(len(w.spokes)))
		w.even = w.even && cmplx.Abs(s.factor-want) < roundingNoise*maxGain
	}
	w.spokes = append(w.spokes, w.spokes...)

	for code, v := range tap.Att {
		r := cmplx.Abs(v)
		w.rings = append(w.rings, ring{v, exactAngle(v), max(r*minGain, tiny), max(r*maxGain, tiny), code})
	}
	slices.SortStableFunc(w.rings, func(a, b ring) int { return cmp.Compare(a.hi, b.hi) })
	w.lo, w.hi = w.rings[0].lo, w.rings[len(w.rings)-1].hi
	w.binsPerOne = (radiusBins - 1) / w.hi
	next = 0
	for bin := range w.firstRing {
		for next < len(w.rings)-1 && w.rings[next].hi*w.binsPerOne < float64(bin) {
			next++
		}
		w.firstRing[bin] = int32(next)
	}
	return w
}

// bowl is the function curve*|w|^2 - 2 Re(conj(w)*pull) of a weight w: what
// the residual's energy is, up to a constant, with everything else fixed.
type bowl struct {
	curve  float64 // positive
	pull   complex128
	norm   float64 // |pull|
	vertex float64 // the radius of the lowest point
}

func newBowl(curve float64, pull complex128) bowl {
	norm := math.Sqrt(abs2(pull))
	return bowl{curve, pull, norm, norm / curve}
}

func (b *bowl) at(w complex128) float64 {
	return b.curve*abs2(w) - 2*dot(w, b.pull)
}

// floor is the lowest value at any radius from lo to hi.
func (b *bowl) floor(lo, hi float64) float64 {
	r := clamp(b.vertex, lo, hi)
	return r * (b.curve*r - 2*b.norm)
}

// ringAt returns the first ring that reaches the radius, or else the last. A
// bowl's floor rises from there outwards, and from the ring before inwards.
func (w *weights) ringAt(radius float64) int {
	if !(radius < w.hi) {
		return len(w.rings) - 1
	}
	i := int(w.firstRing[int(radius*w.binsPerOne)])
	for w.rings[i].hi < radius {
		i++
	}
	return i
}

// below yields each ring on which base + bowl dips below *limit, from the lowest,
// and by how much. The limit may fall meanwhile.
func (w *weights) below(base float64, b *bowl, limit *float64) iter.Seq2[*ring, float64] {
	return func(yield func(*ring, float64) bool) {
		start := w.ringAt(b.vertex)
		for i, step := start, 1; i >= 0; i += step {
			slack := 0.0
			if i < len(w.rings) {
				slack = *limit - base - b.floor(w.rings[i].lo, w.rings[i].hi)
			}
			switch {
			case slack > 0:
				if !yield(&w.rings[i], slack) {
					return
				}
			case step > 0:
				i, step = start, -1
			default:
				return
			}
		}
	}
}

// arc returns the spokes of a ring that may lie less than slack above the
// bowl's floor on that ring. angle is roughAngle(b.pull).
func (w *weights) arc(r *ring, b *bowl, angle, slack float64) []spoke {
	count := len(w.spokes) / 2
	// Turning away from the pull by a chord c of the unit circle costs radius*norm*c^2.
	chord2 := slack / (r.lo * b.norm)
	if !(chord2 < 3.9) {
		return w.spokes[:count]
	}
	// The polynomial is at least 2 asin(c/2), and one more bin covers roughAngle's error.
	half := math.Sqrt(chord2)*(1+0.143*chord2)*(angleBins/(2*math.Pi)) + 1
	from := int(angle - r.angle - half + 2*angleBins)
	to := from&(angleBins-1) + int(2*half) + 2
	return w.spokes[w.firstSpoke[from&(angleBins-1)] : int(w.firstSpoke[to&(angleBins-1)])+count*(to>>angleBits)]
}

// beside returns the two spokes of a ring on either side of an angle.
func (w *weights) beside(r *ring, angle float64) []spoke {
	i := int(w.firstSpoke[int(angle-r.angle+2*angleBins)&(angleBins-1)])
	if i == 0 {
		i = len(w.spokes) / 2
	}
	return w.spokes[i-1 : i+1]
}

// lowest finds the weight at which the bowl is lowest, if that is below limit.
func (w *weights) lowest(b *bowl, limit float64) (best weight, value float64, found bool) {
	angle := math.NaN() // many calls end before they need it
	for r, slack := range w.below(0, b, &limit) {
		if math.IsNaN(angle) {
			angle = roughAngle(b.pull)
		}
		spokes := w.arc(r, b, angle, slack)
		if len(spokes) > 4 {
			// The limit is loose: a guess narrows the arc.
			near, floor := w.beside(r, angle), b.floor(r.lo, r.hi)
			guess := min(limit, b.at(r.factor*near[0].factor), b.at(r.factor*near[1].factor))
			spokes = w.arc(r, b, angle, max(guess-floor, 0)+roundingNoise*math.Abs(floor))
		}
		for _, s := range spokes {
			v := r.factor * s.factor
			if cost := b.at(v); cost < limit {
				best, limit, found = weight{r.code, s.code, v}, cost, true
			}
		}
	}
	return best, limit, found
}

// nearest returns the weight closest to v.
func (w *weights) nearest(v complex128) weight {
	b := newBowl(1, v)
	best, _, _ := w.lowest(&b, math.Inf(1))
	return best
}

// confine returns the point of the annulus that is nearest to v.
func (w *weights) confine(v complex128) complex128 {
	size := math.Sqrt(abs2(v))
	if size == 0 || cmplx.IsNaN(v) {
		return complex(w.lo, 0)
	}
	return scale(v, clamp(size, w.lo, w.hi)/size)
}

// exactAngle is the angle of v in bins, from 0 up to angleBins.
func exactAngle(v complex128) float64 {
	return math.Mod(cmplx.Phase(v)*(angleBins/(2*math.Pi))+angleBins, angleBins)
}

// roughAngle is exactAngle to within a quarter of a bin, give or take a turn.
func roughAngle(v complex128) float64 {
	x, y := math.Abs(real(v)), math.Abs(imag(v))
	t := (y - x) / (y + x + 1e-300)
	t2 := t * t
	quadrant := math.Pi/4 + t*(0.995354+t2*(-0.288679+t2*0.079331))
	half := math.Pi/2 - math.Copysign(math.Pi/2-quadrant, real(v))
	return math.Copysign(half, imag(v)) * (angleBins / (2 * math.Pi))
}
