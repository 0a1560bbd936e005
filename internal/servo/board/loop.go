package board

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/common/units"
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

	// The solver's effort for a decision, and for one of a tuner search's hundreds of forecasts.
	solveSteps, forecastSteps = 2_000_000, 150_000
)

// observation is a measurement with the radio's response taken out.
type observation struct {
	Measurement
	Antenna, Residual []complex128
	// Power is the residual's mean, without the part that is measurement error.
	Power, Variance float64
}

func (o observation) RFSICDB() float64 { return -units.DB(o.Power) }

// Loop keeps a calibrated board at its best setting.
type Loop struct {
	board  *Board
	model  Model
	radio  []complex128
	epoch  int
	solver *solver.Solver
	now    observation
	trial  *trial
	// After a write has failed, the next of its kind must promise more than that one
	// did, for as long as the cancellation stays near doubtAtDB.
	jumpDoubtDB, nearDoubtDB, doubtAtDB float64
	blunders                            int
}

// trial is a write, and the corrections that follow it.
type trial struct {
	from, best, previous observation
	plan                 solver.Result
	promisedDB           float64
	jump, undoing        bool
	writes               int
}

// Aim says how hard Decide tries.
type Aim struct {
	// Eager is for a node that is acquiring, or was told to solve: any gain will do.
	Eager bool
}

// Decision is what to do with the board.
type Decision struct {
	Write canceller.Setting // nil leaves the board as it is
	Undo  bool              // Write takes back a write
	// Solved says that there was a full search, and Optimal that it ended in a proof.
	Solved, Optimal bool
	Unsure          bool // more soundings are needed first
	Suspect         bool // the model keeps misleading: check the calibration
}

// View is what the loop knows. Nothing in it changes afterwards.
type View struct {
	Model             Model
	Setting           canceller.Setting
	Antenna, Residual []complex128 // nil before the first sounding
	RFSICDB           float64
	RadioGain         float64 // the mean of |G|^2
	// Learned grows whenever Model has gained something that is worth storing.
	Learned int
}

// NewLoop prepares the solver for a calibration.
func NewLoop(b *Board, c *Calibration) (*Loop, error) {
	l := &Loop{board: b, radio: c.Radio, epoch: c.Epoch}
	return l, l.use(c.Model)
}

func (l *Loop) use(m Model) (err error) {
	l.model = m
	l.solver, err = solver.New(m.Tables())
	return err
}

// Observe takes a clean sounding, at whatever setting is on the board.
func (l *Loop) Observe(m Measurement) { l.now = l.interpret(m) }

// interpret finds the antenna as the residual plus the model's response, so the model's
// own error at that setting is absorbed, and nearly so at settings close to it.
func (l *Loop) interpret(m Measurement) observation {
	o := observation{Measurement: m, Residual: quotient(m.H, l.radio), Antenna: l.model.Response(m.Setting)}
	cmplxs.Add(o.Antenna, o.Residual)
	o.Variance = m.Variance / meanPower(l.radio)
	o.Power = max(meanPower(o.Residual)-o.Variance, o.Variance/10)
	return o
}

// View gives a snapshot.
func (l *Loop) View() View {
	v := View{Model: l.model, RadioGain: meanPower(l.radio)}
	if o := l.now; o.H != nil {
		v.Setting, v.Antenna, v.Residual, v.RFSICDB = o.Setting, o.Antenna, o.Residual, o.RFSICDB()
	}
	return v
}

// SoundEveryS is how often the loop wants a sounding from an idle node.
func (l *Loop) SoundEveryS() float64 { return 1 }

// PhaseKnown is false for an epoch whose phase FindPhase has yet to find.
func (l *Loop) PhaseKnown(epoch int) bool { return epoch == l.epoch }

// Forecast is the best RF cancellation that the board could give with the measured antenna.
func (l *Loop) Forecast(m Measurement) (rfSICDB float64, err error) {
	best, err := l.solver.Best(l.interpret(m).Antenna, solver.Options{Start: m.Setting, MaxSteps: forecastSteps})
	return best.RFSICDB, err
}

