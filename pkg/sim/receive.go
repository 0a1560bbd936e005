package sim

import (
	"math"

	"github.com/fded-project/fded/pkg/internal/vec"
	"github.com/fded-project/fded/pkg/sim/internal/kernel"
)

const (
	// maxOffset is how far apart, in bandwidths, two radios may be tuned and still hear each other.
	maxOffset = 0.05
	// meterSamples is the span that counts as over the input limit when one of its samples is.
	meterSamples = 64
)

// piece is a listener's view of a burst, which it may read outside the lock
// until its own clock moves.
type piece struct {
	start    int64 // on the sender's clock
	samples  []complex64
	centerHz float64
}

func (p piece) end() int64 { return p.start + int64(len(p.samples)) }

// gather fills dst with what was sent from a time on.
func gather(dst []complex64, from int64, pieces []piece) {
	filled := 0
	for _, p := range pieces {
		lo, hi := max(p.start, from), min(p.end(), from+int64(len(dst)))
		if lo < hi {
			clear(dst[filled : lo-from])
			copy(dst[lo-from:], p.samples[lo-p.start:hi-p.start])
			filled = int(hi - from)
		}
	}
	clear(dst[filled:])
}

// overlaps reports whether anything was sent from start up to end.
func overlaps(pieces []piece, start, end int64) bool {
	for _, p := range pieces {
		if p.start < end && p.end() > start {
			return true
		}
	}
	return false
}

// stretch is a part of a block in which no register or event changes the front end.
type stretch struct {
	end   int64
	front *frontEnd
}

// receiver makes a node's RX samples, in RX full scale.
type receiver struct {
	node       *Node
	noise      float32 // rms
	dc         complex64
	levels     float32 // of the converter, from 0 to full scale
	milliwatts float64 // at full scale

	echo    *echo
	tones   toneMaker
	mixer   *mixer     // nil if it is perfect
	peers   []*airPath // by the sender's index; made when first heard
	discard []complex64

	// These are set by tune.
	centerHz float64
	gain     complex128 // from TX to RX full scale, with the oscillator's phase
	turn     complex128 // the part of that phase that restarts of the stream have added

	// These are set by collect, for render.
	own       []piece
	stretches []stretch
	heard     []*airPath
}

func newReceiver(n *Node) *receiver {
	r := n.spec.Radio
	dcDBm := valueOr(r.DCDBm, n.seed.sub(drawDCLevel).uniform(-70, -60))
	return &receiver{
		node:       n,
		noise:      float32(amplitude(*n.spec.NoiseDBm - *r.ClipDBm)),
		dc:         complex64(polar(dcDBm-*r.ClipDBm, n.seed.sub(drawDCPhase).angle())),
		levels:     float32(int(1) << (*r.ADCBits - 1)),
		milliwatts: power(*r.ClipDBm),
		tones:      toneMaker{rate: n.rate, seed: n.seed.sub(drawTones), fullScaleDBm: *r.ClipDBm},
		mixer:      newMixer(n),
		peers:      make([]*airPath, len(n.couplings)),
		discard:    make([]complex64, blockSamples),
	}
}

// floorDBm is the thermal noise and the converter's together.
func (r *receiver) floorDBm() float64 {
	thermal, step := float64(r.noise), 1/float64(r.levels)
	return decibels((thermal*thermal + step*step/6) * r.milliwatts)
}

func (r *receiver) tune(centerHz, phaseRad float64) {
	r.centerHz, r.turn = centerHz, 1
	r.gain = polar(txFullScaleDBm-*r.node.spec.Radio.ClipDBm, phaseRad)
	r.echo = newEcho(r.node, centerHz, r.gain)
}

func (r *receiver) setTurn(turn complex128) {
	if turn != r.turn {
		r.gain, r.turn = r.gain*turn/r.turn, turn
		r.echo = newEcho(r.node, r.centerHz, r.gain)
	}
}

// hears reports whether the receiver is tuned to a burst. Of its own, it hears
// none from before it last started.
func (n *Node) hears(from *Node, b *burst) bool {
	if from == n {
		return b.starts == n.starts
	}
	return math.Abs(b.centerHz-n.centerHz) <= maxOffset*float64(n.rate)
}

// collect notes, under the world's lock, all that shapes a block.
func (r *receiver) collect(start, end int64) {
	n := r.node
	r.own = n.pieces(r.own[:0], n, start, end)
	r.heard = r.heard[:0]
	for i, from := range n.world.nodes {
		if n.couplings[i].gain == 0 || len(from.bursts) == 0 {
			continue
		}
		if r.peers[i] == nil {
			r.peers[i] = newAirPath(from, n)
		}
		p := r.peers[i]
		p.coupling, p.pieces = n.couplings[i], n.pieces(p.pieces[:0], from, start, end)
		r.heard = append(r.heard, p)
	}

	r.stretches = r.stretches[:0]
	for t := start; t < end; {
		n.runDue(t)
		t = min(n.nextDue(), end)
		r.stretches = append(r.stretches, stretch{t, n.front})
	}
}

// pieces appends what a node has sent that can reach this one from start up to end.
func (n *Node) pieces(dst []piece, from *Node, start, end int64) []piece {
	start, end = n.timeAt(from, start)-ringAfter, n.timeAt(from, end)
	for _, b := range from.bursts {
		if b.start >= end {
			break
		}
		if b.end() > start && n.hears(from, b) {
			dst = append(dst, piece{b.start, b.samples[:b.length], b.centerHz})
		}
	}
	return dst
}

// render makes the collected block. It returns the input's peak in milliwatts,
// and the samples spent above the limit with the node's own transmitter on.
func (r *receiver) render(buf []complex64, start int64, limit float64) (peak float64, over int64) {
	t := start
	for _, s := range r.stretches {
		r.echo.render(buf[t-start:s.end-start], t, s.front, r.own)
		t = s.end
	}
	for _, p := range r.heard {
		p.add(buf, start, r.centerHz, r.gain)
	}

	peak = r.peak(buf)
	for i := 0; peak > limit && i < len(buf); i += meterSamples {
		span := buf[i:min(i+meterSamples, len(buf))]
		sent := start + int64(i) - int64(r.node.loopDelay)
		if overlaps(r.own, sent, sent+int64(len(span))) && r.peak(span) > limit {
			over += int64(len(span))
		}
	}

	// The meter is for what the nodes can answer for, so tones come after it.
	t = start
	for _, s := range r.stretches {
		r.tones.add(buf[t-start:s.end-start], t, s.front.tones)
		t = s.end
	}
	if r.mixer != nil {
		r.mixer.impair(buf, start)
	}
	kernel.AddNoise(buf, uint64(r.node.seed.sub(drawRxNoise)), start, r.noise)
	kernel.Quantize(buf, r.dc, r.levels)
	return peak, over
}

func (r *receiver) peak(x []complex64) float64 {
	_, peak := vec.Power(x)
	return peak * r.milliwatts
}
