package servo

import (
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
)

// measuring runs one of the board's procedures, at a power that is safe for all of its settings.
type measuring struct {
	procedure board.Procedure
	powerDBm  float64
	// inputLimitDBm is the limit for which powerDBm was found.
	inputLimitDBm float64
	progress      Progress
	then          func(error)
	// within is the running node's stage that it has interrupted, if any. It then measures in quiet slots.
	within *tracking

	next canceller.Setting // nil until the procedure has been asked
}

// measureBoard begins a procedure. Without a Step, progress follows the procedure's own.
func (s *session) measureBoard(p board.Procedure, powerDBm float64, progress Progress, then func(error)) *measuring {
	m := &measuring{procedure: p, powerDBm: powerDBm, inputLimitDBm: s.limits().rxPeakDBm(), progress: progress, then: then}
	s.stage = m
	s.holdFrames()
	return m
}

func (m *measuring) describe(s *session) Progress {
	if m.within != nil {
		return m.within.describe(s)
	}
	return m.progress
}

func (m *measuring) ask(s *session) request {
	if t := m.within; t != nil {
		if t.keepTime(s); t.interrupts(s) {
			s.stage = t
			return request{}
		}
	}
	if m.next == nil {
		m.step(s, nil)
		return request{}
	}
	r := request{setting: m.next, kind: preamble, timing: InSweep}
	r.powerDBm = m.powerDBm - max(m.inputLimitDBm-s.limits().rxPeakDBm(), 0)
	if m.within != nil {
		r.timing = InQuietSlot
	}
	return r
}

func (m *measuring) take(s *session, got *measurement) { m.step(s, &got.Measurement) }

func (m *measuring) step(s *session, last *board.Measurement) {
	var next canceller.Setting
	var err error
	s.compute(func() { next, err = m.procedure.Next(last) }, func() {
		if m.next = next; err != nil || next == nil {
			m.then(err)
		} else if _, isCalibration := m.procedure.(*board.Calibrator); isCalibration {
			m.progress.Step, m.progress.Fraction = m.procedure.Progress()
		}
	})
}

// obtainCalibration reuses the model of the last session or of the store, if the board still agrees with it.
func (s *session) obtainCalibration() {
	if s.kept.Model == nil || s.trust.replace || s.want.Requests.Calibrate != s.served.Calibrate {
		s.calibrate()
		return
	}
	refit := s.band.Refit(s.kept.Model, board.StrictMatch)
	s.measureBoard(refit, s.echoDBm, Progress{State: Starting, Step: "checking the calibration"}, func(err error) {
		if !errors.Is(err, board.ErrStale) {
			s.track(refit.Result(), err)
			return
		}
		s.log.Warn("recalibrating", zap.Error(err))
		s.kept.Model = nil
		s.emit(SetAside{})
		s.calibrate()
	})
}

func (s *session) calibrate() {
	asked, survey := s.want.Requests.Calibrate, s.band.Survey()
	progress := Progress{State: Calibrating, Step: "finding a safe power"}
	s.measureBoard(survey, s.echoDBm, progress, func(err error) {
		if err != nil {
			s.stop(err)
			return
		}
		calibrator := s.band.Calibrate(s.cfg.Radio.PowerReferenced)
		dbm := s.limits().rxPeakDBm() - probe.CrestDB - units.DB(survey.Loudest())
		s.measureBoard(calibrator, dbm, progress, func(err error) {
			if err != nil {
				s.stop(fmt.Errorf("calibration: %w", err))
				return
			}
			s.served.Calibrate, s.trust.replace = asked, false
			s.counters.Calibrations++
			s.emit(Save{Stored{Model: calibrator.Result().Model}})
			s.track(calibrator.Result(), nil)
		})
	})
}

// track hands a calibration to the loop.
func (s *session) track(c *board.Calibration, err error) {
	if err != nil {
		s.stop(err)
		return
	}
	var loop *board.Loop
	s.compute(func() { loop, err = board.NewLoop(s.band, c) }, func() {
		if err != nil {
			s.stop(err)
			return
		}
		s.kept.Model, s.figures.TapGainDB = c.Model, s.band.TapGainsDB(c.Model)
		s.stage = newTracking(s, newSolving(loop))
	})
}
