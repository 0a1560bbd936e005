package servo

import (
	"math"
	"slices"
	"time"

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

// Digital and Echo have the fields of their namesakes in package stream.

// Digital is what the sample path's digital canceller is given to work with.
type Digital struct {
	Model      *dsp.Model
	NoisePower float64
}

// Echo is what the digital canceller has learned in the sample path. Powers are shares of the receiver's full scale.
type Echo struct {
	LeftPower             float64 // of self-interference while sending, without the noise
	LeftKnown             bool
	MovingPower, MovingHz float64
}

// digital trains the digital canceller on soundings, away from the sample path.
// Powers are relative to the receiver's full scale.
type digital struct {
	trainer            *dsp.Trainer
	history, lookahead int
	context            int // silent samples at each end of a sounding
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

func newDigital(c Config) (*digital, error) {
	cfg := dsp.DefaultConfig()
	trainer, err := dsp.NewTrainer(cfg)
	d := &digital{trainer: trainer, context: c.ContextSamples, out: make([]complex64, c.QuietSamples-2*c.ContextSamples), stale: true}
	d.history, d.lookahead = cfg.Window()
	return d, err
}

func (d *digital) orders() Digital { return Digital{Model: d.model, NoisePower: d.noise} }

func (d *digital) invalidate() { d.stale, d.fresh = true, false }

func (d *digital) setNoise(power float64) { d.noise, d.noiseJumps = max(power, leastNoise), 0 }

// followNoise believes a large fall at once, as a neighbour can only add to a reading.
func (d *digital) followNoise(power float64) {
	if math.Abs(units.DB(power/d.noise)) < noiseJumpDB {
		d.setNoise(d.noise + (power-d.noise)/8)
	} else if d.noiseJumps++; d.noiseJumps >= noiseJumpReadings || power < d.noise/2 {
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
	rx := received[d.context : len(received)-d.context]
	tx := sent[d.context-d.history : len(sent)-d.context+d.lookahead]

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

// train passes a sounding to the digital canceller, away from the event loop, and then calls done.
func (s *session) train(m *measurement, done func()) {
	d := s.digital
	if s.band == nil {
		d.stale, d.fresh, d.scores = false, true, append(d.scores[:0], probe.Variance(m.rx))
		copy(d.out, m.rx[d.context:])
		done()
		return
	}
	// The event loop goes on reading s.digital, so the work is done on a copy.
	next, busy := *d, s.Busy
	next.scores = slices.Clone(d.scores)
	var trained bool
	var err error
	s.compute(func() { trained, err = next.learn(m.tx, m.rx, busy) }, func() {
		if err != nil {
			s.log.Debug("the digital canceller could not train", zap.Error(err))
		}
		if trained {
			s.counters.Trainings++
		}
		if *d = next; s.mustHush {
			d.invalidate() // the sounding is from before a cut
			return
		}
		done()
	})
}

// leftPower is what frames meet while this node sends: the noise, and what is left of its echo.
func (s *session) leftPower() float64 {
	if s.Echo.LeftKnown {
		return s.digital.noise + s.Echo.LeftPower
	}
	return s.digital.residual()
}

func (s *session) noiseRiseDB() float64 { return units.DB(s.leftPower() / s.digital.noise) }

// busySoundingGap is the least time between the soundings of a node with data to send. 0 takes every quiet slot that it can.
const busySoundingGap = 0 * time.Millisecond
