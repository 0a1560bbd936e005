package board

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/pkg/canceller"
)

const (
	// An echo counts as staying if it would be much the same after horizonS. Its speed is judged over glanceS,
	// or hurriedS when the link is down.
	horizonS, glanceS, hurriedS = 0.3, 0.25, 0.012
	// Averages are tried over windows that double from the shortest.
	shortestWindowS, longestWindowS = 0.5, 10
	// The memory of movement fades over unrestS, which outlasts the turn of a swing. It ends at
	// once if a whole glance is stiller than any such turn: this share of the speed, squared.
	unrestS, restShare = 1.5, 0.002
	// Over less than this, noise would pass for speed.
	leastGapS = 0.01
	// Swinging limbs put some of a moving echo's power near 0 Hz: about this share stays in an average over a second.
	slowShareS           = 0.01
	leastWindowSoundings = 8
	jumpRatio            = 5
	// A busy node sounds more often than is worth keeping.
	keepEveryS, mostSoundings = 0.008, 1024
	// The radio's gain and phase wander by this share between soundings, and by more if the power changes.
	wander, wanderWithPower = 0.015, 0.05
)

// sounding is a measurement with G taken out.
type sounding struct {
	atS, txPowerDBm float64
	residual        []complex128
	smooth          []complex128 // its coordinates: the part that the board could change
	variance        float64      // of each of the residual's points
	awaited         bool         // the loop wanted it as soon as it could be had
}

// noise is the variance of all of smooth.
func (s *sounding) noise() float64 {
	return s.variance * float64(len(s.smooth)) / canceller.BandPoints
}

// stillPart is an estimate of the part of the residual that stays. Its figures are powers.
type stillPart struct {
	atS      float64
	residual []complex128
	power    float64 // without the noise
	doubt    float64 // of the error in residual that matters to the board
	moving   float64 // of the rest
	// watched is false if there were too few soundings of late to see movement.
	watched  bool
	averaged bool // it is no mere glance
}

// history holds the soundings at the setting that is on the board.
type history struct {
	soundings []sounding
	last      sounding // outlasts them
	movedS    float64  // when two soundings last differed enough to mislead a write
	lastWatch watch
	unrest    float64 // the echo's greatest squared speed of late, at any setting
}

// watch is a moment when movement would have shown, and the residual's power then.
type watch struct{ atS, power float64 }

func (h *history) add(s sounding) {
	if len(h.soundings) > 0 {
		before := &h.within(glanceS)[0]
		if movement(&s, before) > 0.05*meanPower(s.residual) {
			h.movedS = s.atS
		}
	}
	h.unrest *= math.Exp(min(h.last.atS-s.atS, 0) / unrestS)
	h.last = s
	if n := len(h.soundings); n > 3 && s.atS-h.soundings[n-2].atS < 2*keepEveryS {
		h.soundings = h.soundings[:n-1]
	}
	old := slices.IndexFunc(h.soundings, func(o sounding) bool { return o.atS > s.atS-longestWindowS })
	if old < 0 {
		old = len(h.soundings)
	}
	h.soundings = append(h.soundings[max(old, len(h.soundings)+1-mostSoundings):], s)
	h.followUnrest()
}

func (h *history) followUnrest() {
	recent, now, furthest := h.recent(glanceS), h.latest(), 0.0
	for i := range recent {
		gapS := max(now.atS-recent[i].atS, leastGapS)
		h.unrest = max(h.unrest, movement(now, &recent[i])/(gapS*gapS))
		furthest = max(furthest, distance2(now.smooth, recent[i].smooth))
	}
	if spanS := now.atS - recent[0].atS; len(recent) >= 3 && spanS > 0.6*glanceS && furthest < restShare*h.unrest*spanS*spanS {
		h.unrest = 0
	}
}

func (h *history) latest() *sounding { return &h.soundings[len(h.soundings)-1] }

// jumps reports a sounding that is far louder than any in the last second. Those then say nothing of the present.
func (h *history) jumps(s sounding) bool {
	return len(h.soundings) > 0 && !slices.ContainsFunc(h.within(1), func(before sounding) bool {
		return energy(s.smooth)-3*s.noise() < jumpRatio*energy(before.residual)/canceller.BandPoints
	})
}

// moving reports whether something has moved in the last second.
func (h *history) moving() bool { return h.movedS > 0 && h.last.atS < h.movedS+1 }

// watchedForS is how long the soundings have come without a gap.
func (h *history) watchedForS() float64 {
	first := len(h.soundings) - 1
	for first > 0 && (h.soundings[first].awaited || h.soundings[first].atS-h.soundings[first-1].atS < 2*glanceS) {
		first--
	}
	return h.last.atS - h.soundings[first].atS
}

// within gives the soundings of the last so many seconds.
func (h *history) within(spanS float64) []sounding {
	first := len(h.soundings) - 1
	for first > 0 && h.soundings[first-1].atS >= h.latest().atS-spanS {
		first--
	}
	return h.soundings[first:]
}

// recent is like within, but reaches further for three soundings, as a long schedule spaces them out.
func (h *history) recent(spanS float64) []sounding {
	if in := h.within(spanS); len(in) >= 3 {
		return in
	}
	in := h.within(max(spanS+2*glanceS, h.watchedForS()+1e-9))
	return in[max(0, len(in)-3):]
}

