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
	scale     float32
	planes    planeSet
	amplifier filter
	channel   filter // with the direct terms
	dc        complex64
	// The samples at each end of TX's context that no term reaches.
	unusedHistory, unusedLookahead int

	echoPower, noisePower float64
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
	m := &Model{cfg: cfg, basis: l.basis, scale: l.scale}
	stride := strideFor(cfg)
	first, last := 0, 0
	for i, t := range l.terms {
		if coefficients[i] != 0 && t.role != amplifier {
			first, last = min(first, t.lag), max(last, t.lag)
		}
	}
	m.unusedHistory, m.unusedLookahead = cfg.Postcursor-last, cfg.Precursor+first
	m.amplifier.add(1, int(linear)*stride+margin)
	for i, t := range l.terms {
		c, at := coefficients[i], int(t.plane)*stride-t.lag
		if c == 0 {
			continue
		}
		switch t.role {
		case offset:
			m.dc = complex64(c)
		case amplifier:
			m.amplifier.add(c, at+margin)
		case channel, direct:
			m.channel.add(c, at+last+margin)
		}
		m.planes |= t.needs
	}
	return m
}

// Coefficients returns how many complex coefficients training found worth using.
func (m *Model) Coefficients() int { return len(m.amplifier.weights) + len(m.channel.weights) }

// Powers returns the mean power, in the latest training samples, of the echo and
// of what was left without it. Stretches with a peer's signal are left out.
func (m *Model) Powers() (echo, left float64) { return m.echoPower, m.noisePower }

// Residual sets out to rx less the echo and DC, with no tracking. out may be rx.
// It allocates, and panics if the block is not aligned.
func (m *Model) Residual(out, tx, rx []complex64) {
	if err := m.cfg.checkAligned(tx, rx); err != nil {
		panic("dsp: " + err.Error())
	}
	w := workspaceFor(m.cfg)
	defer workspaces.Put(w)
	m.residual(w, out, tx, rx)
}

func (m *Model) residual(w *workspace, out, tx, rx []complex64) {
	for at := 0; at < len(rx); at += chunk {
		end := min(at+chunk, len(rx))
		echo := w.echo[:end-at]
		m.predict(w.arena, echo, tx[at:end+m.cfg.context()])
		vec.Subtract(echo, out[at:end], rx[at:end], echo, 1, m.dc)
	}
}

// predict computes the echo of at most a chunk.
func (m *Model) predict(a arena, echo, tx []complex64) {
	m.shape(a, tx[m.unusedHistory:len(tx)-m.unusedLookahead], m.planes)
	m.channel.apply(echo, a.samples)
}

// shape expands tx into planes, which must include the model's, and runs the amplifier.
func (m *Model) shape(a arena, tx []complex64, planes planeSet) {
	a.expand(tx, m.basis, m.scale, planes)
	m.amplifier.apply(a.plane(shaped)[margin:len(tx)-margin], a.samples)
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
