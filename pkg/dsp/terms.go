package dsp

// The echo is modelled as an amplifier followed by a channel, plus corrections:
//
//	shaped[n]  = x[n] + sum of amplifier terms c * plane[n-lag]
//	arrived[n] = sum of channel terms h * shaped[n-lag] + sum of direct terms d * plane[n-lag]
//	echo[n]    = arrived[n] + the receiver's IQ image of it
//
// So one coefficient gives a distortion product the channel's whole memory.
// Direct terms serve distortion that took another path, as the receiver's does.
type role int

const (
	offset role = iota // the receiver's DC, or the carrier at the mixer's shift
	channel
	amplifier
	direct
	receiver
)

// A term is a coefficient that training may use.
type term struct {
	role  role
	plane plane
	lag   int
	// follows is whether the term before it is the same but for one less lag.
	follows bool
	// needs is the planes to compute for it.
	needs planeSet
}

// A layout lists the candidate terms. Training brings them in by stages.
type layout struct {
	basis *basis
	mixer *mixer  // nil without a shift
	scale float32 // brings TX to unit power
	terms []term
	// stages holds how many terms each stage uses.
	stages []int
	// rich is whether there were samples enough to look for faint terms.
	rich bool
}

func newLayout(cfg Config, b *basis, scale float32, rich bool) layout {
	l := layout{basis: b, mixer: newMixer(cfg), scale: scale, rich: rich}
	add := func(r role, first, last int, planes ...plane) {
		if r == direct {
			first, last = max(first, -cfg.Precursor), min(last, cfg.Postcursor)
		}
		for _, p := range planes {
			for lag := first; lag <= last; lag++ {
				l.terms = append(l.terms, term{r, p, lag, lag > first, planeSet(0).with(p)})
			}
		}
	}
	endStage := func() { l.stages = append(l.stages, len(l.terms)) }

	add(offset, 0, 0, ones)
	if l.mixer != nil {
		add(offset, 0, 0, carrier)
	}
	add(channel, -cfg.Precursor, cfg.Postcursor, shaped)
	endStage()
	add(amplifier, -reach, reach, image, order3)
	add(amplifier, 0, 0, order5, order7)
	add(receiver, 0, 0, mirror)
	if l.mixer != nil {
		add(receiver, 0, 0, turnedMirror)
	}
	endStage()
	add(amplifier, 0, 0, order9, order11, image3, cube, level, square)
	if rich {
		add(amplifier, -1, 1, gainLate, gainEarly, conjLate, conjEarly)
		add(amplifier, 0, 0, gainLate2, gainEarly2, conjLate2, conjEarly2)
		add(amplifier, 0, 0, gainLate5, gainEarly5, conjLate5, conjEarly5, gainLate7, gainEarly7, conjLate7, conjEarly7)
		add(direct, -10, 16, image, order3)
		add(direct, -6, 10, order5, order7)
		add(direct, -2, 3, order9, gainLate, gainEarly, conjLate, conjEarly)
	} else {
		add(amplifier, 0, 0, gainLate, gainEarly, conjLate, conjEarly)
		add(direct, -3, 5, order3)
		if cfg.Thorough {
			// Tones do not show the channel at their images' frequencies.
			add(direct, -3, 16, image)
		}
	}
	endStage()
	return l
}

// Terms are tried tier by tier, so that of two that explain the same thing the
// more physical one is taken.
const (
	tierAlways = iota
	tierLikely
	tierOther
	tierNever
)

func (t term) tier() int {
	switch {
	case t.role == offset && t.plane == ones, t.role == channel && t.lag == 0:
		return tierAlways
	case t.role == channel, t.role == offset, t.role == receiver, t.role == amplifier && t.lag == 0 && t.plane >= image && t.plane <= order11:
		return tierLikely
	}
	return tierOther
}
