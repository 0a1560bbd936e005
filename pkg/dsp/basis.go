package dsp

import (
	"math"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// A plane is one function of the TX samples x, which are scaled to unit power.
// t is |x|², softened by a knee. Planes depend only on earlier ones.
type plane int

const (
	ones   plane = iota
	linear       // x
	level        // t
	square       // x², softened likewise
	image        // x*
	order3       // x times polynomials in t, orthogonal for Gaussian x
	order5
	order7
	order9
	order11
	gainLate  // x[n] t[n-1]
	gainEarly // x[n] t[n+1]
	conjLate  // x[n]² x*[n-1]
	conjEarly // x[n]² x*[n+1]
	gainLate2 // the same four, two samples apart
	gainEarly2
	conjLate2
	conjEarly2
	gainLate5 // the same four, times t
	gainEarly5
	square5
	conjLate5
	conjEarly5
	gainLate7 // and times t²
	gainEarly7
	square7
	conjLate7
	conjEarly7
	image3 // x* t
	cube   // x³
	shaped // the amplifier's output: a model's weighted sum of the planes above
	// These are not made from recipes.
	carrier      // a tone at the mixer's shift
	turn         // a tone at twice that
	unfiltered   // the image, before the radio's filters
	arrived      // the echo at the receiver's input
	mirror       // its conjugate: the receiver's IQ image
	turnedMirror // the same, times turn
	planeCount
)

const (
	// reach is how far a plane looks at its neighbours, and also how far the
	// amplifier's terms look at planes.
	reach  = 2
	margin = 2 * reach
	// chunk is how many samples are expanded at a time.
	chunk = 512
)

// A basis defines the planes, with t = |x|² / (1 + knee*|x|²).
type basis struct {
	knee    float32
	recipes [shaped]recipe
}

var (
	// saturating bounds t, so that a peak higher than any seen in training meets
	// a gain that levels off, as an amplifier's does, and not a polynomial's tail.
	saturating = newBasis(0.25)
	polynomial = newBasis(0)
)

// A recipe makes a plane: (t[n-lag]-a)*from - b*before, or from*conj(before[n-lag]).
type recipe struct {
	conjugate    bool
	from, before plane
	lag          int
	a, b         float32
}

func newBasis(knee float32) *basis {
	var r [shaped]recipe
	a, b := orthogonalRecurrence(int(order11-order3)+1, knee)
	r[order3] = recipe{from: linear, before: linear, a: a[0]}
	r[order5] = recipe{from: order3, before: linear, a: a[1], b: b[1]}
	for p := order7; p <= order11; p++ {
		r[p] = recipe{from: p - 1, before: p - 2, a: a[p-order3], b: b[p-order3]}
	}
	gain := func(from plane, lag int) recipe { return recipe{from: from, before: from, lag: lag, a: a[0]} }
	conj := func(from, by plane, lag int) recipe {
		return recipe{conjugate: true, from: from, before: by, lag: lag}
	}
	r[image], r[image3], r[cube] = conj(ones, linear, 0), gain(image, 0), conj(square, image, 0)
	r[gainLate], r[gainEarly] = gain(linear, 1), gain(linear, -1)
	r[conjLate], r[conjEarly] = conj(square, linear, 1), conj(square, linear, -1)
	r[gainLate2], r[gainEarly2] = gain(linear, 2), gain(linear, -2)
	r[conjLate2], r[conjEarly2] = conj(square, linear, 2), conj(square, linear, -2)
	r[gainLate5], r[gainEarly5], r[square5] = gain(order3, 1), gain(order3, -1), gain(square, 0)
	r[conjLate5], r[conjEarly5] = conj(square5, linear, 1), conj(square5, linear, -1)
	r[gainLate7], r[gainEarly7], r[square7] = gain(order5, 1), gain(order5, -1), gain(square5, 0)
	r[conjLate7], r[conjEarly7] = conj(square7, linear, 1), conj(square7, linear, -1)
	return &basis{knee, r}
}

// orthogonalRecurrence returns the coefficients of P[k+1] = (t-a[k])P[k] - b[k]P[k-1]
// that make x*P[k](t) orthogonal for Gaussian x, by Stieltjes' procedure.
func orthogonalRecurrence(count int, knee float32) (a, b []float32) {
	a, b = make([]float32, count), make([]float32, count)
	previous := math.Inf(1)
	for k := range count {
		var energy, moment float64
		for p := 0.025; p < 40; p += 0.05 {
			t := p / (1 + float64(knee)*p)
			value, before := 1.0, 0.0
			for j := range k {
				value, before = (t-float64(a[j]))*value-float64(b[j])*before, value
			}
			weight := p * math.Exp(-p) * value * value
			energy, moment = energy+weight, moment+weight*t
		}
		a[k], b[k], previous = float32(moment/energy), float32(energy/previous), energy
	}
	return a, b
}

// planeSet has a bit for each plane.
type planeSet uint32

func (s planeSet) has(p plane) bool { return s&(1<<p) != 0 }

// with adds p and whatever it is made from.
func (s planeSet) with(p plane) planeSet {
	recipes := &saturating.recipes // every basis has the same dependencies
	switch {
	case p <= linear || p >= shaped:
		return s
	case p <= square:
		return s | 1<<level | 1<<square
	case !recipes[p].conjugate:
		s = s.with(level)
	}
	return s.with(recipes[p].from).with(recipes[p].before) | 1<<p
}

// An arena holds one chunk's planes end to end, so that a delayed plane is
// just an offset. Index i of a plane belongs to tx[i].
type arena struct {
	samples []complex64
	stride  int
}

func strideFor(cfg Config) int { return (chunk + cfg.context() + 7) &^ 7 }

func newArena(cfg Config, planes plane) arena {
	a := arena{stride: strideFor(cfg)}
	a.samples = make([]complex64, int(planes)*a.stride)
	for i := range a.plane(ones) {
		a.samples[i] = 1
	}
	return a
}

func (a arena) plane(p plane) []complex64 { return a.samples[int(p)*a.stride:][:a.stride] }

// expand fills the wanted planes, which are good but for reach samples at each end.
// at is the time of tx[0].
func (a arena) expand(at int64, tx []complex64, b *basis, scale float32, mix *mixer, wanted planeSet) {
	n := len(tx)
	vec.Scale(a.plane(linear)[:n], tx, scale)
	if wanted.has(level) {
		vec.Envelope(a.plane(level)[:n], a.plane(square), a.plane(linear), b.knee)
	}
	for p := image; p < shaped; p++ {
		if !wanted.has(p) {
			continue
		}
		if p == image && mix != nil {
			mix.image(a, at, n)
			continue
		}
		r := &b.recipes[p]
		// Starting at 0 keeps the stores aligned, at the price of junk at the ends.
		dst, from := a.plane(p)[:n], a.plane(r.from)
		if r.conjugate {
			vec.MulConj(dst, from, a.samples[int(r.before)*a.stride-r.lag:])
		} else {
			vec.Recur(dst, a.samples[int(level)*a.stride-r.lag:], from, a.plane(r.before), r.a, r.b)
		}
	}
}
