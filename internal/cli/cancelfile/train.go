package cancelfile

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/dsp"
)

// peerPasses is how often a peer's frames are rebuilt. Each pass starts from a cleaner model.
const peerPasses = 3

// train fits a model to the first job.Train samples. It counts the peer's frames that it left out.
func (p *pair) train(ctx context.Context, job Job) (model *dsp.Model, peerFrames int, err error) {
	var r rail
	if err := p.eachTrainingBlock(ctx, job, "looking for clipping", func(_ int64, _, rx []complex64) { r.add(rx) }); err != nil {
		return nil, 0, err
	}
	p.cfg.ClipLevel, p.rxPeak = r.level(), r.peak

	for pass := 0; ; pass++ {
		if model, err = p.fit(ctx, job); err != nil || pass == peerPasses {
			return model, peerFrames, err
		}
		frames, err := p.findPeer(ctx, job.Train, model)
		if err != nil || frames == 0 {
			return model, peerFrames, err
		}
		peerFrames = frames
	}
}

// trainingSpan narrows the training samples to those whose whole echo comes from within
// the TX recording, since the transmitter may have been on before it and after it.
func (p *pair) trainingSpan(train int64) (first, end int64) {
	first, end = p.overlap(0, train)
	history, lookahead := p.cfg.Window()
	inner, innerEnd := max(first, p.delay+int64(history)), min(end, p.delay+p.tx.Len()-int64(lookahead))
	spare := max(end-first-dsp.MinTrainingSamples, 0)
	late := min(inner-first, spare)
	return first + late, end - min(end-innerEnd, spare-late)
}

func (p *pair) eachTrainingBlock(ctx context.Context, job Job, step string, visit func(at int64, tx, rx []complex64)) error {
	const size = readAhead / 2
	first, end := p.trainingSpan(job.Train)
	for at := first; at < end; at += size {
		job.Progress(step, float64(at-first)/float64(end-first))
		tx, rx, err := p.block(at, min(at+size, end))
		if err = errors.Join(ctx.Err(), err); err != nil {
			return err
		}
		visit(at, tx, rx)
	}
	return nil
}

func (p *pair) fit(ctx context.Context, job Job) (*dsp.Model, error) {
	trainer, err := dsp.NewTrainer(p.cfg)
	if err != nil {
		return nil, err
	}
	var refusal error
	err = p.eachTrainingBlock(ctx, job, "training", func(at int64, tx, rx []complex64) {
		if err := addFinite(trainer, at, tx, rx); err != nil {
			refusal = err
		}
	})
	if err != nil {
		return nil, err
	}
	model, err := trainer.Solve()
	if err != nil {
		if refusal != nil {
			err = fmt.Errorf("%w (%w)", err, refusal)
		}
		return nil, fmt.Errorf("cannot train on the first %d samples at a delay of %d: %w", job.Train, p.delay, err)
	}
	return p.allowForMotion(ctx, job, model)
}

// allowForMotion trains again in short stretches, each with a channel of its own, if one of them
// fits clearly better than the whole did. Otherwise the motion would be taken for distortion.
func (p *pair) allowForMotion(ctx context.Context, job Job, whole *dsp.Model) (*dsp.Model, error) {
	const stretch, mostStretches = 6144, 16
	first, end := p.trainingSpan(job.Train)
	trainer, err := dsp.NewTrainer(p.cfg)
	if err != nil || end-first < 2*stretch {
		return whole, err
	}
	_, wholeLeft := whole.Powers()
	best := whole
	// Backwards, so that the model's channel is the one that the recording starts with.
	for i := min((end-first)/stretch, mostStretches) - 1; i >= 0; i-- {
		at := first + i*stretch
		tx, rx, err := p.block(at, at+stretch)
		if err = errors.Join(ctx.Err(), err); err != nil {
			return nil, err
		}
		trainer.ForgetChannel()
		if dsp.Clipped(tx, math.SmallestNonzeroFloat32) < stretch/2 || addFinite(trainer, at, tx, rx) != nil {
			continue
		}
		model, err := trainer.Solve()
		if err != nil {
			continue
		}
		if _, left := model.Powers(); left > 0.75*wholeLeft {
			return whole, nil
		}
		best = model
	}
	return best, nil
}

// alignAndTrain finds the delay unless the job gives it, and then refuses recordings that have little in common.
func (p *pair) alignAndTrain(ctx context.Context, job Job) (model *dsp.Model, peerFrames int, err error) {
	var unaligned error
	if job.Delay != nil {
		p.delay = *job.Delay
	} else if unaligned = p.findDelay(ctx, job.Train); unaligned != nil && !errors.Is(unaligned, dsp.ErrUnrelated) {
		return nil, 0, unaligned
	}
	if from, to := p.overlap(job.Train, job.RX.Len()); from >= to {
		return nil, 0, cmp.Or(unaligned, fmt.Errorf("TX is too short or was cut: at a delay of %d, its %d samples reach none of RX after the %d for training",
			p.delay, job.TX.Len(), job.Train))
	}
	if p.tones, err = p.sendsTones(job.Train); err != nil {
		return nil, 0, err
	}
	if p.tones {
		if job.Delay == nil {
			// Steady tones fit at any delay, so take one at which TX lasts as long as RX.
			p.delay = max(p.delay, min(p.rx.Len()-p.tx.Len(), 0))
		}
		ahead := int(min(max(p.tx.Len()+p.delay-p.rx.Len(), 0), int64(p.cfg.Precursor)))
		p.cfg.Precursor, p.cfg.Postcursor = ahead, p.cfg.Precursor+p.cfg.Postcursor-ahead
	}
	if model, peerFrames, err = p.train(ctx, job); err != nil || job.Delay != nil {
		return model, peerFrames, cmp.Or(ctx.Err(), unaligned, err)
	}
	switch echo, left := model.Powers(); {
	case unaligned != nil && echo < 4*left:
		// Tones match at many delays, so none stands out. Only the fit can tell.
		return nil, 0, unaligned
	case echo < left/4:
		// Unrelated packets still share their preambles, and so pass the delay search.
		return nil, 0, fmt.Errorf("the recordings are unrelated, or another signal swamps the training: at best TX explains %.1f dB of RX (--delay %d goes on regardless)",
			units.DB(1+echo/left), p.delay)
	}
	return model, peerFrames, nil
}

// addFinite adds the parts of an aligned block that no NaN touches. It returns
// the reason for the last part that was refused.
func addFinite(trainer *dsp.Trainer, at int64, tx, rx []complex64) (refusal error) {
	context := len(tx) - len(rx)
	refusal = dsp.ErrNotFinite
	eachFiniteRun(tx, func(start, end int) {
		if end-start <= context {
			return
		}
		eachFiniteRun(rx[start:end-context], func(from, to int) {
			refusal = trainer.AddAt(at+int64(start+from), tx[start+from:start+to+context], rx[start+from:start+to])
		})
	})
	return refusal
}
