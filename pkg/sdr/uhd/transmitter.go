package uhd

import (
	"errors"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// sendTimeout covers a device with a small buffer, which takes nothing more until its start.
	sendTimeout = 2*startDelay + 100*time.Millisecond
	// maxRefusals is how many sends in a row may take nothing.
	maxRefusals = 4
	// maxReports bounds one poll, as a late burst draws a report for each packet.
	maxReports = 256
	quietPoll  = 5 * time.Millisecond
	// catchUpCheck is how often a caller that is behind must have gained on the device.
	catchUpCheck = 10 * time.Millisecond
)

// transmitter keeps TX on time. Only a burst's first sample carries a time, and
// after any fault the rest plays out of step. So it ends that burst, drops
// samples until the device has emptied, and starts a new burst, timed.
type transmitter struct {
	dev      device
	clock    clock
	lead     *leadFinder
	received *sdr.Ticks // how far the caller has read RX
	silence  []complex64

	// While no burst can begin: how far behind the caller was, and when.
	behind, behindAt sdr.Ticks

	begun    bool // a burst, since Start
	inBurst  bool
	next     sdr.Ticks // the end of what has been queued
	openedAt sdr.Ticks // the device's time when this burst was begun
	resumeAt sdr.Ticks // samples for earlier times are dropped
	events   sdr.Events
}

func (t *transmitter) send(at sdr.Ticks, samples []complex64) error {
	if err := t.poll(); err != nil {
		return err
	}
	if at, samples = t.trim(at, samples); len(samples) == 0 {
		return nil
	}
	if err := t.bridge(at); err != nil {
		return err
	}
	if !t.inBurst {
		now, err := t.clock.now(t.dev)
		if err != nil {
			return err
		}
		// The caller may still be catching up. Leave the first sample time to get there.
		notice := min(t.lead.get()/4, t.clock.span(startDelay/4))
		t.openedAt, t.resumeAt = now, max(t.resumeAt, now+notice)
		if at, samples = t.trim(at, samples); len(samples) == 0 {
			t.watchCatchUp(now)
			return nil
		}
		if t.begun { // the mixer starts again, so the caller must know
			t.events = t.events.With(sdr.TxLate)
		}
		t.begun, t.behindAt = true, 0
	}
	t.lead.held(sdr.Ticks(len(samples)))
	return t.queue(at, samples)
}

// bridge fills a short hole with silence, as a new burst would turn the phase.
func (t *transmitter) bridge(until sdr.Ticks) error {
	if until-t.next > 2*t.lead.get() {
		return t.endBurst()
	}
	for t.inBurst && t.next < until {
		if err := t.queue(t.next, t.silence[:min(until-t.next, sdr.Ticks(len(t.silence)))]); err != nil {
			return err
		}
	}
	return nil
}

// watchCatchUp raises a lead with which a burst could never begin. The device
// reports nothing then, as it is given nothing.
func (t *transmitter) watchCatchUp(now sdr.Ticks) {
	if t.behindAt != 0 && now-t.behindAt < t.clock.span(catchUpCheck) {
		return
	}
	behind := now - *t.received
	if t.behindAt != 0 && behind > t.behind-t.lead.block {
		t.lead.fellShort(behind)
	}
	t.behind, t.behindAt = behind, now
}

// trim drops the samples that can no longer leave at their time.
func (t *transmitter) trim(at sdr.Ticks, samples []complex64) (sdr.Ticks, []complex64) {
	late := min(max(t.next, t.resumeAt)-at, sdr.Ticks(len(samples)))
	if late <= 0 {
		return at, samples
	}
	t.events = t.events.With(sdr.TxLate)
	return at + late, samples[late:]
}

func (t *transmitter) queue(at sdr.Ticks, samples []complex64) error {
	for refusals := 0; len(samples) > 0; {
		var n int
		var err error
		if t.inBurst {
			n, err = t.dev.continueBurst(samples, sendTimeout)
		} else {
			n, err = t.dev.startBurst(t.clock.time(at), samples, sendTimeout)
		}
		switch {
		case err != nil:
			t.inBurst = true // for all we know
			return err
		case n > 0:
			at, samples, refusals = at+sdr.Ticks(n), samples[n:], 0
			t.inBurst, t.next = true, at
		default:
			if refusals++; refusals >= maxRefusals {
				return errors.New("the device takes no more samples: check the cable and the power")
			}
		}
	}
	return nil
}

// poll counts the device's reports, and ends the burst if one concerns it.
func (t *transmitter) poll() error {
	broken, dry := false, false
	for range maxReports {
		r, err := t.dev.txReport(0)
		if err != nil {
			return err
		}
		if r.code == txNothing {
			break
		}
		if e, isFault := txFault(r.code); isFault {
			t.events = t.events.With(e)
			// Reports of a burst that we have ended keep coming, and must not end the next.
			at, _ := t.clock.ticks(r.at)
			if !r.timed || at >= t.openedAt {
				broken, dry = true, dry || e != sdr.TxSequence
			}
		}
	}
	if !broken || !t.inBurst {
		return nil
	}
	if err := t.endBurst(); err != nil {
		return err
	}
	now, err := t.clock.now(t.dev)
	if err != nil {
		return err
	}
	// A device that plays late samples needs as long as they last.
	t.resumeAt = now + t.lead.get()
	// A caller that has stopped sending needs no longer lead.
	if dry && t.next > *t.received+t.lead.get()/4 {
		t.lead.fellShort(now - *t.received)
	}
	return nil
}

func txFault(code int) (e sdr.Event, isFault bool) {
	switch code {
	case txUnderflow, txUnderflowInPacket:
		return sdr.TxUnderflow, true
	case txSequence, txSequenceInBurst:
		return sdr.TxSequence, true
	case txLate:
		return sdr.TxLate, true
	}
	return 0, false
}

func (t *transmitter) endBurst() error {
	if !t.inBurst {
		return nil
	}
	t.inBurst = false
	return t.dev.endBurst(sendTimeout)
}

// stop ends the burst, and returns once what was queued has left the device.
func (t *transmitter) stop() error {
	if err := errors.Join(t.poll(), t.endBurst()); err != nil {
		return err
	}
	for range (maxLead + sendTimeout) / quietPoll {
		now, err := t.clock.now(t.dev)
		if err != nil || now >= max(t.next, t.resumeAt) {
			return err
		}
		if _, err := t.dev.txReport(quietPoll); err != nil {
			return err
		}
	}
	return errors.New("TX does not stop")
}

// takeEvents returns what has happened since the last call.
func (t *transmitter) takeEvents() sdr.Events {
	events := t.events
	t.events = 0
	return events
}
