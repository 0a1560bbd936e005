package board

import (
	"slices"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// An idle node sounds this often in a still room, and while the loop watches something.
const restingEveryS, watchingEveryS = 1, 0.02

// Loop keeps a calibrated board at the best setting for the part of the echo that stays.
type Loop struct {
	board *Board
	radio []complex128
	epoch int

	model    Model
	learner  *learner
	searcher searcher // nil until the model is next searched
	solved   *solution

	setting    canceller.Setting // of the latest sounding
	history    history
	heardEpoch int
	decided    visit // what the last decision went by
	unsure     bool

	trial     *trial
	restraint restraint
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
	// Unsure asks for more soundings and another call. While people move, that can last a second or two.
	Unsure  bool
	Suspect bool // the model keeps misleading: check the calibration
	// Proven says that a write moved every tap as forecast, so the model holds.
	Proven bool
	// Outgrown says that the board is not the product that the model takes it for. Only a new calibration helps.
	Outgrown bool
}

// View is what the loop knows. Nothing in it changes afterwards.
type View struct {
	Model   Model // a new one whenever the loop has learned something
	Setting canceller.Setting
	// These are by the latest sounding, moving echoes included. They are nil before the first.
	Antenna, Residual []complex128
	RFSICDB           float64
	// StillAntenna is the part of Antenna that stays, as of the last decision. Before one, it is Antenna.
	StillAntenna []complex128
	RadioGain    float64 // the mean of |G|^2
}

// NewLoop starts from a calibration.
func NewLoop(b *Board, c *Calibration) (*Loop, error) {
	l := &Loop{board: b, radio: c.Radio, epoch: c.Epoch, heardEpoch: c.Epoch, model: c.Model, learner: newLearner(b, c.Model)}
	var err error
	l.searcher, err = newSearcher(b, c.Model)
	return l, err
}

// Observe takes a clean sounding, at whatever setting is on the board.
func (l *Loop) Observe(m Measurement) {
	if !slices.Equal(m.Setting, l.setting) || m.Epoch != l.heardEpoch {
		l.history.soundings = nil
	}
	l.setting, l.heardEpoch = m.Setting, m.Epoch
	residual := quotient(m.H, l.radio)
	s := sounding{m.AtS, m.TxPowerDBm, residual, l.board.nodes.reduce(residual), m.Variance / meanPower(l.radio), l.unsure}
	if l.history.jumps(s) {
		l.history.soundings, l.history.lastWatch, l.trial = nil, watch{}, nil
	}
	if l.history.add(s); l.trial != nil {
		l.trial.unrest = max(l.trial.unrest, l.history.unrest)
	}
}

// turn takes G's new phase. What was heard under the old one still holds.
func (l *Loop) turn(c *Calibration) {
	if l.heardEpoch != l.epoch {
		l.history.soundings, l.trial = nil, nil
	}
	l.radio, l.epoch, l.heardEpoch = c.Radio, c.Epoch, c.Epoch
}

// Forget is for when the antenna is known to have changed, as by its tuner.
func (l *Loop) Forget() {
	l.history, l.trial, l.restraint = history{last: l.history.last}, nil, restraint{}
}

// View gives a snapshot.
func (l *Loop) View() View {
	v := View{Model: l.model, Setting: l.setting, RadioGain: meanPower(l.radio)}
	if s := l.history.last; s.residual != nil {
		v.Antenna, v.Residual = l.antenna(l.setting, s.residual), s.residual
		if v.StillAntenna = v.Antenna; slices.Equal(l.decided.setting, l.setting) && l.decided.atS > s.atS-restingEveryS {
			v.StillAntenna = l.antenna(l.setting, l.decided.residual)
		}
		v.RFSICDB = -units.DB(max(meanPower(s.residual)-s.variance, s.variance/10))
	}
	return v
}

// antenna is a residual plus the model's response. The model's own error at that
// setting is thus absorbed, and nearly so at settings close to it.
func (l *Loop) antenna(s canceller.Setting, residual []complex128) []complex128 {
	return sum(residual, l.model.Response(s))
}

// SoundEveryS is how often the loop wants a sounding from an idle node.
func (l *Loop) SoundEveryS() float64 {
	if l.unsure || l.history.moving() {
		return watchingEveryS
	}
	return restingEveryS
}

// PhaseKnown is false for an epoch whose phase FindPhase has yet to find.
func (l *Loop) PhaseKnown(epoch int) bool { return epoch == l.epoch }

var smoothAntennas = polynomials(0, 1, 2, 3, 4)

// Forecast is the best RF cancellation that the board could give with the measured antenna.
func (l *Loop) Forecast(m Measurement) (rfSICDB float64, err error) {
	measured := l.antenna(m.Setting, quotient(m.H, l.radio))
	// At low power the noise would hide the differences between good antennas. It is mostly
	// outside the smooth part, where only what clearly exceeds it counts.
	antenna := smoothAntennas.fitComplex(measured)
	rough := max(meanPower(difference(measured, antenna))-1.5*m.Variance/meanPower(l.radio), 0)
	best, _, err := l.search(antenna, m.Setting, forecastEffort)
	if err != nil {
		return 0, err
	}
	return -units.DB(meanPower(difference(antenna, l.model.Response(best))) + rough), nil
}

func (l *Loop) search(antenna []complex128, start canceller.Setting, e effort) (s canceller.Setting, proved bool, err error) {
	if l.searcher == nil {
		if l.searcher, err = newSearcher(l.board, l.model); err != nil {
			l.searcher = nil
			return nil, false, err
		}
	}
	return l.searcher.best(antenna, start, e)
}
