package servo

import (
	"fmt"

	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
)

// TunerResult is the outcome of a search of the antenna tuner.
type TunerResult struct {
	Before, After                       canceller.TunerSetting
	RFSICBeforeDB, RFSICAfterDB         float64
	IsolationBeforeDB, IsolationAfterDB float64
	Measurements                        int
	Request                             uint64 // the Requests.Search that it answers
}

// Searched gives the outcome of the last search of the antenna tuner that was finished.
func (s *Servo) Searched() TunerResult { return s.searched }

// CheckTuner refuses codes that a tuner with so many to each capacitor does not have.
func CheckTuner(s canceller.TunerSetting, codes int) error {
	for i, code := range s {
		if code < 0 || code >= codes {
			return fmt.Errorf("tuner capacitor %d is %d, outside 0-%d", i, code, codes-1)
		}
	}
	return nil
}

// retune moves to other tuner codes by way of the lowest power, as they change the whole reflection.
func (t *tracking) retune(s *session, codes canceller.TunerSetting) {
	s.kept.Tuner = &codes
	t.solving.call(t.solving.loop.Forget)
	t.reacquire(s, "solving for the new tuner codes")
}

// tuning searches for the tuner codes that let the board cancel most, which need
// not be those of the best match. It keeps the old codes if it is abandoned, or if
// the new ones measure no better. It is a stage while it searches.
type tuning struct {
	request  uint64
	tracking *tracking
	search   *board.TunerSearch // nil until the old codes have been measured
	trying   *canceller.TunerSetting
	result   TunerResult
}

// proceed is called at the end of a round, and reports whether there is more to do.
func (u *tuning) proceed(s *session, t *tracking) bool {
	view, r := t.solving.view, &u.result
	switch isolationDB := canceller.LossDB(view.Antenna); {
	case u.search == nil:
		r.Before, r.RFSICBeforeDB, r.IsolationBeforeDB, r.Request = *s.kept.Tuner, view.RFSICDB, isolationDB, u.request
		u.tracking, u.search = t, board.NewTunerSearch(s.cfg.TunerCodes, r.Before)
		s.figures.forgetCancellation()
		s.stage = newLeaving(s, u)
	case *s.kept.Tuner != r.Before && view.RFSICDB < r.RFSICBeforeDB:
		t.retune(s, r.Before)
	default:
		r.After, r.RFSICAfterDB, r.IsolationAfterDB = *s.kept.Tuner, view.RFSICDB, isolationDB
		s.searched, t.tuning = *r, nil
		return false
	}
	return true
}

func (u *tuning) describe(*session) Progress {
	return Progress{State: Calibrating, Step: "searching the antenna tuner", Fraction: u.search.Progress()}
}

func (u *tuning) ask(s *session) request {
	s.holdFrames()
	best, abandoned := u.result.Before, s.want.Requests.Search != u.request
	if u.trying == nil && !abandoned {
		if codes, more := u.search.Next(); more {
			u.trying = &codes
		} else {
			best, u.result.Measurements = u.search.Best()
		}
	}
	if u.trying == nil || abandoned {
		s.stage = u.tracking
		u.tracking.retune(s, best)
		return request{}
	}
	return request{setting: s.band.Quiet(), tuner: u.trying, kind: preamble, timing: InSweep, powerDBm: s.echoDBm}
}

func (u *tuning) take(s *session, m *measurement) {
	var scoreDB float64
	var err error
	s.compute(func() { scoreDB, err = u.tracking.solving.loop.Forecast(m.Measurement) }, func() {
		if err != nil {
			s.stop(err)
		}
		u.search.Score(scoreDB)
		u.trying = nil
	})
}
