package servo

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
	// After those, the sample path follows the channel, and the model is renewed no more
	// often than this. That keeps the amplifier's terms, and the reported residual, up to date.
	retrainGapS = 0.25
	// Each training keeps this much of what the earlier ones knew.
	keepShare = 0.8
	// What the amplifier does at one power misleads at a power this far from it.
	otherDriveDB = 6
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
type Digital struct{ Model *dsp.Model }

// Echo is what the sample path knows of the node's own echo.
type Echo struct{ TrackingError, ShiftHz float64 }

// digital trains the digital canceller on soundings, away from the sample path.
// Powers are relative to the receiver's full scale.
type digital struct {
	cfg      dsp.Config
	trainer  *dsp.Trainer
	epoch    int     // of the trainer's statistics
	firstDBm float64 // the power of the first sounding in them
	context  int     // silent samples at each end of a sounding
	out      []complex64

	model     *dsp.Model
	stale     bool // the board or the power has changed since the model was trained
	soundings int  // trained on since then
	trainedS  float64
	doubtedS  float64 // when training afresh was last tried
	reachable float64 // the score to expect of the model
	futile    int
	// scores are what a model that knew the channel left of recent soundings, newest last.
	scores []float64
	fresh  bool // the last sounding found the model's score as expected

	motion motion

	noise      float64
	spurs      float64 // the power of steady carriers, which is not part of the noise
	noiseJumps int
}

func newDigital(c Config) (*digital, error) {
	cfg := dsp.DefaultConfig()
	cfg.SampleRateHz = c.Radio.SampleRateHz
	trainer, err := dsp.NewTrainer(cfg)
	return &digital{
		cfg: cfg, trainer: trainer, context: c.ContextSamples, out: make([]complex64, c.QuietSamples-2*c.ContextSamples), stale: true,
	}, err
}

func (d *digital) orders() Digital { return Digital{Model: d.model} }

func (d *digital) invalidate() { d.stale, d.fresh = true, false }

func (d *digital) setNoise(power float64) { d.noise, d.noiseJumps = max(power, leastNoise), 0 }

// background is what the receiver hears when nobody sends.
func (d *digital) background() float64 { return d.noise + d.spurs }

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
		return d.noise
	}
	sorted := slices.Sorted(slices.Values(d.scores))
	return sorted[(len(sorted)-1)/2]
}

func (d *digital) record(score float64) {
	d.scores = append(d.scores[max(len(d.scores)+1-scoreWindow, 0):], score)
}

// A lesson is a sounding, aligned as package dsp wants it.
type lesson struct {
	at     int64
	tx, rx []complex64
}

func (d *digital) score(m *dsp.Model, l lesson) float64 {
	m.ResidualAt(l.at, d.out, l.tx, l.rx)
	power, _ := dsp.Power(d.out)
	return power
}

// learn scores the model on a sounding, and then retrains if that is due and would
// help. It reports whether there is a new model. d.out is left holding the residual.
func (d *digital) learn(m *measurement, shiftHz float64, inRound bool) (trained bool, err error) {
	history, lookahead := d.cfg.Window()
	l := lesson{int64(m.at) + int64(d.context), m.tx[d.context-history : len(m.tx)-d.context+lookahead], m.rx[d.context : len(m.rx)-d.context]}
	if shiftHz != d.cfg.ShiftHz || m.Epoch != d.epoch {
		// The mixers have started again, which turns the IQ images too.
		d.cfg.ShiftHz, d.epoch, d.stale = shiftHz, m.Epoch, true
		if d.trainer, err = dsp.NewTrainer(d.cfg); err != nil {
			return false, err
		}
	}
	if math.Abs(m.TxPowerDBm-d.firstDBm) > otherDriveDB {
		d.firstDBm, d.stale = m.TxPowerDBm, true
		d.trainer.Forget(0)
	}
	settled := d.soundings >= minSoundings
	doubted := units.DB(d.residual()/d.noise) > changedDB && m.AtS >= d.doubtedS+retrainGapS
	resting := settled && !inRound && m.AtS < d.trainedS+retrainGapS
	if resting && !d.stale && !doubted {
		return false, nil
	}
	if d.spurs > 0 {
		l = d.withoutSpurs(l)
	}
	if d.stale {
		d.scores, d.soundings = d.scores[:0], 0
		return d.retrain(l, m.AtS, math.Inf(1), true)
	}
	if doubted {
		if d.doubtedS = m.AtS; d.trainsBetterAfresh(l, m.AtS) {
			return true, nil
		}
	}
	if resting {
		return false, nil
	}
	score := d.score(d.model, l)
	excessDB := units.DB(score / max(d.reachable, d.noise))
	if settled && excessDB > -changedDB && excessDB < keepModelDB {
		d.record(score)
		d.fresh, d.futile, d.trainedS = true, 0, m.AtS
		return false, nil
	}
	return d.retrain(l, m.AtS, score, math.Abs(excessDB) > changedDB)
}

