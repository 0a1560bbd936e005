package cancelfile

import "github.com/fded-project/fded/pkg/dsp"

const (
	// lessonSamples is short enough for the channel to stand still.
	lessonSamples = 16 * window
	// refineSamples is as many as a faint distortion needs under a loud peer.
	refineSamples = 1 << 20
)

// A refiner goes on learning the radio's distortion, if training had another signal in it
// throughout. Tracking mends the channel's share of the error, but not the amplifier's.
type refiner struct {
	*pair
	trainer   *dsp.Trainer // nil once there is no more to gain
	left      float64      // the power that training left
	next      int64        // where the next lesson starts
	learnt    int64        // samples
	installAt int64        // likewise
}

func newRefiner(p *pair, model *dsp.Model, job Job) (r *refiner, err error) {
	echo, left := model.Powers()
	first, _ := p.trainingSpan(job.Train)
	r = &refiner{pair: p, left: left, next: first, installAt: min(max(job.Train, lessonSamples), 4*lessonSamples)}
	// Tones cannot tell the amplifier from the channel, so what was tracked would not fit a new model.
	if echo < 1000*left && !job.Freeze && !p.tones {
		r.trainer, err = dsp.NewTrainer(p.cfg)
	}
	return r, err
}

// advance learns from the samples before end, and returns a model if a better one is due.
func (r *refiner) advance(end int64) (model *dsp.Model, err error) {
	if r.trainer == nil || end < r.next+lessonSamples {
		return nil, nil
	}
	at := r.next
	r.next += lessonSamples
	tx, rx, err := r.block(at, r.next)
	if err != nil {
		return nil, err
	}
	r.trainer.ForgetChannel()
	if r.trainer.AddAt(at, tx, rx) != nil {
		return nil, nil // TX is off, or the samples are damaged
	}
	if model, err = r.trainer.Solve(); err != nil {
		return nil, nil
	}
	if _, left := model.Powers(); left > 2*r.left {
		// Something louder has come, and would spoil what training knew.
		r.trainer = nil
		return nil, nil
	}
	if r.learnt += lessonSamples; r.learnt < min(r.installAt, refineSamples) {
		return nil, nil
	}
	if r.installAt = 2 * r.learnt; r.learnt >= refineSamples {
		r.trainer = nil
	}
	return model, nil
}
