package solver

import "math"

// pair is the problem of choosing weights x and y for two fixed shapes a and b.
// The residual's energy is
//
//	total - 2Re(x* pullX) - 2Re(y* pullY) + energyX|x|^2 + energyY|y|^2 + 2Re(x* overlap y)
type pair struct {
	row, col         int
	total            float64
	pullX, pullY     complex128
	energyX, energyY float64
	overlap          complex128
	x, y             *weights
}

// relaxation bounds the energy from below by base + bowl(x), whatever y is.
//
// It adds mu*(|y|^2 - R^2) to the energy, where R is y's outer radius if mu is
// positive and its inner radius if not, so that the term is never positive.
// Then y is eliminated by least squares. Any mu gives a true bound.
type relaxation struct {
	stiffness float64 // energyY + mu
	base      float64
	bowl      bowl
	bound     float64 // the least over x's annulus
}

// penalty is mu*R^2 for a stiffness.
func penalty(w *weights, energy, stiffness float64) float64 {
	if stiffness > energy {
		return (stiffness - energy) * w.hi * w.hi
	}
	return (stiffness - energy) * w.lo * w.lo
}

func (p *pair) relax(r *relaxation, stiffness float64) {
	inv := 1 / stiffness
	curve := p.energyX - abs2(p.overlap)*inv
	if curve < 1e-16*p.energyX {
		curve = 1e-16 * p.energyX // parallel shapes, and rounding
	}
	r.stiffness = stiffness
	r.base = p.total - abs2(p.pullY)*inv - penalty(p.y, p.energyY, stiffness)
	r.bowl = newBowl(curve, p.pullX-scale(p.overlap*p.pullY, inv))
	r.bound = r.base + r.bowl.floor(p.x.lo, p.x.hi)
}

// tighten looks for the stiffness with the highest bound, and stops early once
// the bound reaches limit. The bound is concave in the stiffness, and peaks
// where the eliminated y lands on the edge of its annulus.
func (p *pair) tighten(best *relaxation, limit float64) {
	p.relax(best, p.energyY)
	if best.bound >= limit {
		return
	}
	size, slope := p.freeWeight(best)
	edge := clamp(size, p.y.lo, p.y.hi)
	if edge == size {
		return
	}
	// The peak lies between the stiffness at which x's bowl turns flat, and the
	// one that holds y to the edge whatever x does.
	below, above := abs2(p.overlap)/p.energyX, p.energyY
	next := p.energyY + (size-edge)/(edge*slope)
	if size > edge {
		below, above = p.energyY, (math.Sqrt(abs2(p.pullY))+math.Sqrt(abs2(p.overlap))*p.x.hi)/edge
		// When gain is short, both taps point at the channel. Newton's method
		// would take many steps to get there.
		x := scale(p.pullX, p.x.hi/(math.Sqrt(abs2(p.pullX))+tiny))
		next = max(next, math.Sqrt(abs2(p.pullY-conj(p.overlap)*x))/edge)
	}
	var r relaxation
	for range 12 {
		if !(next > below && next < above) {
			next = (below + above) / 2
		}
		if p.relax(&r, max(next, tiny)); r.bound > best.bound {
			*best = r
		}
		if r.bound >= limit {
			return
		}
		if size, slope = p.freeWeight(&r); size > edge {
			below = next
		} else {
			above = next
		}
		// Stop when even the tangent closes little of the gap to the limit.
		if math.Abs(size*size-edge*edge)*(above-below) < 0.2*(limit-r.bound) {
			return
		}
		// Newton's step on 1/|y|, which is nearly linear in the stiffness.
		next += (size - edge) / (edge * slope)
	}
}

// freeWeight returns |y| at the relaxation's lowest point, and the rate at
// which log|y| falls as the stiffness rises.
func (p *pair) freeWeight(r *relaxation) (size, slope float64) {
	radius := clamp(r.bowl.vertex, p.x.lo, p.x.hi)
	stretch, inv := radius/(r.bowl.norm+tiny), 1/r.stiffness
	x := scale(r.bowl.pull, stretch)
	y := scale(p.pullY-conj(p.overlap)*x, inv)
	size2 := abs2(y) + tiny
	if radius == r.bowl.vertex {
		return math.Sqrt(size2), p.energyX * inv / r.bowl.curve
	}
	across := imag(conj(x) * p.overlap * y)
	return math.Sqrt(size2), inv + stretch*across*across*inv*inv/(radius*radius*size2)
}
