package lab

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

const (
	// The search works on one frequency in four, and keeps what is within
	// margin, as a power ratio, of the best on all of them.
	stride = 4
	points = canceller.BandPoints / stride
	margin = 1.6
	// reach is the furthest that a weight is tried from its best value, as a share of itself.
	reach = 0.35
)

// Best searches a loaded board of two taps for the setting that best cancels
// the still paths. It fits continuous weights to every pair of filter shapes,
// then tries the codes around each fit that could win. That proves nothing,
// since it prunes by estimates. It takes a second or two.
func Best(truth sim.Truth) (setting canceller.Setting, rfSICDB float64) {
	tables := truth.Tables()
	if tables == nil || len(tables.Taps) != 2 {
		panic("lab.Best needs a board of two taps")
	}
	s := search{truth: truth, least: math.Inf(1)}
	for i := range s.taps {
		s.taps[i] = newTap(&tables.Taps[i], truth.Loading(i))
	}
	for k := range s.channel {
		s.channel[k] = truth.StillChannel[k*stride+stride/2]
	}

	var fits []fit
	var f fit
	for first := range s.taps[0].Shapes {
		for second := range s.taps[1].Shapes {
			// Each pair starts from its neighbour's codes.
			f.codes[0].shape, f.codes[1].shape = first, second
			if f = s.settle(f.codes); f.floor < margin*s.least {
				s.try(f.codes)
				fits = append(fits, f)
			}
		}
	}
	slices.SortFunc(fits, func(a, b fit) int { return cmp.Compare(a.floor, b.floor) })
	for _, f := range fits {
		if f.floor < margin*s.least {
			s.round(f)
		}
	}
	return s.best, truth.StillRFSICAt(s.best)
}

type search struct {
	truth   sim.Truth
	taps    [2]tap
	channel curve
	best    canceller.Setting
	least   float64 // the mean power that best leaves
}

// fit is what continuous weights could do near some codes.
type fit struct {
	codes   [2]codes
	factors [2]complex128 // the best weights, over those of the codes
	floor   float64       // the mean power that they leave
	// Moving the first factor by d costs stiffness*|d|², if the second moves by -follow*d.
	stiffness float64
	follow    complex128
}

// settle moves the codes until they are the nearest to their own fit.
func (s *search) settle(c [2]codes) fit {
	for round := 0; ; round++ {
		a, b := s.taps[0].response(c[0]), s.taps[1].response(c[1])
		aa, bb, ba, ah, bh := real(a.dot(&a)), real(b.dot(&b)), b.dot(&a), a.dot(&s.channel), b.dot(&s.channel)
		f := fit{codes: c, follow: scale(ba, 1/bb)}
		f.stiffness = max(aa-norm(ba)/bb, 1e-12*aa)
		f.factors[0] = scale(ah-cmplx.Conj(f.follow)*bh, 1/f.stiffness)
		f.factors[1] = scale(bh, 1/bb) - f.follow*f.factors[0]
		f.floor = real(s.channel.dot(&s.channel)) - norm(bh)/bb - norm(f.factors[0])*f.stiffness

		for i := range c {
			c[i] = s.taps[i].moved(c[i], f.factors[i])
		}
		// Loading changes a shape too little to save a fit that is far off.
		near := norm(f.factors[0]-1)+norm(f.factors[1]-1) < 0.1
		if c == f.codes || round == 4 || near && f.floor > 4*s.least {
			return f
		}
	}
}

// round tries each code of the first tap that could win, with the codes of the second that suit it.
func (s *search) round(f fit) {
	first, second := &s.taps[0], &s.taps[1]
	radius := min(math.Sqrt((margin*s.least-f.floor)/f.stiffness)+cmplx.Abs(f.factors[0]-1), reach)
	// Loading bends the codes' scales, so the ellipse of codes is drawn wide.
	atts, phases := 1.3*radius/first.attStep+0.5, 1.3*radius/first.phaseStep+0.5
	base, other := first.response(f.codes[0]), second.response(f.codes[1])
	baseEnergy := real(base.dot(&base))
	for att := -int(atts); att <= int(atts); att++ {
		width := int(phases * math.Sqrt(1-float64(att*att)/(atts*atts)))
		for phase := -width; phase <= width; phase++ {
			c := first.shifted(f.codes[0], att, phase)
			if c.att != f.codes[0].att+att {
				break
			}
			left := first.response(c)
			if off := scale(base.dot(&left), 1/baseEnergy) - f.factors[0]; f.floor+f.stiffness*norm(off) > 2*margin*s.least {
				continue
			}
			for k := range left {
				left[k] = s.channel[k] - left[k]
			}
			s.complete(c, f.codes[1], other, &left)
		}
	}
}

// complete moves the second tap, whose response is given, to cancel what the first has left.
func (s *search) complete(first, second codes, response curve, left *curve) {
	t := &s.taps[1]
	for range 3 {
		next := t.moved(second, scale(response.dot(left), 1/real(response.dot(&response))))
		if next == second {
			break
		}
		second, response = next, t.response(next)
	}
	for k := range response {
		response[k] -= left[k]
	}
	if real(response.dot(&response)) < margin*s.least {
		s.try([2]codes{first, second})
	}
}

// try scores codes on the whole band.
func (s *search) try(c [2]codes) {
	sum := 0.0
	for k, h := range s.truth.StillChannel {
		sum += norm(h - s.taps[0].at(c[0], k) - s.taps[1].at(c[1], k))
	}
	if mean := sum / canceller.BandPoints; mean < s.least {
		s.least, s.best = mean, canceller.Setting{s.taps[0].registers(c[0]), s.taps[1].registers(c[1])}
	}
}
