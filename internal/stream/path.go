package stream

import (
	"slices"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/sdr"
)

// A radio may go on losing samples for this long, or for two leads, after it reports an event.
const afterEvent = 3 * time.Millisecond

// path is the part of a Stream that belongs to whoever makes the steps.
type path struct {
	radio   sdr.Radio
	virtual sdr.Virtual    // nil on a real clock
	finder  sdr.LeadFinder // nil with a fixed lead
	rate    units.SampleRate
	frames  Frames
	desk    *desk

	sender    *sender
	canceller *canceller
	decoder   *decoder
	lookout   lookout

	mayTransmit    bool
	toldOfPriority bool
	foreign        bool      // the last overloaded block was a neighbour's doing
	offset         sdr.Ticks // the stream's time less the radio's
	lead           sdr.Ticks
	arrived        time.Time // when a real radio's last block did
	seen           Reading   // Peak is that of this step alone

	// As taken from the desk for this step.
	orders Orders
	wakeAt sdr.Ticks
	tap    *Tap
	jobs   []*Job

	rx, reference []complex64
}

func newPath(radio sdr.Radio, frames Frames, d *desk) (*path, error) {
	info := radio.Info()
	p := &path{
		radio: radio, rate: units.SampleRate(info.SampleRateHz), frames: frames, desk: d, lead: sdr.Ticks(info.LeadSamples),
		jobs: make([]*Job, 0, maxJobs), rx: make([]complex64, info.BlockSamples),
		reference: make([]complex64, info.BlockSamples+2*ContextSamples),
	}
	p.virtual, _ = radio.(sdr.Virtual)
	maxLead := info.LeadSamples
	if p.finder, _ = radio.(sdr.LeadFinder); p.finder != nil {
		maxLead = max(maxLead, p.finder.MaxLead())
	}
	p.sender, p.decoder = newSender(frames, info.BlockSamples, maxLead), newDecoder(frames, p.rate, info.BlockSamples)
	var err error
	p.canceller, err = newCanceller(p.rate)
	return p, err
}

// reset prepares for a radio whose first sample has the given time.
func (p *path) reset(first sdr.Ticks, mayTransmit bool) {
	p.offset, p.mayTransmit = p.seen.Now-first, mayTransmit
	if p.finder != nil {
		p.lead = sdr.Ticks(p.finder.Lead())
	}
	shiftHz := 0.0
	if mixer, ok := p.radio.(sdr.Mixer); ok {
		shiftHz = mixer.MixerShiftHz()
	}
	p.canceller.restart(shiftHz)
	p.sender.reset(p.seen.Now)
	p.publish(false)
}

// forget drops what belonged to a radio that has been stopped.
func (p *path) forget() {
	p.jobs, p.arrived, p.decoder.full = slices.Delete(p.jobs, 0, len(p.jobs)), time.Time{}, nil
	d := p.desk
	d.mu.Lock()
	defer d.mu.Unlock()
	d.orders, d.submitted, d.host = Orders{}, slices.Delete(d.submitted, 0, len(d.submitted)), hostClock{}
}

// step sends what is due, then receives one block or skips empty air.
func (p *path) step() error {
	cuts := p.seen.Cuts
	p.takeOrders()
	nextSound, err := p.transmit()
	if err != nil {
		return err
	}
	skipped, err := p.skip(nextSound)
	if err == nil && !skipped {
		err = p.receive()
	}
	if err != nil {
		return err
	}
	p.frames.Advance(p.seen.Now)
	p.publish(p.seen.Cuts != cuts)
	return nil
}

