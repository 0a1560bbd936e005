package dsp

import "github.com/fded-project/fded/pkg/internal/vec"

// blockSamples is how many samples are judged together. Blocks are counted from
// the last Install, Gap or SetTime, whatever the calls to Process.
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
// the echo's gain and shape and the receiver's DC, from past samples only. It is
// for one goroutine, and allocates nothing once made.
type Canceller struct {
	cfg      Config
	model    *Model
	work     *workspace
	tracker  tracker
	follower *follower
	frozen   bool
	counters Counters
	now      int64 // the time of the next sample

	segment *segment
	// The block so far.
	clipped, heard bool

	wasSilent, wasClipped, wasNonFinite bool
}

// NewCanceller returns a Canceller that passes RX through until Install.
func NewCanceller(cfg Config) (*Canceller, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	return &Canceller{cfg: cfg, work: newWorkspace(cfg, planeCount), follower: newFollower(cfg), segment: new(segment)}, nil
}

// Install puts a model to use; nil passes RX through. If the model's samples came
// by Trainer.AddAt and the Canceller has tracked them too, it keeps what it has
// learned since, so the model may arrive late. Otherwise tracking starts again.
// Install panics if the model was trained for another Window or Thorough.
func (c *Canceller) Install(m *Model) {
	if m != nil {
		if m.cfg.Precursor != c.cfg.Precursor || m.cfg.Postcursor != c.cfg.Postcursor || m.cfg.Thorough != c.cfg.Thorough {
			panic("dsp: the model was trained for another window")
		}
		c.follower.install(m, c.model != nil && m.timed, c.tracker.gain.value, c.now)
		c.tracker = newTracker(m)
	}
	c.model, c.frozen = m, false
	c.restart()
}

// Freeze holds the echo and DC as tracked so far, until the next Install.
func (c *Canceller) Freeze() { c.frozen = true }

// SetClipLevel replaces Config.ClipLevel, for a caller that learns it late.
func (c *Canceller) SetClipLevel(level float32) { c.cfg.ClipLevel = level }

// Gap says that samples were lost before the next Process. SetTime says how many.
func (c *Canceller) Gap() {
	c.counters.Gaps++
	c.tracker.interrupt()
	c.restart()
}

// SetTime gives the time, in samples, of the next Process, which otherwise follows
// the last and starts at zero. The echo is taken to have moved on meanwhile.
func (c *Canceller) SetTime(at int64) {
	if at == c.now {
		return
	}
	c.follower.skip(c.now, at)
	c.now = at
	c.restart()
}

// Counters returns the totals since NewCanceller.
func (c *Canceller) Counters() Counters { return c.counters }

// Process sets out to rx less the echo and DC; out may be rx. The result is the
// same to the bit however the stream is cut into calls, unless the shift is over
// a fortieth of the sample rate. With a model installed, a sample that a NaN or
// an infinity spoils comes out as zero. Process panics if the block is not aligned.
func (c *Canceller) Process(out, tx, rx []complex64) {
	if err := c.cfg.checkAligned(tx, rx); err != nil {
		panic("dsp: " + err.Error())
	}
	if c.model == nil {
		copy(out[:len(rx)], rx)
		c.now += int64(len(rx))
		return
	}
	for len(rx) > 0 {
		n := min(chunk-c.segment.filled, len(rx))
		c.predict(tx[:n+c.cfg.context()], n)
		c.subtract(out[:n], rx[:n], tx[n+c.cfg.context():], rx[n:])
		if c.now += int64(n); c.segment.filled == chunk {
			c.endSegment()
		}
		out, tx, rx = out[n:], tx[n:], rx[n:]
	}
}

// predict adds n samples to the segment's echo.
func (c *Canceller) predict(tx []complex64, n int) {
	s, f := c.segment, c.follower
	echo := s.echo[s.filled:][:n]
	if silent(tx) {
		clear(echo)
		clear(s.shaped[s.filled:][:n+f.taps-1])
		return
	}
	if !s.sending {
		s.sending = true
		if !c.frozen {
			s.sensed = f.aim(c.now - int64(s.filled))
		}
	}
	c.model.predict(c.work.arena, c.now, echo, tx, f.channel)
	if s.sensed {
		copy(s.shaped[s.filled:][:n+f.taps-1], c.work.samples[c.model.dense.offsets[f.taps-1]:])
	}
}

// subtract goes block by block, since each one moves the gain for the next. That
// leaves the memory idle, so it also fetches the samples that come after.
func (c *Canceller) subtract(out, rx, nextTX, nextRX []complex64) {
	s, t, rest := c.segment, &c.tracker, rx
	if mix := c.model.mixer; mix != nil {
		rest = mix.withoutCarrier(c.work.plane(carrier), c.now, rx, complex64(t.carrier.value))
	}
	anyClipped := c.cfg.clipped(rx) > 0
	for len(rx) > 0 {
		n := min(blockSamples-s.filled%blockSamples, len(rx))
		c.clipped = c.clipped || anyClipped && c.cfg.clipped(rx[:n]) > 0
		c.heard = c.heard || !silent(rx[:n])
		vec.Subtract(out[:n], s.residual[s.filled:], rest, s.echo[s.filled:], complex64(t.gain.value*s.warmed), complex64(t.dc.value))
		if s.filled += n; s.filled%blockSamples == 0 {
			c.endBlock()
		}
		if n <= len(nextRX) {
			vec.Prefetch(nextTX[:n])
			vec.Prefetch(nextRX[:n])
			nextTX, nextRX = nextTX[n:], nextRX[n:]
		}
		out, rx, rest = out[n:], rx[n:], rest[n:]
	}
}

// restart begins a segment, and with it a block.
func (c *Canceller) restart() {
	c.segment.reset(c.follower.warmth.gain())
	c.clipped, c.heard = false, false
}

func (c *Canceller) endBlock() {
	s := c.segment
	from := s.filled - blockSamples
	echoEnergy, energy, match, sum := vec.Moments(s.echo[from:s.filled], s.residual[from:])
	nonFinite := !finite(float64(echoEnergy + energy))
	countOnset(&c.counters.NonFinite, &c.wasNonFinite, nonFinite)
	countOnset(&c.counters.Clips, &c.wasClipped, c.clipped)
	countOnset(&c.counters.Silences, &c.wasSilent, echoEnergy == 0 || !c.heard)
	if !c.frozen && !nonFinite && !c.clipped && c.heard {
		s.energy[from/blockSamples], s.echoEnergy = float64(energy), s.echoEnergy+float64(echoEnergy)
		s.gain += c.tracker.gain.value * s.warmed
		c.tracker.observe(float64(energy), evidence{float64(echoEnergy), complex128(match)}, complex128(sum))
	} else {
		s.spoilt = true
	}
	c.clipped, c.heard = false, false
}

func (c *Canceller) endSegment() {
	s, t := c.segment, &c.tracker
	if mix := c.model.mixer; mix != nil && !s.spoilt {
		t.observeCarrier(mix.matchCarrier(c.work.plane(carrier), c.now-chunk, s.residual[:]))
	}
	if !c.frozen {
		c.follower.observe(s, c.now, t.floor)
		t.moving = c.follower.moving()
	}
	c.restart()
}

// Report returns what tracking has seen since the last Report.
func (c *Canceller) Report() Report { return c.follower.report() }

func countOnset(count *uint64, was *bool, is bool) {
	if is && !*was {
		*count++
	}
	*was = is
}
