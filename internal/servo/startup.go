package servo

import (
	"errors"
	"math"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

// The search for the delay raises the power in steps until the echo is echoSNRDB above the noise.
const echoSNRDB, echoStepDB, echoRangeDB = 20, 10, 40

var errNoEcho = errors.New("the receiver hears nothing of the transmitter: check the cables from TX to the canceller and from the canceller to RX, and the power reference")

// opening quietens the board, recalls what is stored, and measures the noise floor.
type opening struct {
	recalled bool
	firstAt  sdr.Ticks // of a reading with a carrier in it
}

func (o *opening) describe(*session) Progress {
	return Progress{State: Starting, Step: "measuring the noise floor"}
}

func (o *opening) ask(s *session) request {
	if s.band == nil {
		return request{kind: noiseFloor}
	}
	// A board says which one it is only once it has been written.
	if s.setting != nil && !o.recalled {
		if s.kept.Model == nil {
			s.pending = pending{busy: true}
			s.emit(Recall{})
			return request{}
		}
		o.adopt(s, Stored{})
	}
	r := request{setting: s.band.Quiet(), kind: noiseFloor}
	if o.recalled {
		r.tuner = s.kept.Tuner
	}
	return r
}

// adopt prefers the codes in use, then the config's, then the stored ones.
func (o *opening) adopt(s *session, stored Stored) {
	o.recalled = true
	k := &s.kept
	if k.Model == nil {
		k.Model = stored.Model
	}
	if k.Setting == nil && s.band.Profile.Check(stored.Setting) == nil {
		k.Setting = stored.Setting
	}
	if codes := s.cfg.TunerCodes; k.Tuner == nil && codes > 0 {
		k.Tuner = &canceller.TunerSetting{codes / 2, codes / 2, codes / 2}
		if stored.Tuner != nil && CheckTuner(*stored.Tuner, codes) == nil {
			k.Tuner = stored.Tuner
		}
	}
}

func (o *opening) take(s *session, m *measurement) {
	// A carrier that fills the whole reading may be a neighbour's burst, which will pass.
	if _, found := findCarrier(m.rx[len(m.rx)-carrierSamples:], s.carrierCycles()); found {
		if o.firstAt == 0 {
			o.firstAt = m.at + 1
		}
		if m.at < o.firstAt+s.rate.Ticks(patience) {
			return
		}
	}
	s.readFloor(m.rx)
	if s.transmits {
		s.stage = &findingDelay{powerDBm: s.limits().floorDBm()}
	} else {
		s.listening, s.stage = true, &listening{dueAt: m.at + s.rate.Ticks(time.Second)}
	}
}

// readFloor takes the noise, and the spurs, from a long silence that others may interrupt.
func (s *session) readFloor(rx []complex64) {
	var rest []complex64
	s.digital.spurs = math.Inf(1)
	for ; len(rx) >= carrierSamples; rx = rx[carrierSamples:] {
		part, carriers := withoutCarriers(rx[:carrierSamples], rx[:carrierSamples], s.carrierCycles())
		rest, s.digital.spurs = append(rest, part...), min(s.digital.spurs, carriers)
	}
	s.digital.setNoise(probe.NoisePower(rest, s.carrierCycles()))
}

// listening is the rest of a session that may not transmit.
type listening struct{ dueAt sdr.Ticks }

func (l *listening) describe(*session) Progress { return Progress{State: Degraded} }

func (l *listening) ask(s *session) request {
	if s.reached = s.want.Version; s.wake(l.dueAt) {
		return request{kind: noiseFloor}
	}
	return request{}
}

func (l *listening) take(s *session, m *measurement) {
	s.readFloor(m.rx)
	l.dueAt, s.news = m.at+s.rate.Ticks(time.Second), true
}

// findingDelay starts at a power that no antenna can make unsafe. With a power
// reference and a board, whose loud tap is an echo that must be there, it stays at it.
type findingDelay struct {
	powerDBm float64
	tries    int
	since    sdr.Ticks
}

func (f *findingDelay) describe(*session) Progress {
	return Progress{State: Starting, Step: "finding the delay from TX to RX"}
}

func (f *findingDelay) ask(s *session) request {
	r := request{kind: delayBurst, powerDBm: f.powerDBm}
	if s.band != nil {
		r.setting = s.band.Loud(0)
	}
	return r
}

func (f *findingDelay) limitDBm(s *session) float64 {
	switch l := s.limits(); {
	case s.band == nil:
		return l.wantedDBm()
	case l.radio.PowerReferenced:
		return l.floorDBm()
	default:
		return min(l.wantedDBm(), l.floorDBm()+echoRangeDB)
	}
}

func (f *findingDelay) take(s *session, m *measurement) {
	delay, err := dsp.FindDelay(m.tx, m.rx, s.cfg.MaxDelaySamples)
	found, loud := err == nil && delay >= 0, probe.PowerBesideCarrier(m.rx, s.carrierCycles()) > s.digital.background()*units.Power(echoSNRDB)
	if f.tries++; f.tries == 1 {
		f.since = m.at
	}
	// What is loud and no echo is a neighbour.
	if !found && (f.tries < maxVanished || loud && m.at < f.since+s.rate.Ticks(patience)) {
		return
	}
	switch last := m.TxPowerDBm >= f.limitDBm(s) || m.TxPowerDBm < f.powerDBm; {
	case found && (loud || last):
		s.delaySamples = delay
	case !last:
		f.powerDBm, f.tries = min(f.powerDBm+echoStepDB, f.limitDBm(s)), 0
		return
	case s.band != nil:
		s.stop(errNoEcho)
		return
	default: // a node with a T/R switch has no echo
	}
	s.delayKnown, s.echoDBm = true, m.TxPowerDBm
	if s.band == nil {
		s.stage = newTracking(s, nil)
	} else {
		s.obtainCalibration()
	}
}

// leaving gives the link time to announce, and repeat, that the node is no
// longer running. Its peers then hold their frames.
type leaving struct {
	until sdr.Ticks
	then  stage // nil ends the session
}

func newLeaving(s *session, then stage) *leaving {
	// A change goes out twice, and a schedule's superframes may be too long to wait for.
	const superframes, longest = 4, 600 * time.Millisecond
	s.dataUntil = 0
	return &leaving{until: s.Now + s.Lead + min(superframes*s.Superframe, s.rate.Ticks(longest)), then: then}
}

func (l *leaving) describe(s *session) Progress {
	if l.then != nil {
		return l.then.describe(s)
	}
	return Progress{State: Starting, Step: "telling the peers"}
}

func (l *leaving) ask(s *session) request {
	switch {
	case !s.wake(l.until):
	case l.then == nil:
		s.stop(nil)
	default:
		s.stage = l.then
	}
	return request{}
}

func (l *leaving) take(*session, *measurement) {}
