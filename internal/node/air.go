package node

import (
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// frameInFlight is allowed for the frame that is on the air when the link is held.
	frameInFlight = 10_000
	// lateSamples is how late a sounding may begin and still keep inside its quiet slot.
	lateSamples = 200
	// A sweep keeps its signal in flight if the lead is longer than this many of them.
	sweepLeads = 4
)

// airTime finds times on the air for the servo's silences and measurements. It belongs to one session.
type airTime struct {
	stream *stream.Stream
	mac    *mac.Link
	servo  *servo.Servo
	// jitter differs from node to node, so that two sweeps do not stay in step.
	jitter    sdr.Ticks
	transmits bool

	hush      *hush
	measuring *stream.Job
	sweep     *sweep
	answered  stream.Cuts

	settledAt   sdr.Ticks // the last write is in effect from here on
	perRegister sdr.Ticks // as measured
	slot        sdr.Ticks // booked for the sounding that follows a write, or 0
	heldAt      sdr.Ticks // when the link was held for that write, or 0
	rewrite     sdr.Ticks // for which the last write held the link
}

// hush is a wait for silence.
type hush struct {
	holdAt sdr.Ticks // the link's frames run until then
	held   bool
	timed  bool
}

// sweep is a signal that goes out again and again, so that a measurement need not wait a whole lead.
type sweep struct {
	job          *stream.Job
	first, every sdr.Ticks
}

// earliest is the first time for which a signal is sure to reach the sample path.
func (a *airTime) earliest(r *stream.Reading) sdr.Ticks { return r.Now + r.Lead + a.margin(r) }

// margin allows for a step that is under way, and for an event loop that is late.
func (a *airTime) margin(r *stream.Reading) sdr.Ticks {
	return a.stream.Block() + min(r.Lead/3, a.stream.Rate().Ticks(time.Millisecond))
}

func (a *airTime) beginHush(h servo.Hush, r *stream.Reading) {
	if a.sweep != nil {
		a.sweep.job.Cancel()
	}
	a.hush = &hush{timed: h.Registers > 0}
	if a.hush.timed {
		// The write ends just before a quiet slot: one lead drains the frames, and one books the sounding.
		needed := 2*(r.Lead+a.margin(r)) + frameInFlight + a.perRegister*sdr.Ticks(h.Registers)
		a.slot = a.mac.ReserveQuiet(r.Now+needed, true)
		a.hush.holdAt = a.slot - needed
	}
}

// noteWrite takes the radio's time before a write, and the time from which it is in effect.
func (a *airTime) noteWrite(registers int, from, settledAt sdr.Ticks) {
	// Too short a guess costs a whole superframe, so it falls more slowly than it rises.
	each := (settledAt - max(from, a.settledAt)) / sdr.Ticks(registers)
	a.perRegister = min(max(each, a.perRegister-(a.perRegister-each)/4), a.stream.Rate().Ticks(20*time.Millisecond))
	a.settledAt = settledAt
}

func (a *airTime) measure(m servo.Measure, r *stream.Reading) error {
	j := &stream.Job{At: max(a.settledAt, r.CalmAt), Signal: m.Signal, Gain: m.Gain, RX: m.RX}
	switch length := sdr.Ticks(len(m.Signal)); {
	case m.Timing == servo.InQuietSlot:
		// A booked slot is worth trying for with less than the whole margin.
		if at := a.slot; at >= max(j.At, r.Now+r.Lead+a.stream.Block()) {
			j.At = at
		} else {
			j.At = a.mac.ReserveQuiet(max(j.At, a.earliest(r)), m.Urgent)
		}
		j.Latest, a.slot = j.At+lateSamples, 0
	case m.Timing == servo.InSweep && r.Lead > sweepLeads*length:
		if err := a.keepSweeping(m, r); err != nil {
			return err
		}
		s := a.sweep
		waited := max(j.At, r.Now+a.stream.Block(), s.first) - s.first
		j.At, j.Signal = s.first+(waited+s.every-1)/s.every*s.every, nil
		j.Latest = j.At
	}
	a.measuring = j
	return a.stream.Submit(j)
}

func (a *airTime) keepSweeping(m servo.Measure, r *stream.Reading) error {
	if a.sweep != nil && !a.sweep.job.Done() {
		return nil
	}
	s := &sweep{first: max(a.earliest(r), r.CalmAt), every: 2*sdr.Ticks(len(m.Signal)) + a.jitter}
	s.job = &stream.Job{At: s.first, Latest: s.first, Signal: m.Signal, Gain: m.Gain, Every: s.every}
	a.sweep = s
	return a.stream.Submit(s.job)
}

// answer tells the servo of a measurement that has ended, and reports whether there was one.
func (a *airTime) answer(done bool, r *stream.Reading) bool {
	if !done {
		return false
	}
	j := a.measuring
	a.measuring = nil
	spoiled := j.Spoiled || a.transmits && r.LoudUntil > j.At || a.sweep != nil && a.sweep.job.Done()
	if a.heldAt != 0 && !spoiled {
		a.rewrite, a.heldAt = r.Now-a.heldAt, 0
	}
	a.servo.Measured(j.At, spoiled)
	return true
}

// followHush moves a hush on, given whether the sample path has obeyed the latest orders.
// It reports whether the servo has been told anything, and otherwise when to look again.
func (a *airTime) followHush(r *stream.Reading, p servo.Permit, obeyed bool) (told bool, wakeAt sdr.Ticks) {
	h := a.hush
	if h == nil {
		return false, mac.Never
	}
	if !h.held {
		if r.Now < h.holdAt && p.FrameGain > 0 {
			return false, h.holdAt
		}
		if h.held = true; h.timed {
			a.heldAt = r.Now
		}
		a.servo.Hushing()
		return true, 0
	}
	if !obeyed || a.sweep != nil && !a.sweep.job.Done() {
		return false, r.Now + 1
	}
	tail := sdr.Ticks(stream.MaxDelaySamples)
	if p.DelayKnown {
		tail = sdr.Ticks(p.DelaySamples + stream.ContextSamples)
	}
	if r.Now < r.TxEnd+tail {
		return false, r.TxEnd + tail
	}
	// Only now may the transmitter be used again, or the echo of what it held would count as a second overload.
	a.hush, a.sweep, a.answered = nil, nil, r.Cuts
	a.servo.Hushed()
	return true, 0
}
