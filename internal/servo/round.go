package servo

import (
	"errors"
	"slices"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// These bound a round: its writes, and the soundings that it spends on a digital model that does not settle.
	maxRoundWrites = 48
	maxRetrainings = 3
	// A round waits this long, and for this many soundings, for a loop that is unsure. That
	// is enough in a still room. While people move, the link runs and later rounds ask again.
	longestDoubt, doubtSoundings = 80 * time.Millisecond, 3
	// An operator's solve waits long enough to tell a step in the echo from a movement.
	longestAskedDoubt = 400 * time.Millisecond

	// A stored model that the board has outgrown is replaced after this long, once the link is idle.
	outgrownWait = 15 * time.Second

	// firstRecheck is the least time between restarts for missed forecasts. It doubles while they go on.
	firstRecheck = 30 * time.Second
	// A loss of lossDB of cancellation that lasts may be the board's doing, and not the antenna's.
	lossDB, lossLasts = 8, 10 * time.Second

	// These spare the disk while the loop follows a drifting antenna, or learns its board.
	saveSettingGap, saveModelGap = 10 * time.Second, 20 * time.Second
)

// round measures, then moves the power and the setting until neither should move, and reports.
type round struct {
	version uint64 // of the wanted state that it serves
	solve   uint64 // the request to solve that it serves
	eager   bool   // any gain is worth a write
	cycle   bool
	movedAt sdr.Ticks // when it began, or last wrote

	// What is left to do.
	sound, listen, decided bool

	relistened                  bool
	unsure, suspect, outgrown   bool
	writes, retrainings, doubts int
	spectra                     Spectra
}

// begin starts a round in place of any other.
func (t *tracking) begin(s *session, eager bool) {
	solve := s.want.Requests.Solve
	t.round, t.early = &round{
		version: s.want.Version, solve: solve, eager: eager || !t.acquired || solve != s.served.Solve,
		cycle: t.round != nil && t.round.cycle, movedAt: s.Now, sound: true,
	}, false
}

// proceed takes a round's next step, if it is not waiting for one.
func (t *tracking) proceed(s *session) {
	r := t.round
	switch {
	case r.sound || r.listen || t.solving != nil && t.solving.thinking:
	case !r.decided && t.mayWrite(s) && r.writes < maxRoundWrites:
		t.solving.decide(s, board.Aim{Eager: r.eager}, func(d board.Decision) { t.decided(s, r, d) })
	case !r.relistened && t.solving != nil && s.noiseRiseDB() < -noiseJumpDB:
		// The floor was read with less cancellation, and so holds some of the transmitter's own noise.
		r.relistened, r.listen = true, true
	case !s.digital.fresh && r.retrainings < maxRetrainings:
		// A model is judged on a sounding that it has not seen.
		r.retrainings, r.sound = r.retrainings+1, true
	default:
		t.finish(s)
	}
}

func (t *tracking) decided(s *session, r *round, d board.Decision) {
	if d.Solved {
		s.figures.Optimal = d.Optimal
	}
	if d.Proven {
		s.trust.provenDB = 0 // whatever was lost was the antenna's doing
	}
	if s.stage != stage(t) || t.round == nil {
		return
	}
	if t.round != r { // the answer is to an older question
		t.proceed(s)
		return
	}
	r.suspect, r.outgrown, r.doubts = r.suspect || d.Suspect, d.Outgrown, r.doubts+1
	doubt := longestDoubt
	if r.solve != s.served.Solve {
		doubt = longestAskedDoubt
	}
	r.unsure = d.Unsure && (s.Now < r.movedAt+s.rate.Ticks(doubt) || r.doubts <= doubtSoundings)
	switch {
	case d.Write != nil && t.mayWrite(s):
		if d.Undo {
			s.counters.UndoneWrites++
		}
		s.log.Debug("new setting", zap.Stringer("taps", d.Write), zap.Float64("from_db", t.solving.view.RFSICDB))
		t.setting, t.planned, t.counted, t.loudest = d.Write, true, true, loudest{}
		r.writes, r.sound, r.retrainings = r.writes+1, true, 0
		r.movedAt, r.doubts = s.Now, 0
	case !r.unsure:
		r.decided, t.early = true, t.early || d.Unsure
		t.proceed(s)
	}
}

