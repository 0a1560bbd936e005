package servo

import (
	"math"
	"slices"
	"time"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/solver"
)

const (
	// A write holds the transmitter for some milliseconds, so it must gain this much.
	trackingGainDB = 0.5
	// Above ampleDB the digital canceller has little left to do, and more is asked.
	ampleDB, ampleGainDB = 66, 3
	// With no link to disturb, or the transmitter already held, almost any gain will do.
	eagerGainDB = 0.05
	// A write that comes this close to its forecast needs no correction.
	landedDB = 0.2
	// maxWrites bounds one cycle's writes, the undo apart.
	maxWrites = 4
	// A forecast of this gain that fails, this many times running, puts the tables in doubt.
	blunderDB, maxBlunders = 3, 3

	solveBudget = 250 * time.Millisecond
)

// Observation is a measurement with the radio's response taken out.
type Observation struct {
	Setting           canceller.Setting
	Raw               probe.Estimate
	Antenna, Residual []complex128
	// Power is the residual's mean, without the part that is measurement error.
	Power, Variance float64
}

// RFSICDB is the cancellation before the receiver, the antenna's isolation included.
func (o Observation) RFSICDB() float64 { return -units.DB(o.Power) }

// Loop keeps a calibrated board at its best setting.
type Loop struct {
	Calibration *Calibration
	// Of the last full search: the host's time, and whether it ended in a proof.
	SolveTime time.Duration
	Optimal   bool

	solver *solver.Solver
	// After a write has failed, the next of its kind must promise more than that one
	// did, for as long as the cancellation stays near doubtAtDB.
	jumpDoubtDB, nearDoubtDB, doubtAtDB float64
	blunders                            int
}

// NewLoop prepares the solver for a calibration.
func NewLoop(c *Calibration) (*Loop, error) {
	l := &Loop{}
	return l, l.use(c)
}

func (l *Loop) use(c *Calibration) (err error) {
	l.Calibration = c
	l.solver, err = solver.New(c.Tables)
	return err
}

// Observe interprets a measurement made at a setting. The antenna is found as the
// residual plus the tables' response, so the tables' own error at that setting
// is absorbed, and nearly so at settings close to it.
func (l *Loop) Observe(s canceller.Setting, e probe.Estimate) Observation {
	o := Observation{Setting: s, Raw: e, Residual: quotient(e.H, l.Calibration.Radio)}
	o.Antenna = l.Calibration.Tables.Response(s)
	cmplxs.Add(o.Antenna, o.Residual)
	o.Variance = e.Variance / meanPower(l.Calibration.Radio)
	o.Power = max(meanPower(o.Residual)-o.Variance, o.Variance/10)
	return o
}

// Suspect reports that the tables have just misled the loop several times running.
func (l *Loop) Suspect() bool { return l.blunders == maxBlunders }

// Forecast is the best RF cancellation that the board could give with the observed antenna.
func (l *Loop) Forecast(o Observation, budget time.Duration) (solver.Result, error) {
	return l.solver.Best(o.Antenna, solver.Options{Start: o.Setting, Deadline: time.Now().Add(budget)})
}

// Outcome is what one call of Improve did.
type Outcome struct {
	Observation      // at the setting now on the board
	Moved       bool // that setting is a new one
	Undone      bool // a write measured worse and was taken back
}

// Improve solves, and if that gains enough writes the answer and checks it. It
// corrects a setting that falls short, and leaves the board at the best one measured.
func (l *Loop) Improve(now Observation, eager bool, measure Measure) (Outcome, error) {
	plan, jump, err := l.plan(now, eager)
	if err != nil || plan == nil {
		return Outcome{Observation: now}, err
	}
	promisedDB := gainDB(now, now, *plan)

	best, last := now, now
	for range maxWrites {
		previous := last
		if last, err = l.look(plan.Setting, measure); err != nil {
			return Outcome{}, err
		}
		if last.Power < best.Power {
			best = last
		}
		if last.RFSICDB() > plan.RFSICDB-landedDB {
			break
		}
		explained, err := l.followBoard(previous, last)
		if err != nil {
			return Outcome{}, err
		}
		// While the miss is a mystery, only settings close to this one can be trusted.
		last, best = l.Observe(last.Setting, last.Raw), l.Observe(best.Setting, best.Raw)
		options := solver.Options{Start: last.Setting, KeepShapes: !explained, Deadline: time.Now().Add(solveBudget)}
		if *plan, err = l.solver.Best(last.Antenna, options); err != nil {
			return Outcome{}, err
		}
		if slices.Equal(plan.Setting, last.Setting) || gainDB(best, last, *plan) < eagerGainDB {
			break
		}
	}

	out := Outcome{Observation: best, Moved: !slices.Equal(best.Setting, now.Setting), Undone: !slices.Equal(best.Setting, last.Setting)}
	if out.Undone {
		out.Observation, err = l.look(best.Setting, measure)
	}
	l.learn(jump, promisedDB, best.RFSICDB()-now.RFSICDB(), best.RFSICDB())
	return out, err
}

// plan returns a setting that is worth writing, if there is one. jump says that it is the full search's.
func (l *Loop) plan(now Observation, eager bool) (plan *solver.Result, jump bool, err error) {
	neededDB := trackingGainDB
	if eager {
		neededDB = eagerGainDB
	} else if now.RFSICDB() > ampleDB {
		neededDB = ampleGainDB
	}
	if math.Abs(now.RFSICDB()-l.doubtAtDB) > 1 {
		l.jumpDoubtDB, l.nearDoubtDB = 0, 0
	}

	start := time.Now()
	full, err := l.Forecast(now, solveBudget)
	l.SolveTime, l.Optimal = time.Since(start), full.Optimal
	if err != nil || gainDB(now, now, full) < neededDB {
		return nil, false, err
	}
	if gainDB(now, now, full) > l.jumpDoubtDB {
		return &full, true, nil
	}
	near, err := l.solver.Best(now.Antenna, solver.Options{Start: now.Setting, KeepShapes: true})
	if err != nil || gainDB(now, now, near) < max(neededDB, trackingGainDB, l.nearDoubtDB) {
		return nil, false, err
	}
	return &near, false, nil
}

// gainDB is what a plan, solved from one observation, promises over another.
// Measurement error is in the plan's figure, and the solver fits some of it, so
// a promise no larger than that counts for nothing.
func gainDB(over, solvedFrom Observation, plan solver.Result) float64 {
	promised := max(units.Power(-plan.RFSICDB)-solvedFrom.Variance, 0)
	return units.DB(over.Power / (promised + solvedFrom.Variance/2))
}

func (l *Loop) look(s canceller.Setting, measure Measure) (Observation, error) {
	e, err := measure(s)
	if err != nil {
		return Observation{}, err
	}
	return l.Observe(s, e), nil
}

// learn keeps a promise that has failed from being tried every second.
func (l *Loop) learn(jump bool, promisedDB, gainedDB, nowDB float64) {
	switch {
	case gainedDB > promisedDB/3:
		if jump {
			l.blunders, l.jumpDoubtDB = 0, 0
		}
	case !jump:
		l.nearDoubtDB = promisedDB + trackingGainDB
	case promisedDB >= blunderDB && l.blunders < maxBlunders:
		// The antenna may have moved meanwhile, and this much is worth another try.
		l.blunders++
	default:
		l.jumpDoubtDB, l.doubtAtDB = promisedDB+trackingGainDB, nowDB
	}
}
