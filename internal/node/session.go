package node

import (
	"time"

	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/sdr"
)

// session carries out the servo's actions, from one start of the radio to its next stop.
type session struct {
	centerHz float64
	air      airTime
	recorder recorder

	permit  servo.Permit // as last passed on
	orders  uint64       // their number
	lead    sdr.Ticks    // as the link knows it
	links   servo.Links
	linksAt sdr.Ticks
}

func newSession(l *eventLoop, want wanted) *session {
	return &session{centerHz: want.CenterHz, air: airTime{
		stream: l.stream, mac: l.node.network.mac, servo: l.servo,
		jitter: l.jitter, transmits: want.Transmit, answered: l.now.Cuts,
	}}
}

// turn does one thing, and reports whether there may be more. If not, it says when to look again.
func (s *session) turn(l *eventLoop) (again bool, wakeAt sdr.Ticks) {
	// A job is handed back after the reading that explains it, so it is looked at first.
	measured := s.air.measuring != nil && s.air.measuring.Done()
	recorded := s.recorder.done()
	l.observe()
	if s.air.answer(measured, &l.now) {
		l.rewrite = s.air.rewrite
		return true, 0
	}
	s.order(l)
	told, wakeAt := s.air.followHush(&l.now, s.permit, l.now.Obeyed >= s.orders)
	if told || s.recorder.follow(l, &s.air, recorded) {
		return true, 0
	}
	action := l.servo.Next(s.conditions(l))
	s.order(l)
	if action == nil {
		if l.servo.State().Running() {
			l.outage.retryGap = firstRetry
		}
		return false, min(wakeAt, l.servo.WakeAt())
	}
	s.perform(l, action)
	return true, 0
}

func (s *session) conditions(l *eventLoop) servo.Conditions {
	r, network := &l.now, l.node.network
	if r.Now >= s.linksAt {
		s.links, s.linksAt = network.links(), r.Now+l.stream.Rate().Ticks(linksGap)
	}
	return servo.Conditions{
		Now: r.Now, Lead: r.Lead, Superframe: network.mac.Superframe(), Busy: network.mac.Busy(),
		Echo: servo.Echo(r.Echo), Neighbours: servo.Neighbours(r.Neighbours), Links: s.links,
	}
}

// order passes the servo's permit to the sample path and the link.
func (s *session) order(l *eventLoop) {
	p, want, m := l.servo.Permit(), &l.desk.want, l.node.network.mac
	if want.CenterHz == s.centerHz {
		l.outage.wasHeld = want.Held
	}
	// The limits may have moved on with the wanted centre, while the radio is still on the old one.
	if want.CenterHz != s.centerHz && want.checkCenter(s.centerHz) != nil {
		p.MaxGain = 0
	}
	// The lease comes first, so that frames are never let out under an older one.
	if p != s.permit {
		m.AllowData(p.DataUntil)
		m.SetLoopDelay(p.DelaySamples)
		m.SetAbility(p.Ready, p.FullDuplex)
	}
	if l.now.Lead != s.lead {
		s.lead = l.now.Lead
		m.SetLead(s.lead)
	}
	s.permit = p
	s.orders = l.stream.Order(stream.Orders{
		MaxGain: p.MaxGain, FrameGain: p.FrameGain, Answered: s.air.answered,
		DelaySamples: p.DelaySamples, DelayKnown: p.DelayKnown, PeakLimit: p.PeakLimit,
		Listening: p.Listening, Digital: stream.Digital(p.Digital),
	})
}

func (s *session) perform(l *eventLoop, action servo.Action) {
	devices := l.node.devices
	orFail := func(then func()) func(error) {
		return func(err error) {
			if err != nil {
				l.endSession(err)
			} else if then != nil {
				then()
			}
		}
	}
	switch a := action.(type) {
	case servo.Hush:
		s.air.beginHush(a, &l.now)
	case servo.Measure:
		orFail(nil)(s.air.measure(a, &l.now))
	case servo.Write:
		var id string
		from, settledAt := l.now.Now, sdr.Ticks(0)
		l.workers.start(func() (err error) {
			var settle time.Duration
			settle, id, err = devices.write(a)
			settledAt = l.stream.RadioTime() + l.stream.Rate().Ticks(settle)
			return err
		}, orFail(func() {
			l.boardID, l.outage.fault = id, nil
			s.air.noteWrite(a.Registers, from, settledAt)
			l.servo.Written()
		}))
	case servo.Compute:
		var took time.Duration
		l.workers.start(func() error {
			start := time.Now()
			a.Work()
			took = time.Since(start)
			return nil
		}, orFail(func() {
			if a.Solve {
				l.solve = took
			}
			a.Done()
		}))
	case servo.CheckBoard:
		l.workers.start(devices.checkBoard, orFail(nil))
	case servo.Recall:
		var stored servo.Stored
		key := s.storeKey(l)
		l.workers.start(func() error { stored = l.saver.load(key); return nil }, orFail(func() { l.servo.Recalled(stored) }))
	case servo.Save:
		l.saver.save(s.storeKey(l), a.Stored)
	case servo.SetAside:
		l.saver.setAside(s.storeKey(l))
	case servo.Stop:
		l.endSession(a.Err)
	}
}

func (s *session) storeKey(l *eventLoop) StoreKey {
	d := l.node.devices
	return StoreKey{BoardID: l.boardID, Profile: d.profile.Name, CenterHz: s.centerHz, BandwidthHz: d.info.SampleRateHz}
}