func (p *path) takeOrders() {
	d := p.desk
	d.mu.Lock()
	p.orders, p.seen.Obeyed, p.wakeAt, p.tap = d.orders, d.number, d.wakeAt, d.tap
	taken := min(len(d.submitted), maxJobs-len(p.jobs))
	p.jobs = append(p.jobs, d.submitted[:taken]...)
	d.submitted = slices.Delete(d.submitted, 0, taken)
	d.mu.Unlock()

	p.canceller.follow(p.orders.Digital)
	for _, j := range p.jobs {
		if j.Signal == nil && !j.started {
			j.start(max(j.At, p.seen.Now-p.delay()))
		}
		j.Spoiled = j.Spoiled || j.cancelled.Load()
	}
}

func (p *path) delay() sdr.Ticks { return sdr.Ticks(p.orders.DelaySamples) }

// transmit keeps the radio fed up to the lead, and returns the time of the next sample that will not be silence.
func (p *path) transmit() (nextSound sdr.Ticks, err error) {
	// The sends stay contiguous when the lead rises, so it is the shorter one that must be kept.
	kept := p.lead
	if p.finder != nil {
		p.lead = sdr.Ticks(p.finder.Lead())
	}
	p.sender.skipTo(p.seen.Now + min(kept, p.lead) - p.sender.block)

	plan := sendPlan{now: p.seen.Now, maxGain: p.orders.MaxGain, frameGain: p.orders.FrameGain, jobs: p.jobs}
	if p.seen.Cuts != p.orders.Answered || !p.mayTransmit {
		plan.maxGain = 0
	}
	p.sender.enforce(&plan)
	for p.sender.cursor < p.seen.Now+p.lead {
		at, samples, loud, err := p.sender.nextBlock(&plan)
		// A real radio is kept streaming, so that its alignment cannot slip.
		if err == nil && (loud || p.virtual == nil && p.mayTransmit) {
			err = p.radio.Send(at-p.offset, samples)
		}
		if err != nil {
			return 0, err
		}
	}
	if p.virtual == nil {
		return p.sender.cursor, nil
	}
	return p.sender.nextSound(&plan)
}

// skip passes over empty air, on a radio whose clock allows it.
func (p *path) skip(nextSound sdr.Ticks) (bool, error) {
	if p.virtual == nil || p.tap != nil {
		return false, nil
	}
	until := min(p.wakeAt, nextSound-p.lead+p.sender.block/2, p.seen.Now+p.frames.Notice())
	for _, j := range p.jobs {
		switch {
		case j.Spoiled:
			return true, nil // it is handed back with no time lost
		case j.started && len(j.RX) > 0:
			until = min(until, j.At+p.delay())
		}
	}
	if until <= p.seen.Now {
		return false, nil
	}
	reached, err := p.virtual.Skip(until - p.offset)
	if err != nil || reached+p.offset <= p.seen.Now {
		return false, err
	}
	p.seen.Now = reached + p.offset
	p.frames.Decoded(p.seen.Now)
	return true, nil
}

func (p *path) receive() error {
	block, err := p.radio.Receive(p.rx)
	if err != nil {
		return err
	}
	start := time.Now()
	at, rx := p.place(block), p.rx[:block.N]
	if len(rx) == 0 {
		return nil
	}
	p.seen.Now, p.arrived = at+sdr.Ticks(len(rx)), start

	c, sentAt := p.canceller, at-p.delay()
	reference, _ := p.sender.ring.read(p.reference[:c.history+len(rx)+c.lookahead], sentAt-sdr.Ticks(c.history))
	level, neighbour := p.guard(at, rx, reference)

	tx, clean := reference[c.history:][:len(rx)], p.decoder.room(len(rx))
	if !p.orders.Listening {
		clean = rx
	} else {
		c.cancel(clean, reference, rx, sentAt, p.lookout.seen.Ticks, p.orders.FrameGain > 0 && !slices.ContainsFunc(p.jobs, func(j *Job) bool {
			return j.Signal != nil && j.overlaps(sentAt, sentAt+sdr.Ticks(len(rx)))
		}))
		p.lookout.watch(at, clean, neighbour)
	}
	for _, j := range p.jobs {
		if j.overlaps(sentAt, sentAt+sdr.Ticks(len(rx))) {
			j.record(sentAt, tx, rx, clean)
			// A job that only records is there to show whatever comes.
			j.Spoiled = j.Spoiled || level.broken || level.overloaded && j.Signal != nil
		}
	}
	if p.tap != nil {
		p.tap.offer(at, tx, rx, clean)
	}
	p.seen.Busy += time.Since(start)
	if !p.orders.Listening {
		clean = nil
	}
	p.decoder.feed(clean, at)
	return nil
}

