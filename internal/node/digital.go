package node

import (
	"math"
	"slices"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/dsp"
)

const (
	// A model is left alone while it scores this close to the best that training reaches.
	keepModelDB = 0.2
	// Beyond this the channel has changed, and older soundings would mislead.
	changedDB = 1
	// A new model gathers this many soundings whatever it scores.
	minSoundings = 4
	// Training that gains less than this on a bad score shows that the cause was
	// another signal, unless it keeps happening.
	futileDB, maxFutile = 0.5, 3
	// The reported residual is the median of this many scores.
	scoreWindow = 5

	// The noise floor jumps only when this many readings in a row are this far from it.
	noiseJumpDB, noiseJumpReadings = 1, 3
	// leastNoise keeps ratios finite on a receiver that gives only zeros.
	leastNoise = 1e-14
)

// digital trains the digital canceller on soundings, away from the sample path.
// Powers are relative to the receiver's full scale.
type digital struct {
	trainer            *dsp.Trainer
	history, lookahead int
	out                []complex64

	model     *dsp.Model
	stale     bool    // the board or the power has changed since the model was trained
	soundings int     // in the trainer's statistics
	reachable float64 // the residual that the last training left on its own sounding
	futile    int
	// scores are residuals on soundings that the model had not seen, newest last.
	scores []float64
	fresh  bool // the last sounding found the model good

	noise      float64
	noiseJumps int
}

func newDigital() (*digital, error) {
	cfg := dsp.DefaultConfig()
	trainer, err := dsp.NewTrainer(cfg)
	d := &digital{trainer: trainer, out: make([]complex64, soundingSamples-2*contextSamples)}
	d.history, d.lookahead = cfg.Window()
	return d, err
}

func (d *digital) reset() {
	d.model, d.scores = nil, nil
	d.invalidate()
}

func (d *digital) invalidate() { d.stale, d.fresh = true, false }

func (d *digital) setNoise(power float64) { d.noise, d.noiseJumps = max(power, leastNoise), 0 }

func (d *digital) followNoise(power float64) {
	if math.Abs(units.DB(power/d.noise)) < noiseJumpDB {
		d.setNoise(d.noise + (power-d.noise)/8)
	} else if d.noiseJumps++; d.noiseJumps >= noiseJumpReadings {
		d.setNoise(power)
	}
}

// residual is the power left after digital cancellation, noise included.
func (d *digital) residual() float64 {
	if len(d.scores) == 0 {
		return max(d.reachable, d.noise)
	}
	sorted := slices.Sorted(slices.Values(d.scores))
	return sorted[(len(sorted)-1)/2]
}

func (d *digital) record(score float64) {
	d.scores = append(d.scores[max(len(d.scores)+1-scoreWindow, 0):], score)
}

func (d *digital) score(m *dsp.Model, tx, rx []complex64) float64 {
	m.Residual(d.out, tx, rx)
	power, _ := dsp.Power(d.out)
	return power
}

// learn scores the model on a sounding, and then retrains if that would help.
// It reports whether there is a new model.
func (d *digital) learn(sent, received []complex64, busy bool) (bool, error) {
	rx := received[contextSamples : soundingSamples-contextSamples]
	tx := sent[contextSamples-d.history : soundingSamples-contextSamples+d.lookahead]

	keep, score, excessDB := 0.0, math.Inf(1), math.Inf(1)
	if d.stale {
		d.scores = d.scores[:0]
	} else {
		score = d.score(d.model, tx, rx)
		excessDB = units.DB(score / max(d.reachable, d.noise))
		// An idle node's model may be a second old, and would be renewed before any
		// data went out. Its score counts only if it follows a training.
		if busy || !d.fresh || excessDB < changedDB {
			d.record(score)
		}
		switch {
		case math.Abs(excessDB) > changedDB:
		case excessDB > 2*keepModelDB:
			keep = 0.3
		case excessDB > keepModelDB || d.soundings < minSoundings:
			keep = 0.8
		default:
			d.fresh, d.futile = true, 0
			return false, nil
		}
	}
	d.fresh = keep > 0

	d.trainer.Forget(keep)
	if d.soundings++; keep == 0 {
		d.soundings = 1
	}
	if err := d.trainer.Add(tx, rx); err != nil {
		return false, err
	}
	model, err := d.trainer.Solve()
	if err != nil {
		return false, err
	}
	reached := d.score(model, tx, rx)
	if excessDB > changedDB && units.DB(score/reached) < futileDB && d.futile < maxFutile {
		d.futile++
		d.trainer.Forget(0)
		d.soundings = 0
		return false, nil
	}
	d.model, d.reachable, d.stale, d.futile = model, reached, false, 0
	return true, nil
}

// learn passes a sounding to the digital canceller, and any new model to the sample path.
func (n *Node) learn(tx, rx []complex64) {
	d := n.digital
	if n.board == nil {
		d.stale, d.fresh, d.scores = false, true, append(d.scores[:0], probe.Variance(rx))
		copy(d.out, rx[contextSamples:])
		return
	}
	trained, err := d.learn(tx, rx, n.link.Busy())
	if err != nil {
		n.log.Debug("the digital canceller could not train", zap.Error(err))
	}
	if trained {
		n.now.Counters.Trainings++
		n.path.order(func(o *orders) { o.model = d.model })
	}
}
