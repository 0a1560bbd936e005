package servo

import (
	"slices"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	cyclePeriod = time.Second
	// A sounding this much louder than the last round's brings the next round forward.
	collapseDB = 6
	// minRoundGap keeps a fast-moving antenna from taking all the air for writes.
	minRoundGap = 100 * time.Millisecond
	// The noise floor is read every so many cycles.
	listenCycles = 5

	// dataLease is how long the link may send on one sounding. It outlasts the
	// usual wait for the next, and stops the data if the soundings ever do.
	dataLease, longestLease, leaseSuperframes = 100 * time.Millisecond, 1200 * time.Millisecond, 6
	// For a while after its last data, a node keeps its lease, so that the next packet need not wait.
	standby, standbyGap = 5 * time.Second, 40 * time.Millisecond
	// troubleGap is between the soundings of a node that is short of power or out of full duplex.
	troubleGap = 100 * time.Millisecond
	// The power rises only when the echo has stayed down for one to two of these.
	loudestSpan = 400 * time.Millisecond
)

// tracking is the stage of a node that acquires, and then runs a cycle a second.
type tracking struct {
	solving  *solving // nil without a board
	acquired bool
	linked   bool   // it has been acquired once, so data may flow while it acquires again
	step     string // while acquiring

	// The codes and the power that should be in force. planned says that the loop chose the codes.
	setting  canceller.Setting
	planned  bool
	counted  bool
	powerDBm float64

	round    *round  // nil between rounds
	tuning   *tuning // nil unless the antenna tuner is being searched
	early    bool    // something has happened that should not wait for the next cycle
	coupling float64 // at the last sounding
	settled  float64 // and at the end of the last round
	loudest  loudest
	restless restless

	dueAt, roundAt, soundedAt, busyAt sdr.Ticks
	duplex                            duplex
	neighbours                        neighbourhood
	saving                            saving
}

func newTracking(s *session, v *solving) *tracking {
	t := &tracking{solving: v, powerDBm: s.echoDBm, busyAt: -never, saving: saving{model: s.kept.Model}}
	if v != nil {
		if t.setting = s.kept.Setting; t.setting == nil {
			t.setting = s.band.Quiet()
		}
	}
	s.trust.provenDB = 0
	t.reacquire(s, "solving, and raising the power")
	return t
}

// trackingOf gives the tracking stage, even while it has stepped aside to measure the board.
func trackingOf(st stage) *tracking {
	if m, ok := st.(*measuring); ok {
		return m.within
	}
	t, _ := st.(*tracking)
	return t
}

func (t *tracking) describe(s *session) Progress {
	switch {
	case !t.acquired:
		return Progress{State: Acquiring, Step: t.step}
	case s.figures.degraded:
		return Progress{State: Degraded}
	}
	return Progress{State: Locked}
}

// fromTheFloor takes the echo as unknown: it starts again at a power that is safe for any.
func (t *tracking) fromTheFloor(s *session) {
	t.setPower(s, min(t.powerDBm, max(s.echoDBm, s.limits().floorDBm())))
	t.loudest = loudest{}
	t.begin(s, t.round != nil && t.round.eager)
}

func (t *tracking) reacquire(s *session, step string) {
	t.acquired, t.step = false, step
	t.fromTheFloor(s)
}

// setPower holds the link until a sounding has checked the new power and trained for it.
func (t *tracking) setPower(s *session, dbm float64) {
	if dbm != t.powerDBm {
		t.powerDBm = dbm
		s.holdFrames()
		s.digital.invalidate()
	}
}

func (t *tracking) aimDBm(s *session) float64 { return s.limits().wantedDBm() - t.duplex.trimDB }

func (t *tracking) nextDBm(s *session) float64 {
	return s.limits().nextDBm(t.powerDBm, t.aimDBm(s), max(t.loudest.coupling(), t.restless.coupling(s.Now)))
}