// withoutSpurs keeps a spur from passing for noise, which would hide the echo's fainter parts.
func (d *digital) withoutSpurs(l lesson) lesson {
	// What the last model leaves of a moving echo would hide the spur.
	if _, rough := d.trainAfresh(l); rough != nil {
		rough.ResidualAt(l.at, d.out, l.tx, l.rx)
		l.rx, _ = withoutCarriers(l.rx, d.out, d.cfg.ShiftHz/d.cfg.SampleRateHz)
	}
	return l
}

// trainAfresh fits one lesson alone. The model is nil if that fails.
func (d *digital) trainAfresh(l lesson) (*dsp.Trainer, *dsp.Model) {
	trainer, err := dsp.NewTrainer(d.cfg)
	if err != nil || trainer.AddAt(l.at, l.tx, l.rx) != nil {
		return nil, nil
	}
	model, _ := trainer.Solve()
	return trainer, model
}

// retrain takes the old model's score, and whether the channel seems to have moved since its training.
func (d *digital) retrain(l lesson, atS, score float64, moved bool) (bool, error) {
	if d.trainer.Forget(keepShare); moved {
		d.trainer.ForgetChannel()
	}
	if err := d.trainer.AddAt(l.at, l.tx, l.rx); err != nil {
		return false, err
	}
	model, err := d.trainer.Solve()
	if err != nil {
		return false, err
	}
	reached := d.score(model, l)
	if moved && score > units.Power(changedDB)*d.residual() && units.DB(score/reached) < futileDB && d.futile < maxFutile {
		d.futile, d.fresh = d.futile+1, false
		d.trainer.Forget(0)
		return false, nil
	}
	d.adopt(model, expected(model, reached, l), atS)
	return true, nil
}

// expected is the score to expect on other samples. A fit flatters its own, and errs as much on others.
func expected(m *dsp.Model, score float64, l lesson) float64 {
	return score * (1 + float64(m.Coefficients())/float64(len(l.rx)))
}

func (d *digital) adopt(model *dsp.Model, left, atS float64) {
	d.fresh = !d.stale && math.Abs(units.DB(left/d.residual())) < changedDB
	d.record(left)
	d.reachable = left
	d.model, d.stale, d.futile, d.soundings, d.trainedS = model, false, 0, d.soundings+1, atS
}

// trainsBetterAfresh starts training again, if that is clearly better. A hand on the antenna, or
// another's burst, can teach the trainer amplifier terms that later soundings would take long to correct.
func (d *digital) trainsBetterAfresh(l lesson, atS float64) bool {
	trainer, model := d.trainAfresh(l)
	if model == nil {
		return false
	}
	left := expected(model, d.score(model, l), l)
	if units.DB(d.residual()/left) < futileDB {
		return false
	}
	d.trainer, d.scores, d.soundings, d.stale = trainer, nil, 0, true
	d.adopt(model, left, atS)
	return true
}

// train passes a sounding to the digital canceller, away from the event loop, and then calls done.
func (s *session) train(m *measurement, done func()) {
	d := s.digital
	if s.band == nil {
		d.stale, d.fresh, d.scores = false, true, append(d.scores[:0], max(probe.PowerBesideCarrier(m.rx, s.carrierCycles())-d.spurs, d.noise))
		copy(d.out, m.rx[d.context:])
		done()
		return
	}
	d.motion.add(m)
	// The event loop goes on reading s.digital, so the work is done on a copy.
	next, shiftHz, inRound := *d, s.Echo.ShiftHz, trackingOf(s.stage).round != nil
	next.scores = slices.Clone(d.scores)
	var trained bool
	var err error
	s.compute(func() { trained, err = next.learn(m, shiftHz, inRound) }, func() {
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
func (s *session) leftPower() float64 { return s.digital.residual() + s.Echo.TrackingError }

func (s *session) noiseRiseDB() float64 { return units.DB(s.leftPower() / s.digital.noise) }