func (t *tracking) finish(s *session) {
	r := t.round
	t.round, t.roundAt, t.settled = nil, s.Now, t.coupling
	s.served.Solve, s.reached, s.kept.Setting, s.figures.Spectra = r.solve, r.version, t.setting, r.spectra
	if t.tuning != nil && t.tuning.proceed(s, t) {
		return
	}
	if !t.acquired {
		t.acquired, t.dueAt = true, s.Now+s.rate.Ticks(cyclePeriod)
		s.counters.Locks++
	}
	t.neighbours.update(s)
	t.duplex.reconsider(s, t)
	t.judge(s)
	t.release(s)
	if t.solving != nil {
		t.saving.save(s)
		// Whoever is holding the power down may leave at any moment.
		t.early = t.early || t.powerDBm < t.aimDBm(s) && t.solving.soundEveryS < cyclePeriod.Seconds() && t.mayWrite(s)
	}
	if r.cycle && t.mayWrite(s) {
		s.trust.check(s, t, r)
	}
}

// trust is the evidence for the calibration in use.
type trust struct {
	provenDB                 float64   // the most RF cancellation since the model was checked
	provenAt                 sdr.Ticks // when the cancellation was last near that
	recheckAfter, recheckGap sdr.Ticks
	replace                  bool // the next session must calibrate
	outgrownFor              time.Duration
}

// check looks for the signs of a board that no longer matches its model.
func (u *trust) check(s *session, t *tracking, r *round) {
	// Older releases stored a product, whatever the board. Such tables pass every check but that of a write.
	if r.outgrown && s.counters.Calibrations == 0 {
		u.outgrownFor += cyclePeriod
		if idle := s.Now > t.busyAt+s.rate.Ticks(standby); u.outgrownFor >= outgrownWait && (idle || s.figures.degraded) {
			s.log.Warn("the stored calibration lacks how the board's parts load one another; recalibrating")
			u.replace = true
			s.emit(SetAside{})
			s.restart()
			return
		}
	} else if r.suspect && s.Now >= u.recheckAfter {
		if s.Now > u.recheckAfter+u.recheckGap {
			u.recheckGap = 0
		}
		u.recheckGap = max(2*u.recheckGap, s.rate.Ticks(firstRecheck))
		u.recheckAfter = s.Now + u.recheckGap
		// A restart also finds the radio's delay again, which may be what has changed.
		s.log.Warn("writes keep missing their forecast; checking the calibration")
		s.restart()
		return
	}
	// A wrong model can also make a poor setting look like the best there is, and
	// then no write ever tests it. Nobody needs that known while the node is locked.
	nowDB := s.figures.RFSICDB
	if !s.figures.degraded || s.figures.Limit == LimitMoving || nowDB >= u.provenDB-lossDB {
		u.provenAt = s.Now
	}
	if s.Now < u.provenAt+s.rate.Ticks(lossLasts) {
		return
	}
	u.provenDB = nowDB
	t.measureBoard(s, s.band.Refit(s.kept.Model, board.LooseMatch), func(err error) {
		if errors.Is(err, board.ErrStale) {
			s.log.Warn("cancellation has fallen, and the board has changed", zap.Error(err))
			s.restart()
		} else if err != nil {
			s.stop(err)
		}
	})
}

// saving remembers what was last stored.
type saving struct {
	setting             canceller.Setting
	tuner               *canceller.TunerSetting
	model               board.Model
	settingAt, learnsAt sdr.Ticks // the earliest for the next
}

// save stores what the loop has chosen and learned. New tuner codes do not wait.
func (v *saving) save(s *session) {
	k := &s.kept
	if k.Model != v.model && s.Now >= v.learnsAt {
		v.model, v.learnsAt, v.setting, v.settingAt = k.Model, s.Now+s.rate.Ticks(saveModelGap), nil, 0
		s.emit(Save{Stored{Model: k.Model}})
	}
	if moved := !s.want.Held && !slices.Equal(k.Setting, v.setting) && s.Now >= v.settingAt; moved || k.Tuner != v.tuner {
		v.setting, v.tuner, v.settingAt = k.Setting, k.Tuner, s.Now+s.rate.Ticks(saveSettingGap)
		s.emit(Save{Stored{Setting: k.Setting, Tuner: k.Tuner}})
	}
}
