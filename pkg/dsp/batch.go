package dsp

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/internal/vec"
)

// A batch holds the training samples that have not been fitted yet, cut into
// cells that are weighed one by one.
type batch struct {
	cfg   Config
	cells []cell
	// tx holds the blocks end to end. rx and residual are padded to match, so
	// that one index serves all three.
	tx, rx, residual []complex64
	samples          int  // in the cells
	timed            bool // the last block came with its time
}

// A cell is a short run of RX samples, none of them clipped.
type cell struct {
	from, to int
	at       int64 // the time of its first sample
	txPower  float64
	age      float64 // the weight that Forget has left
	trust    float64 // the weight for what else is in RX
	energy   float64 // of the residual
}

func (c cell) size() float64   { return float64(c.to - c.from) }
func (c cell) power() float64  { return c.energy / c.size() }
func (c cell) weight() float64 { return c.age * c.trust }

const (
	cellSamples  = 128
	shortestCell = 8
)

func (b *batch) reset() {
	b.cells, b.tx, b.rx, b.samples = b.cells[:0], b.tx[:0], b.rx[:0], 0
}

// add copies a block, leaving out where RX is clipped or either side is silent.
func (b *batch) add(at int64, tx, rx []complex64) {
	history, _ := b.cfg.Window()
	base, before := len(b.tx), len(b.cells)
	for from := 0; from < len(rx); {
		to := from + cellSamples
		if to+cellSamples/2 > len(rx) {
			to = len(rx)
		}
		next := to
		if b.cfg.clipped(rx[from:to]) > 0 {
			for to = from; b.cfg.clipped(rx[to:to+1]) == 0; {
				to++
			}
			next = to + 1
		}
		txPower, _ := Power(tx[history+from : history+to])
		if to-from >= shortestCell && txPower > 0 && !silent(rx[from:to]) {
			b.cells = append(b.cells, cell{from: base + from, to: base + to, at: at + int64(from), txPower: txPower, age: 1, trust: 1})
			b.samples += to - from
		}
		from = next
	}
	if len(b.cells) > before {
		b.tx = append(b.tx, tx...)
		b.rx = append(append(b.rx, rx...), make([]complex64, b.cfg.context())...)
	}
}

// silent reports whether x is all zeros.
func silent(x []complex64) bool {
	if len(x) > 0 && x[0] != 0 {
		return false
	}
	sum, _ := vec.Power(x)
	return sum == 0
}

// dropFaint drops the cells where TX is all but off, since their residual would
// pass for the noise floor. It returns the power of TX while it is on.
func (b *batch) dropFaint() (txPower float64) {
	var loudest, sum, squares float64
	for _, c := range b.cells {
		loudest, sum, squares = max(loudest, c.txPower), sum+c.txPower, squares+c.txPower*c.txPower
	}
	b.cells = slices.DeleteFunc(b.cells, func(c cell) bool { return c.txPower < 1e-4*loudest })
	return squares / sum
}

// runs visits the stretches of adjacent cells with equal weight.
func (b *batch) runs(visit func(at int64, tx []complex64, from, to int, weight float64)) {
	for i := 0; i < len(b.cells); {
		first, to := b.cells[i], b.cells[i].to
		for i++; i < len(b.cells) && b.cells[i].from == to && b.cells[i].weight() == first.weight(); i++ {
			to = b.cells[i].to
		}
		visit(first.at, b.tx[first.from:to+b.cfg.context()], first.from, to, first.weight())
	}
}

// score computes a model's residual, and returns its weighted energy.
func (b *batch) score(m *Model, w *workspace) (cost float64) {
	b.residual = slices.Grow(b.residual[:0], len(b.rx))[:len(b.rx)]
	b.runs(func(at int64, tx []complex64, from, to int, _ float64) {
		m.residual(w, at, b.residual[from:to], tx, b.rx[from:to])
	})
	for i := range b.cells {
		c := &b.cells[i]
		c.energy, _ = vec.Power(b.residual[c.from:c.to])
		cost += c.weight() * c.energy
	}
	return cost
}

func (b *batch) trustAll() {
	for i := range b.cells {
		b.cells[i].trust = 1
	}
}

// reweigh trusts a cell less when its residual is far above the quietest, as it
// is under a peer's signal or a glitch.
func (b *batch) reweigh(echoPower float64) {
	powers := make([]float64, len(b.cells))
	for i, c := range b.cells {
		powers[i] = c.power()
	}
	slices.Sort(powers)
	// So far below the echo, a loud cell more likely holds a peak that the model
	// has yet to learn.
	const harmless = 3e-5
	limit := max(4*powers[len(powers)/16], harmless*echoPower)
	for i := range b.cells {
		c := &b.cells[i]
		c.trust = 1
		if ratio := c.power() / limit; ratio > 1 {
			// Powers of four keep the runs long.
			c.trust = math.Pow(4, -math.Ceil(math.Log2(ratio)/2))
		}
	}
}

// powers returns the mean power of the echo and of the residual in the trusted cells.
func (b *batch) powers(dc complex64, w *workspace) (echo, left float64) {
	var size float64
	for _, c := range b.cells {
		if c.trust == 1 {
			fitted := w.echo[:c.to-c.from]
			vec.Subtract(fitted, fitted, b.rx[c.from:], b.residual[c.from:], 1, dc)
			energy, _ := vec.Power(fitted)
			echo, left, size = echo+energy, left+c.energy, size+c.size()
		}
	}
	return echo / size, left / size
}

// phaseNoise returns how much more of the residual, in the trusted cells, lies
// across the echo than along it.
func (b *batch) phaseNoise(dc complex64) float64 {
	var excess, weights, echoPower, size float64
	for _, c := range b.cells {
		for n := c.from; n < c.to && c.trust == 1; n++ {
			left := complex128(b.residual[n])
			echo := complex128(b.rx[n]-dc) - left
			turned, power := left*cmplx.Conj(echo), norm(echo)
			excess += imag(turned)*imag(turned) - real(turned)*real(turned)
			weights, echoPower, size = weights+power*power, echoPower+power, size+1
		}
	}
	if weights == 0 {
		return 0
	}
	return excess / weights * echoPower / size
}