// movement is the squared distance between two soundings, less what the radio alone could explain.
func movement(a, b *sounding) float64 {
	share := wander
	if a.txPowerDBm != b.txPowerDBm {
		share = wanderWithPower
	}
	return max(0, distance2(a.smooth, b.smooth)-3*(a.noise()+b.noise())-share*share*energy(a.smooth))
}

// still takes whichever is less in doubt: the latest soundings, which is right for
// a still or drifting room, or an average that a moving echo drops out of. The
// echo must stay patience times as long as usual; with hurry, the glance is short.
func (h *history) still(patience float64, hurry bool) stillPart {
	best := h.glance(patience, hurry)
	covered := h.latest().atS - h.soundings[0].atS
	for windowS := shortestWindowS * patience; windowS < 2*covered; windowS *= 2 {
		if p, ok := h.average(min(windowS, covered), patience); ok && p.doubt < best.doubt {
			best = p
		}
	}
	return best
}

func (h *history) glance(patience float64, hurry bool) stillPart {
	recent, now := h.recent(glanceS*patience), h.latest()
	watched := h.watched(patience)
	if hurry {
		for len(recent) > 2 && now.atS-recent[1].atS >= hurriedS {
			recent = recent[1:]
		}
		watched = now.atS-recent[0].atS >= hurriedS
	}
	p := blend(recent, func(i int) float64 { return 1 / (recent[i].variance + 1e-30) })
	// Just after a write, what was seen before it still holds, unless a louder residual hid the movement.
	if before := h.lastWatch; watched {
		h.lastWatch = watch{now.atS, p.power}
	} else if now.atS-before.atS < glanceS && before.power > 0 && before.power < 10*p.power {
		watched = true
	}
	aheadS := horizonS * patience
	p.doubt += h.unrest * (aheadS * aheadS)
	p.watched = watched
	return p
}

func (h *history) watched(patience float64) bool {
	recent := h.recent(glanceS * patience)
	return len(recent) >= 3 && h.last.atS-recent[0].atS >= glanceS*(patience-0.75)
}

// average is a Hann window's. The gap between its halves' averages shows its error.
func (h *history) average(windowS, patience float64) (p stillPart, ok bool) {
	in, now := h.within(windowS), h.latest()
	if len(in) < leastWindowSoundings || now.atS-in[0].atS < 0.8*shortestWindowS*patience {
		return p, false
	}
	fromS := in[0].atS
	windowS = now.atS - fromS
	hann := func(fromS, spanS float64) func(int) float64 {
		return func(i int) float64 {
			x := (in[i].atS - fromS) / spanS
			if x <= 0 || x >= 1 || i == len(in)-1 {
				return 0
			}
			// Each sounding stands for the time around it.
			return math.Pow(math.Sin(math.Pi*x), 2) * (in[i+1].atS - in[i-1].atS)
		}
	}
	whole, early, late := hann(fromS, windowS), smoothMean(in, hann(fromS, windowS/2)), smoothMean(in, hann(fromS+windowS/2, windowS/2))
	if early == nil || late == nil {
		return p, false
	}
	p = blend(in, whole)
	// A swing that turns in the middle of the window leaves the halves alike, but not like the whole.
	centre := smoothMean(in, whole)
	slope, bend, ahead := distance2(early, late), distance2(sum(early, late), scaled(2, centre)), horizonS*patience/windowS
	p.doubt += slope*max(0.5, 4*ahead*ahead) + bend*max(2, math.Pow(3.5*ahead, 4)) + p.moving*slowShareS/windowS
	p.watched, p.averaged = h.watched(patience), true
	// The window hardly sees its newest soundings, so it may have missed a step.
	mean := sounding{txPowerDBm: now.txPowerDBm, smooth: centre}
	return p, movement(now, &mean) <= 10*p.moving
}

// smoothMean is nil if the weights are all zero.
func smoothMean(soundings []sounding, weight func(int) float64) []complex128 {
	mean, total := make([]complex128, len(soundings[0].smooth)), 0.0
	for i, s := range soundings {
		w := weight(i)
		cmplxs.AddScaled(mean, complex(w, 0), s.smooth)
		total += w
	}
	if total == 0 {
		return nil
	}
	cmplxs.ScaleReal(1/total, mean)
	return mean
}

// blend takes a weighted mean, with only the noise as its doubt.
func blend(soundings []sounding, weight func(int) float64) stillPart {
	p := stillPart{atS: soundings[len(soundings)-1].atS, residual: make([]complex128, canceller.BandPoints)}
	smooth := smoothMean(soundings, weight)
	total, variance := 0.0, 0.0
	for i, s := range soundings {
		w := weight(i)
		cmplxs.AddScaled(p.residual, complex(w, 0), s.residual)
		total, variance, p.moving = total+w, variance+w*w*s.variance, p.moving+w*(distance2(s.smooth, smooth)-s.noise())
	}
	cmplxs.ScaleReal(1/total, p.residual)
	variance /= total * total
	p.power, p.moving = max(meanPower(p.residual)-variance, variance/10), max(p.moving/total, 0)
	p.doubt = variance * float64(len(smooth)) / canceller.BandPoints
	return p
}