// place gives a block's time, and deals with whatever the streams have lost before it.
func (p *path) place(block sdr.Block) sdr.Ticks {
	s := &p.seen
	at, events := block.At+p.offset, block.Events
	if block.N > 0 && at < s.Now {
		// A clock that steps back must not take the node's with it.
		p.offset, at, events = p.offset+s.Now-at, s.Now, events.With(sdr.RxGap)
	}
	for e := 0; events>>e != 0; e++ {
		if events.Has(sdr.Event(e)) {
			s.Events[e]++
		}
	}
	jumped := block.N > 0 && at != s.Now
	if jumped {
		p.canceller.Gap()
	}
	if jumped || events != 0 {
		// One recovery reports many events.
		if s.Now >= s.CalmAt {
			s.Cuts.Restarts++
		}
		s.CalmAt = max(at, s.Now) + max(p.rate.Ticks(afterEvent), 2*p.lead)
	}
	for _, j := range p.jobs {
		j.Spoiled = j.Spoiled || j.started && j.At < s.CalmAt && s.Now < s.CalmAt
	}
	return at
}

// guard cuts the transmitter when its own echo overloads the receiver. What the
// radio has already been given still goes out.
func (p *path) guard(at sdr.Ticks, rx, reference []complex64) (l level, neighbour bool) {
	s, o := &p.seen, &p.orders
	l = measureLevel(rx, o.PeakLimit)
	s.Peak, s.ClippedSamples = l.peak, s.ClippedSamples+uint64(l.clipped)
	if !l.overloaded {
		return l, false
	}
	begun := at > s.LoudUntil
	s.LoudUntil = s.Now

	ring := &p.sender.ring
	own := ring.start < s.Now && ring.end > at-MaxDelaySamples && ring.start < ring.end
	if o.DelayKnown {
		own = own && isOwnEcho(rx, reference, p.canceller.history, o.PeakLimit)
	} else {
		own = own && (begun || !p.foreign)
	}
	p.foreign = !own
	switch {
	case own && s.Cuts.Overloads == o.Answered.Overloads:
		s.Cuts.Overloads++
	case !own && begun:
		s.NeighbourOverloads++
	}
	return l, !own
}

// publish hands the step's reading to the node, and then the jobs that it has finished.
func (p *path) publish(urgent bool) {
	s, d := &p.seen, p.desk
	s.Lead, s.TxEnd, s.Skips = p.lead, p.sender.ring.end, p.canceller.Counters()
	s.Neighbours, s.Echo = p.lookout.seen, p.canceller.echo(s.Now)

	d.mu.Lock()
	peak := max(s.Peak, d.reading.Peak)
	d.reading = *s
	d.reading.Peak, d.reading.Busy = peak, s.Busy+p.sender.busy
	if p.virtual == nil && !p.arrived.IsZero() {
		d.host.rate = p.rate
		d.host.note(s.Now, p.lead, p.arrived)
	}
	due := s.Now >= d.wakeAt
	if due {
		d.wakeAt = mac.Never
	}
	d.mu.Unlock()
	s.Peak = 0

	before := len(p.jobs)
	p.jobs = slices.DeleteFunc(p.jobs, func(j *Job) bool {
		finished := j.finishedBy(s.Now - p.delay())
		j.done.Store(finished)
		return finished
	})
	if urgent || due || len(p.jobs) < before {
		d.notify()
	}
}
