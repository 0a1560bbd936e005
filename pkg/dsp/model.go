package dsp

import (
	"sync"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// A Model predicts the echo of TX in RX. It is immutable, so any goroutine may
// use it.
type Model struct {
	cfg       Config
	basis     *basis
	mixer     *mixer
	scale     float32
	planes    planeSet
	amplifier filter
	channel   filter // with the direct terms
	receiver  filter // empty if it has no image
	// dc and carrier are the tones at the centre and at the mixer's shift.
	dc, carrier complex64
	// The samples at each end of TX's context that no term reaches.
	unusedHistory, unusedLookahead int

	// dense is the channel again, led by every tracked tap in order of lag.
	dense filter
	space *space

	echoPower, noisePower, phaseNoise float64
	// trainedAt is the middle of the latest training samples, and timed whether the caller gave that time.
	trainedAt int64
	timed     bool
	// oversampling is how many TX samples go to an independent one.
	oversampling float64
}

// A filter is a weighted sum of places in an arena.
type filter struct {
	weights []complex64
	offsets []int
}

func (f *filter) add(weight complex128, offset int) {
	f.weights, f.offsets = append(f.weights, complex64(weight)), append(f.offsets, offset)
}

func (f *filter) apply(dst, src []complex64) { vec.Mix(dst, src, f.weights, f.offsets) }

// newModel keeps the terms whose coefficient is not zero.
func newModel(cfg Config, l layout, coefficients []complex128) *Model {
	m := &Model{cfg: cfg, basis: l.basis, mixer: l.mixer, scale: l.scale}
	stride := strideFor(cfg)
	firstTracked, lastTracked := cfg.trackedLags()
	first, last := firstTracked, lastTracked
	for i, t := range l.terms {
		if t.role != amplifier && (coefficients[i] != 0 || l.mixer.filters()) {
			first, last = min(first, t.lag), max(last, t.lag)
		}
	}
	m.unusedHistory, m.unusedLookahead = cfg.Postcursor-last, cfg.Precursor+first
	m.amplifier.add(1, int(linear)*stride)
	for lag := firstTracked; lag <= lastTracked; lag++ {
		m.dense.add(0, int(shaped)*stride-lag+last+margin)
	}
	for i, t := range l.terms {
		c, at := coefficients[i], int(t.plane)*stride-t.lag
		if c == 0 {
			continue
		}
		switch t.role {
		case offset:
			if t.plane == carrier {
				m.carrier = complex64(c)
			} else {
				m.dc = complex64(c)
			}
		case amplifier:
			m.amplifier.add(c, at)
		case channel, direct:
			m.channel.add(c, at+last+margin)
			if t.role == channel && t.lag >= firstTracked && t.lag <= lastTracked {
				m.dense.weights[t.lag-firstTracked] = complex64(c)
			} else {
				m.dense.add(c, at+last+margin)
			}
		case receiver:
			m.receiver.add(c, at)
		}
		m.planes |= t.needs
	}
	if len(m.receiver.weights) > 0 {
		m.receiver.add(1, int(arrived)*stride)
	}
	return m
}

// Coefficients returns how many complex coefficients training found worth using.
func (m *Model) Coefficients() int {
	return len(m.amplifier.weights) + len(m.channel.weights) + max(len(m.receiver.weights)-1, 0)
}

// Powers returns the mean power, in the latest training samples, of the echo and
// of what was left without it. Stretches with a peer's signal are left out.
func (m *Model) Powers() (echo, left float64) { return m.echoPower, m.noisePower }

// peerRatio is how far above the noise a typical peer is.
const peerRatio = 1000

// mayHidePeer reports whether a recording's training left so much that it may have had a peer throughout.
func (m *Model) mayHidePeer() bool { return m.cfg.Thorough && m.echoPower < peerRatio*m.noisePower }

// floor is the power that tracking takes for the noise.
func (m *Model) floor() float64 {
	if m.mayHidePeer() {
		return m.noisePower / peerRatio
	}
	return m.noisePower
}

// PhaseNoise returns the part of Powers' left that turned the echo's phase and
// left its size alone, as an oscillator's noise does. An estimate, it may be negative.
func (m *Model) PhaseNoise() float64 { return m.phaseNoise }

// Residual sets out to rx less the echo and DC, with no tracking. out may be rx.
// It allocates, and panics if the block is not aligned.
func (m *Model) Residual(out, tx, rx []complex64) { m.ResidualAt(0, out, tx, rx) }

// ResidualAt is Residual for a block whose time is at: see Trainer.AddAt.
func (m *Model) ResidualAt(at int64, out, tx, rx []complex64) {
	if err := m.cfg.checkAligned(tx, rx); err != nil {
		panic("dsp: " + err.Error())
	}
	w := workspaceFor(m.cfg)
	defer workspaces.Put(w)
	m.residual(w, at, out, tx, rx)
}

func (m *Model) residual(w *workspace, start int64, out, tx, rx []complex64) {
	for at := 0; at < len(rx); at += chunk {
		end, now := min(at+chunk, len(rx)), start+int64(at)
		echo, rest := w.echo[:end-at], rx[at:end]
		m.predict(w.arena, now, echo, tx[at:end+m.cfg.context()], &m.channel)
		if m.mixer != nil {
			rest = m.mixer.withoutCarrier(w.plane(carrier), now, rest, m.carrier)
		}
		vec.Subtract(echo, out[at:end], rest, echo, 1, m.dc)
	}
}

// predict computes the echo of at most a chunk from time at, through the model's
// channel or one with the same offsets as its dense form.
func (m *Model) predict(a arena, at int64, echo, tx []complex64, channel *filter) {
	history, _ := m.cfg.Window()
	m.shape(a, at-int64(history-m.unusedHistory), tx[m.unusedHistory:len(tx)-m.unusedLookahead], m.planes)
	if len(m.receiver.weights) == 0 {
		channel.apply(echo, a.samples)
		return
	}
	channel.apply(a.plane(arrived)[:len(echo)], a.samples)
	m.reflect(a, at, 0, len(echo))
	m.receiver.apply(echo, a.samples)
}

// shape expands tx, whose time is at, into planes, which must include the
// model's, and runs the amplifier.
func (m *Model) shape(a arena, at int64, tx []complex64, planes planeSet) {
	a.expand(at, tx, m.basis, m.scale, m.mixer, planes)
	// The first margin samples are junk, but starting at 0 keeps most loads aligned.
	m.amplifier.apply(a.plane(shaped)[:len(tx)-margin], a.samples)
}

// reflect makes the receiver's images of n samples that have arrived, from index from.
func (m *Model) reflect(a arena, at int64, from, n int) {
	part := func(p plane) []complex64 { return a.plane(p)[from:][:n] }
	vec.MulConj(part(mirror), part(ones), part(arrived))
	if m.mixer != nil {
		m.mixer.turn.fill(part(turn), at)
		vec.MulConj(part(turnedMirror), part(turn), part(arrived))
	}
}

// A workspace is the scratch memory for predicting.
type workspace struct {
	arena
	echo []complex64
}

func newWorkspace(cfg Config, planes plane) *workspace {
	return &workspace{newArena(cfg, planes), make([]complex64, chunk)}
}

// workspaces serves Residual, which a node calls a hundred times a second.
var workspaces sync.Pool

func workspaceFor(cfg Config) *workspace {
	if w, ok := workspaces.Get().(*workspace); ok && w.stride == strideFor(cfg) {
		return w
	}
	return newWorkspace(cfg, planeCount)
}
