package dsp

import "github.com/fded-project/fded/pkg/internal/vec"

// blockSamples is how many samples are judged together. Blocks are counted from
// the last Install or Gap, whatever the calls to Process.
const blockSamples = 64

// Counters counts the events that tracking sat out. Adjacent blocks of 64
// samples with the same trouble are one event.
type Counters struct {
	Silences  uint64 // TX or RX was all zeros
	Clips     uint64 // RX reached Config.ClipLevel
	NonFinite uint64 // TX or RX held a NaN or an infinity
	Gaps      uint64 // calls to Gap
}

// A Canceller subtracts a Model's echo from a stream. Unless frozen, it follows
// the echo's complex gain and the receiver's DC, from past samples only. It is
// for one goroutine, and allocates nothing once made.
type Canceller struct {
	cfg      Config
	model    *Model
	work     *workspace
	tracker  tracker
	frozen   bool
	counters Counters

	// The block so far.
	echo, residual [blockSamples]complex64
	filled         int
	clipped, heard bool

	wasSilent, wasClipped, wasNonFinite bool
}

// NewCanceller returns a Canceller that passes RX through until Install.
func NewCanceller(cfg Config) (*Canceller, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	return &Canceller{cfg: cfg, work: newWorkspace(cfg, planeCount)}, nil
}

// Install puts a model to use and starts tracking afresh; nil passes RX through.
// It panics if the model was trained for another Window.
func (c *Canceller) Install(m *Model) {
	if m != nil {
		if m.cfg.Precursor != c.cfg.Precursor || m.cfg.Postcursor != c.cfg.Postcursor {
			panic("dsp: the model was trained for another window")
		}
		c.tracker = newTracker(m)
	}
	c.model, c.frozen = m, false
	c.startBlock()
}

// Freeze holds the gain and DC as tracked so far, until the next Install.
func (c *Canceller) Freeze() { c.frozen = true }

// SetClipLevel replaces Config.ClipLevel, for a caller that learns it late.
func (c *Canceller) SetClipLevel(level float32) { c.cfg.ClipLevel = level }

// Gap says that samples were lost before the next Process.
func (c *Canceller) Gap() {
	c.counters.Gaps++
	c.tracker.interrupt()
	c.startBlock()
}

// Counters returns the totals since NewCanceller.
func (c *Canceller) Counters() Counters { return c.counters }

// Process sets out to rx less the echo and DC; out may be rx. The result is the
// same to the bit however the stream is cut into calls. With a model installed,
// a sample that a NaN or an infinity spoils comes out as zero. Process panics
// if the block is not aligned.
func (c *Canceller) Process(out, tx, rx []complex64) {
	if err := c.cfg.checkAligned(tx, rx); err != nil {
		panic("dsp: " + err.Error())
	}
	if c.model == nil {
		copy(out[:len(rx)], rx)
		return
	}
	for at := 0; at < len(rx); at += chunk {
		end := min(at+chunk, len(rx))
		echo := c.work.echo[:end-at]
		if sent := tx[at : end+c.cfg.context()]; silent(sent) {
			clear(echo)
		} else {
			c.model.predict(c.work.arena, echo, sent)
		}
		c.subtract(out[at:end], rx[at:end], echo)
	}
}

// subtract goes block by block, since each one moves the gain for the next.
func (c *Canceller) subtract(out, rx, echo []complex64) {
	anyClipped := c.cfg.clipped(rx) > 0
	for len(rx) > 0 {
		n := min(blockSamples-c.filled, len(rx))
		c.clipped = c.clipped || anyClipped && c.cfg.clipped(rx[:n]) > 0
		c.heard = c.heard || !silent(rx[:n])
		vec.Subtract(out[:n], c.residual[c.filled:], rx, echo, complex64(c.tracker.gain.value), complex64(c.tracker.dc.value))
		if n == blockSamples {
			c.endBlock(echo[:n])
		} else if c.filled += copy(c.echo[c.filled:], echo[:n]); c.filled == blockSamples {
			c.endBlock(c.echo[:])
		}
		out, rx, echo = out[n:], rx[n:], echo[n:]
	}
}

func (c *Canceller) startBlock() { c.filled, c.clipped, c.heard = 0, false, false }

func (c *Canceller) endBlock(echo []complex64) {
	echoEnergy, energy, match, sum := vec.Moments(echo, c.residual[:])
	nonFinite := !finite(float64(echoEnergy + energy))
	countOnset(&c.counters.NonFinite, &c.wasNonFinite, nonFinite)
	countOnset(&c.counters.Clips, &c.wasClipped, c.clipped)
	countOnset(&c.counters.Silences, &c.wasSilent, echoEnergy == 0 || !c.heard)
	if !c.frozen && !nonFinite && !c.clipped && c.heard {
		c.tracker.observe(float64(energy), evidence{float64(echoEnergy), complex128(match)}, complex128(sum))
	}
	c.startBlock()
}

func countOnset(count *uint64, was *bool, is bool) {
	if is && !*was {
		*count++
	}
	*was = is
}