func (t *tracking) fullDuplex(s *session) bool {
	return s.want.FullDuplex && t.solving != nil && !t.duplex.fallenBack
}

// mayWrite reports whether the loop may change the board. A hold waits until there are codes to hold.
func (t *tracking) mayWrite(s *session) bool {
	return t.solving != nil && (!s.want.Held || s.kept.Setting == nil || s.want.Requests.Solve != s.served.Solve || t.tuning != nil)
}

// interrupts reports whether a command should end a procedure that has borrowed the board.
func (t *tracking) interrupts(s *session) bool {
	r := s.want.Requests
	return !t.mayWrite(s) || r.Codes != s.served.Codes || r.Tuner != s.served.Tuner
}

// followWanted acts at once on what cannot wait for the end of a round.
func (t *tracking) followWanted(s *session) {
	w := &s.want
	if t.powerDBm > t.aimDBm(s) {
		t.setPower(s, t.aimDBm(s))
	}
	if t.planned && !t.mayWrite(s) && !slices.Equal(t.setting, s.setting) {
		t.setting = s.setting
	}
	if w.Requests.Codes != s.served.Codes {
		// The codes may cancel nothing.
		s.served.Codes, t.setting, t.planned, t.counted = w.Requests.Codes, w.Codes, false, true
		t.fromTheFloor(s)
	}
	if w.Requests.Tuner != s.served.Tuner {
		s.served.Tuner = w.Requests.Tuner
		t.retune(s, *w.Tuner)
	}
	if w.Requests.Search != s.served.Search {
		if s.served.Search = w.Requests.Search; w.Requests.Search != 0 {
			t.tuning = &tuning{request: w.Requests.Search}
			t.begin(s, true)
		}
	}
}

// keepTime counts the cycles. One is missed when a whole period passes without a sounding.
func (t *tracking) keepTime(s *session) {
	period := s.rate.Ticks(cyclePeriod)
	if s.Busy {
		t.busyAt = s.Now
	}
	if !t.acquired || !s.wake(t.dueAt) {
		return
	}
	missed := (s.Now - t.dueAt) / period
	if t.round != nil && t.soundedAt < t.dueAt-period {
		s.counters.MissedCycles++
	}
	s.counters.MissedCycles += uint64(missed)
	t.dueAt += (missed + 1) * period
	s.counters.Cycles++
	s.emit(CheckBoard{})
	if t.round == nil {
		t.begin(s, false)
	}
	t.round.cycle = true
	t.round.listen = s.counters.Cycles%listenCycles == 1 || s.figures.NoiseRiseDB > 1 || s.digital.noiseJumps > 0 || t.neighbours.unsure()
}

func (t *tracking) ask(s *session) request {
	t.followWanted(s)
	t.keepTime(s)
	if t.round == nil && (s.want.Version > s.reached || t.early && s.wake(t.roundAt+s.rate.Ticks(minRoundGap))) {
		t.begin(s, false)
	}
	if v := t.solving; t.mayWrite(s) && !v.thinking && !v.loop.PhaseKnown(s.epoch) {
		if t.planned && s.setting != nil {
			t.setting, t.planned = s.setting, false // it was chosen before the phase turned
		}
		t.measureBoard(s, v.loop.FindPhase(t.setting), func(err error) {
			if err != nil {
				s.stop(err)
			}
		})
		return request{}
	}

	r := request{setting: t.setting, tuner: s.kept.Tuner, powerDBm: t.powerDBm, timing: InQuietSlot, counted: t.counted}
	switch {
	case s.frameGain == 0 || t.round != nil && t.round.sound || !slices.Equal(t.setting, s.setting):
		r.kind = sounding
	case t.round != nil && t.round.listen:
		r.kind = silence
	case s.wake(t.soundedAt + t.soundingGap(s)):
		r.kind = sounding
	}
	return r
}

