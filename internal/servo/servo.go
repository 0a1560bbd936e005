// Package servo makes every decision of the RF loop. It is a state machine:
// events go in and actions come out, and it has no device, goroutine or clock.
//
// A session runs from one start of the radio to its next stop. At any time it is
// in one stage, which says what it would like measured, at which codes and power.
// The session works out the steps to that, and repeats what goes wrong. So a
// stage never waits, and a change of mind needs nothing undone.
package servo

import (
	"fmt"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// Config is what does not change in a servo's life.
type Config struct {
	Radio      sdr.Info
	Profile    *canceller.Profile // nil without a board
	TunerCodes int                // 0 without a tuner
	Seed       uint64             // makes this node's signals noise to the others

	// QuietSamples is the length of a quiet slot, ContextSamples the silence that
	// the digital canceller needs around a burst, and MaxDelaySamples the longest delay to search.
	QuietSamples, ContextSamples, MaxDelaySamples int

	// The codes to start on. Either may be nil.
	Setting canceller.Setting
	Tuner   *canceller.TunerSetting

	Log *zap.Logger
}

// Servo is for one goroutine.
type Servo struct {
	memory
	session *session // nil while the radio is stopped
}

// memory is what outlives a session.
type memory struct {
	cfg     Config
	rate    units.SampleRate
	log     *zap.Logger
	signals *signals

	want    Wanted
	served  Requests
	reached uint64

	centerHz float64
	band     *board.Board // nil without a board
	kept     Stored       // the one copy of the board's model, and the codes to come back to
	trust    trust
	figures  Figures
	searched TunerResult
	counters Counters

	actions []Action
	news    bool
}

// New returns a servo whose radio is stopped.
func New(cfg Config, want Wanted) (*Servo, error) {
	s := &Servo{memory: memory{
		cfg: cfg, rate: units.SampleRate(cfg.Radio.SampleRateHz), log: cfg.Log, signals: newSignals(cfg), want: want,
	}}
	err := s.selectBand(want.CenterHz)
	s.kept.Setting, s.kept.Tuner = cfg.Setting, cfg.Tuner
	return s, err
}

// selectBand forgets what was found at another frequency.
func (m *memory) selectBand(centerHz float64) (err error) {
	m.centerHz, m.kept.Model, m.kept.Setting = centerHz, nil, nil
	if m.cfg.Profile != nil {
		m.band, err = board.New(*m.cfg.Profile, canceller.Band(centerHz, float64(m.rate)))
	}
	return err
}

func (m *memory) emit(a Action) { m.actions = append(m.actions, a) }

// Want replaces the wanted state.
func (s *Servo) Want(w Wanted) { s.want = w }

// Reached is the last Wanted.Version that the servo has gone as far towards as it can.
func (s *Servo) Reached() uint64 { return s.reached }

// Started begins a session, on a radio that was started for a wanted state.
func (s *Servo) Started(startedFor Wanted) error {
	if startedFor.CenterHz != s.centerHz {
		if err := s.selectBand(startedFor.CenterHz); err != nil {
			return err
		}
	}
	s.served.Restart, s.figures.TxOn = startedFor.Requests.Restart, false
	session, err := newSession(&s.memory, startedFor.Transmit)
	if err != nil {
		return fmt.Errorf("the digital canceller: %w", err)
	}
	s.session = session
	return nil
}

// Stopped ends the session. The node drops the answers to its actions.
func (s *Servo) Stopped() {
	s.session, s.actions, s.served.Search = nil, nil, s.want.Requests.Search
	s.figures.forgetCancellation()
}

// Next returns the next thing to do, or nil when there is none until an event or WakeAt.
func (s *Servo) Next(c Conditions) Action {
	if s.session != nil && len(s.actions) == 0 {
		s.session.advance(c)
	}
	if len(s.actions) == 0 {
		return nil
	}
	a := s.actions[0]
	s.actions = s.actions[1:]
	return a
}

// WakeAt is when Next will have something new, if nothing happens first.
func (s *Servo) WakeAt() sdr.Ticks { return s.session.wakeAt }

// State is Starting while the radio is stopped.
func (s *Servo) State() State {
	if s.session == nil {
		return Starting
	}
	return s.session.stage.describe(s.session).State
}

// News reports, once, that a cycle has ended or that the state or its progress has changed.
func (s *Servo) News() bool {
	news := s.news
	s.news = false
	return news
}

// Hushing says that the time has come to stop the link's frames for a Hush.
func (s *Servo) Hushing() { s.session.holdFrames() }

// Hushed answers a Hush.
func (s *Servo) Hushed() { s.session.hushed() }

// Written answers a Write.
func (s *Servo) Written() { s.session.written() }

// Measured answers a Measure that began at a time. A spoiled one is repeated.
func (s *Servo) Measured(at sdr.Ticks, spoiled bool) { s.session.measured(at, spoiled) }

// Recalled answers a Recall.
func (s *Servo) Recalled(stored Stored) { s.session.recalled(stored) }

// Overloaded says that the sample path has cut the transmitter, because its echo overloaded the receiver.
func (s *Servo) Overloaded() { s.session.overloaded() }

// StreamRestarted says that the sample path has cut the transmitter, because the echo's phase is new.
func (s *Servo) StreamRestarted() { s.session.streamRestarted() }

// Permit says what may be sent now. Nothing may while the radio is stopped.
func (s *Servo) Permit() Permit {
	if s.session == nil {
		return Permit{}
	}
	return s.session.permit()
}

// Lend sets the air aside for a signal of the node's own, at a gain that is safe for
// data. It refuses unless the servo is idle. Until Reclaim, the servo measures nothing.
func (s *Servo) Lend() (gain float32, ok bool) {
	if s.session == nil {
		return 0, false
	}
	return s.session.lend()
}

// Reclaim ends a loan.
func (s *Servo) Reclaim() { s.session.pending = pending{} }
