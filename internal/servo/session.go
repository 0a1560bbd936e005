package servo

import (
	"errors"
	"math"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

const never = sdr.Ticks(math.MaxInt64 / 2)

// The radio counts as failed when this many measurements in a row, over this long, are spoiled.
const maxSpoiled, maxSpoiledFor = 50, 3 * time.Second

var errSpoiled = errors.New("radio: no measurement gets through: the streams keep losing samples, or another transmitter keeps " +
	"overloading the receiver; check the host's load, the link to the radio, and what else is on the air")

// stage is one part of a session.
type stage interface {
	// ask says what the stage needs now. It is asked again after every step towards that.
	ask(*session) request
	// take is given the measurement that ask last named.
	take(*session, *measurement)
	describe(*session) Progress
}

// request is the codes that should be on the board, and what to measure there.
type request struct {
	setting  canceller.Setting       // nil leaves the board as it is
	tuner    *canceller.TunerSetting // and so for the tuner
	kind     kind
	timing   Timing
	powerDBm float64
	// counted says that a write is the loop's or the operator's, and not part of a measuring procedure.
	counted bool
}

// pending is the one action that the stage is waiting for.
type pending struct {
	busy    bool
	stage   stage
	request request
	write   Write
}

// session carries out the requests of its stages.
type session struct {
	*memory
	Conditions
	transmits bool
	stage     stage
	wakeAt    sdr.Ticks
	ended     bool
	pending   pending

	// What is known to be on the board; nil until written.
	setting canceller.Setting
	tuner   *canceller.TunerSetting

	silent     bool    // nothing has been sent or allowed since the last Hush
	sweepDBm   float64 // of a sweep's signal, which may be in flight; NaN without one
	mustHush   bool    // the sample path has cut the transmitter
	backoffDBm float64 // bounds every measurement, from an overload until one gets through
	sentDBm    float64
	frameGain  float32
	dataUntil  sdr.Ticks

	epoch        int // counts the restarts of the streams
	delaySamples int
	delayKnown   bool
	listening    bool
	echoDBm      float64 // low, but enough to measure the board with

	meter        meter
	digital      *digital
	spoiled      int
	spoiledSince sdr.Ticks
	shown        Progress
}

func newSession(m *memory, transmits bool) (*session, error) {
	s := &session{memory: m, transmits: transmits, stage: &opening{}, silent: true, sweepDBm: math.NaN(), backoffDBm: math.Inf(1)}
	s.sentDBm = s.limits().floorDBm()
	var err error
	s.digital, err = newDigital(m.cfg)
	return s, err
}

func (s *session) limits() limits { return limits{s.cfg.Radio, s.want.TxPowerDBm, s.want.RxPeakDBm} }

func (s *session) stop(err error) {
	if !s.ended {
		s.ended = true
		s.emit(Stop{err})
	}
}

// wake asks to be advanced at a time, and reports whether that has come.
func (s *session) wake(at sdr.Ticks) bool {
	if at > s.Now {
		s.wakeAt = min(s.wakeAt, at)
	}
	return at <= s.Now
}

// compute keeps the stage waiting while work runs away from the event loop.
func (s *session) compute(work, done func()) {
	waiting := s.stage
	s.pending = pending{busy: true}
	s.emit(Compute{Work: work, Done: func() {
		if s.pending = (pending{}); s.stage == waiting {
			done()
		}
	}})
}

func (s *session) advance(c Conditions) {
	s.Conditions, s.wakeAt = c, never
	s.followRestarts()
	for !s.ended && !s.pending.busy {
		asked := s.stage
		if r := asked.ask(s); s.stage == asked {
			if !s.ended && !s.pending.busy {
				s.pursue(r)
			}
			break
		}
	}
	if p := s.stage.describe(s); p.differsFrom(s.shown) {
		s.shown, s.news = p, true
	}
}

// followRestarts ends the session when what is wanted needs another.
func (s *session) followRestarts() {
	w := &s.want
	if w.CenterHz == s.centerHz && w.Transmit == s.transmits && w.Requests.Restart == s.served.Restart {
		return
	}
	if w.Transmit && s.transmits {
		s.restart()
	} else {
		s.stop(nil)
	}
}

// restart ends the session, after telling the peers if they can hear it.
func (s *session) restart() {
	if l, ok := s.stage.(*leaving); ok {
		l.then = nil
	} else if s.frameGain > 0 {
		s.stage = newLeaving(s, nil)
	} else {
		s.stop(nil)
	}
}

// pursue takes one step towards a request.
func (s *session) pursue(r request) {
	r.powerDBm = min(r.powerDBm, s.limits().wantedDBm(), s.backoffDBm)
	write := Write{Setting: r.setting, Registers: changedRegisters(s.setting, r.setting)}
	if r.tuner != nil && (s.tuner == nil || *r.tuner != *s.tuner) {
		write = Write{Tuner: r.tuner, Registers: len(r.tuner)}
	}
	sweeping := !math.IsNaN(s.sweepDBm)
	sameSweep := r.timing == InSweep && r.powerDBm == s.sweepDBm

	var a Action
	switch {
	case s.mustHush || sweeping && !sameSweep:
		a = Hush{}
	case write.Registers > 0 && !s.silent && !sameSweep:
		// The states between two settings can be loud.
		a = Hush{}
		if r.timing == InQuietSlot {
			a = Hush{Registers: write.Registers}
		}
	case write.Registers > 0:
		s.digital.invalidate()
		a = write
	case r.kind == nothing:
		return
	default:
		a = s.measure(r)
	}
	s.pending = pending{busy: true, stage: s.stage, request: r, write: write}
	s.emit(a)
}

func (s *session) measure(r request) Measure {
	m := s.signals.prepare(r.kind)
	m.Timing, m.Urgent = r.timing, r.kind == sounding && s.digital.stale
	if m.Signal != nil {
		m.Gain, s.sentDBm, s.silent, s.figures.TxOn = s.limits().gain(r.powerDBm), r.powerDBm, false, true
	}
	if r.timing == InSweep {
		s.sweepDBm = r.powerDBm
	}
	return m
}

func (s *session) hushed() {
	s.pending, s.silent, s.mustHush, s.sweepDBm = pending{}, true, false, math.NaN()
}

func (s *session) written() {
	p := s.pending
	s.pending = pending{}
	if p.write.Tuner != nil {
		s.tuner = p.write.Tuner
		return
	}
	if s.setting = p.write.Setting; p.request.counted {
		s.counters.BoardWrites++
	}
}

func (s *session) measured(at sdr.Ticks, spoiled bool) {
	p := s.pending
	s.pending = pending{}
	if spoiled || s.mustHush {
		if s.spoiled++; s.spoiled == 1 {
			s.spoiledSince = s.Now
		}
		if s.spoiled > maxSpoiled && s.Now > s.spoiledSince+s.rate.Ticks(maxSpoiledFor) {
			s.stop(errSpoiled)
		}
		return
	}
	s.spoiled = 0
	if p.request.kind != noiseFloor && p.request.kind != silence {
		s.backoffDBm = math.Inf(1)
	}
	if m := s.meter.read(s, p.request, at); m != nil && p.stage == s.stage {
		s.stage.take(s, m)
	}
}

func (s *session) recalled(stored Stored) {
	s.pending = pending{}
	if o, ok := s.stage.(*opening); ok {
		o.adopt(s, stored)
	}
}

// holdFrames keeps the link's frames in their queues until a sounding releases them.
func (s *session) holdFrames() { s.frameGain = 0 }

// cut deals with a transmitter that the sample path has silenced.
func (s *session) cut() {
	s.mustHush, s.silent = true, false
	s.holdFrames()
	s.digital.invalidate()
}

func (s *session) overloaded() {
	s.cut()
	// Whatever overloaded the receiver, the next try is at the floor, and 10 dB lower than the last.
	floorDBm := s.limits().floorDBm()
	toDBm := min(floorDBm, s.sentDBm-backoffStepDB)
	if toDBm < floorDBm-backoffRangeDB {
		s.stop(errOverloaded)
		return
	}
	s.backoffDBm = toDBm
	s.counters.Backoffs++
	s.log.Warn("the receiver was overloaded; backing off", zap.Float64("from_dbm", s.sentDBm), zap.Float64("to_dbm", toDBm))
	if t := trackingOf(s.stage); t != nil {
		t.restless.overloaded(s)
		t.reacquire(s, "the receiver was overloaded")
	}
}

func (s *session) streamRestarted() {
	s.cut()
	s.epoch++
	if t := trackingOf(s.stage); t != nil {
		t.fromTheFloor(s)
	}
}

func (s *session) lend() (gain float32, ok bool) {
	t, tracking := s.stage.(*tracking)
	_, listening := s.stage.(*listening)
	ok = !s.pending.busy && !s.mustHush && (listening && s.shown.State.Running() || tracking && t.round == nil && s.frameGain > 0)
	if ok {
		s.pending = pending{busy: true}
	}
	return s.frameGain, ok
}

func (s *session) permit() Permit {
	l := s.limits()
	p := Permit{
		PeakLimit:    units.Power(s.want.RxPeakDBm - s.cfg.Radio.RxFullScaleDBm),
		DelaySamples: s.delaySamples, DelayKnown: s.delayKnown,
		Listening: s.listening, Digital: s.digital.orders(),
	}
	if s.transmits && s.want.Transmit {
		p.MaxGain, p.FrameGain, p.DataUntil = l.gain(l.wantedDBm()), s.frameGain, s.dataUntil
	}
	if t := trackingOf(s.stage); t != nil && t.linked {
		p.Ready, p.FullDuplex = true, t.acquired && t.fullDuplex(s)
	}
	return p
}

// changedRegisters counts the writes that take the board from one setting to another. from may be unknown.
func changedRegisters(from, to canceller.Setting) (count int) {
	if len(from) != len(to) {
		return 4 * len(to)
	}
	for i, a := range from {
		b := to[i]
		for _, differs := range [4]bool{a.Att != b.Att, a.Phase != b.Phase, a.CF != b.CF, a.CQ != b.CQ} {
			if differs {
				count++
			}
		}
	}
	return count
}