// measureBoard lends the board to a procedure, at low power, and then comes back.
func (t *tracking) measureBoard(s *session, p board.Procedure, then func(error)) {
	t.fromTheFloor(s)
	t.planned, t.counted = false, false
	s.measureBoard(p, s.echoDBm, Progress{}, func(err error) {
		s.stage = t
		t.solving.refresh()
		then(err)
	}).within = t
}

// soundingGap is how long the node may go without a sounding, besides those of its rounds.
func (t *tracking) soundingGap(s *session) sdr.Ticks {
	if t.solving == nil {
		return never
	}
	gap := never
	if everyS := t.solving.soundEveryS; everyS < cyclePeriod.Seconds() || t.round != nil && t.round.unsure {
		gap = s.rate.TicksIn(min(everyS, troubleGap.Seconds()))
	}
	switch {
	case s.Busy:
		// With the peer silent, one sounding tells the tracker as much as a quarter of a second of data.
		return 0
	case s.Now < t.busyAt+s.rate.Ticks(standby):
		return min(gap, s.rate.Ticks(standbyGap))
	case t.powerDBm < t.aimDBm(s) || t.duplex.fallenBack || t.restless.coupling(s.Now) > 0:
		return min(gap, s.rate.Ticks(troubleGap))
	}
	return gap
}

func (t *tracking) take(s *session, m *measurement) {
	if m.kind == silence {
		t.listened(s, m)
		return
	}
	if m.TxPowerDBm < t.powerDBm {
		t.setPower(s, m.TxPowerDBm) // after an overload
	}
	current := func() bool {
		return m.TxPowerDBm == t.powerDBm && slices.Equal(m.Setting, t.setting) && m.tuner == s.tuner && !s.mustHush
	}
	if !current() {
		return
	}
	t.soundedAt, t.coupling, t.counted = m.at, m.Power(), false
	t.loudest.note(t.coupling, m.at, s.rate.Ticks(loudestSpan))
	t.restless.note(s, t.coupling, t.powerDBm < t.aimDBm(s))
	if t.solving != nil {
		t.solving.observe(m.Measurement)
	}
	if t.round == nil && units.DB(t.coupling/t.settled) > collapseDB && t.coupling > 10*m.Variance {
		t.early = true
	}
	s.train(m, func() {
		if current() {
			t.sounded(s, m)
		}
	})
}

func (t *tracking) listened(s *session, m *measurement) {
	body := m.rx[s.cfg.ContextSamples : len(m.rx)-s.cfg.ContextSamples]
	t.neighbours.listen(s, body)
	if t.round != nil {
		t.round.listen = false
		t.proceed(s)
	}
}

// sounded acts on a sounding at the codes and the power in force.
func (t *tracking) sounded(s *session, m *measurement) {
	// The power comes first: down for safety, and up for a cleaner measurement.
	if dbm := t.nextDBm(s); dbm != t.powerDBm {
		if t.round == nil {
			t.begin(s, false)
		}
		t.setPower(s, dbm)
		t.round.sound, t.round.decided = true, t.round.decided && !t.round.eager
		return
	}
	t.release(s)
	switch r := t.round; {
	case r != nil && m.at >= r.movedAt: // one that was already in flight may be from before the round's cause
		r.sound, r.spectra = false, s.spectra(m)
		t.proceed(s)
	case r == nil && t.acquired && t.duplex.reconsider(s, t):
		t.judge(s)
	}
}

// release lets the link send, on the strength of a sounding that found the power safe.
func (t *tracking) release(s *session) {
	t.linked = t.linked || t.acquired
	s.frameGain, s.listening, s.silent = s.limits().gain(t.powerDBm), true, false
	switch lease := s.rate.Ticks(dataLease); {
	case !t.linked || t.tuning != nil && t.tuning.search != nil:
		s.dataUntil = 0
	case t.solving == nil:
		s.dataUntil = never
	default:
		s.dataUntil = t.soundedAt + 3*s.Lead + min(max(lease, leaseSuperframes*s.Superframe), s.rate.Ticks(longestLease))
	}
}