// Decide says whether to write. Call it again after the sounding that follows a write.
func (l *Loop) Decide(aim Aim) (d Decision, err error) {
	if l.now.H == nil || !l.PhaseKnown(l.now.Epoch) {
		return Decision{Unsure: l.now.H == nil}, nil
	}
	switch t := l.trial; {
	case t == nil || !slices.Equal(t.plan.Setting, l.now.Setting):
		d, err = l.plan(aim.Eager)
	case t.undoing:
		l.trial = nil
	default:
		if d, err = l.correct(t); err == nil && d.Write == nil && aim.Eager {
			d, err = l.plan(true)
		}
	}
	d.Suspect = l.blunders == maxBlunders
	return d, err
}

// correct follows up a write that fell short, and leaves the board at the best setting measured.
func (l *Loop) correct(t *trial) (Decision, error) {
	if l.now.Power < t.best.Power {
		t.best = l.now
	}
	if l.now.RFSICDB() <= t.plan.RFSICDB-landedDB {
		explained, err := l.followBoard(t.previous, l.now)
		if err != nil {
			return Decision{}, err
		}
		// While the miss is a mystery, only settings close to this one can be trusted.
		l.now = l.interpret(l.now.Measurement)
		options := solver.Options{Start: l.now.Setting, KeepShapes: !explained, MaxSteps: solveSteps}
		if t.plan, err = l.solver.Best(l.now.Antenna, options); err != nil {
			return Decision{}, err
		}
		if t.writes < maxWrites && !slices.Equal(t.plan.Setting, l.now.Setting) && gainDB(t.best, l.now, t.plan) >= eagerGainDB {
			t.previous, t.writes = l.now, t.writes+1
			return Decision{Write: t.plan.Setting}, nil
		}
	}
	l.learn(t.jump, t.promisedDB, t.best.RFSICDB()-t.from.RFSICDB(), t.best.RFSICDB())
	if !slices.Equal(t.best.Setting, l.now.Setting) {
		t.plan.Setting, t.undoing = t.best.Setting, true
		return Decision{Write: t.best.Setting, Undo: true}, nil
	}
	l.trial = nil
	return Decision{}, nil
}

// plan begins a trial of a setting that is worth writing, if there is one.
func (l *Loop) plan(eager bool) (Decision, error) {
	now := l.now
	l.trial = nil
	neededDB := trackingGainDB
	if eager {
		neededDB = eagerGainDB
	} else if now.RFSICDB() > ampleDB {
		neededDB = ampleGainDB
	}
	if math.Abs(now.RFSICDB()-l.doubtAtDB) > 1 {
		l.jumpDoubtDB, l.nearDoubtDB = 0, 0
	}

	plan, err := l.solver.Best(now.Antenna, solver.Options{Start: now.Setting, MaxSteps: solveSteps})
	d := Decision{Solved: true, Optimal: plan.Optimal}
	if err != nil || gainDB(now, now, plan) < neededDB {
		return d, err
	}
	jump := gainDB(now, now, plan) > l.jumpDoubtDB
	if !jump {
		plan, err = l.solver.Best(now.Antenna, solver.Options{Start: now.Setting, KeepShapes: true})
		if err != nil || gainDB(now, now, plan) < max(neededDB, trackingGainDB, l.nearDoubtDB) {
			return d, err
		}
	}
	l.trial = &trial{from: now, best: now, previous: now, plan: plan, promisedDB: gainDB(now, now, plan), jump: jump, writes: 1}
	d.Write = plan.Setting
	return d, nil
}

// gainDB is what a plan, solved from one observation, promises over another.
// Measurement error is in the plan's figure, and the solver fits some of it, so
// a promise no larger than that counts for nothing.
func gainDB(over, solvedFrom observation, plan solver.Result) float64 {
	promised := max(units.Power(-plan.RFSICDB)-solvedFrom.Variance, 0)
	return units.DB(over.Power / (promised + solvedFrom.Variance/2))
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
