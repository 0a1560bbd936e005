package cancelfile

import (
	"context"
	"errors"
	"fmt"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/dsp"
)

// train fits a model to the part of the first job.Train samples that TX covers.
func (p *pair) train(ctx context.Context, job Job) (*dsp.Model, error) {
	first, end := p.overlap(0, job.Train)
	pass := func(step string, visit func(tx, rx []complex64) error) error {
		const size = readAhead / 2
		for at := first; at < end; at += size {
			job.Progress(step, float64(at-first)/float64(end-first))
			tx, rx, err := p.block(at, min(at+size, end))
			if err == nil {
				err = errors.Join(ctx.Err(), visit(tx, rx))
			}
			if err != nil {
				return err
			}
		}
		return nil
	}
	var r rail
	if err := pass("looking for clipping", func(_, rx []complex64) error { r.add(rx); return nil }); err != nil {
		return nil, err
	}
	p.cfg.ClipLevel, p.rxPeak = r.level(), r.peak

	trainer, err := dsp.NewTrainer(p.cfg)
	if err != nil {
		return nil, err
	}
	var refusal error
	err = pass("training", func(tx, rx []complex64) error {
		if err := addFinite(trainer, tx, rx); err != nil {
			refusal = err
		}
		return nil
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
	// Unrelated packets still share their preambles, and so pass the delay search.
	if echo, left := model.Powers(); job.Delay == nil && echo < left/4 {
		return nil, fmt.Errorf("the recordings are unrelated, or another signal swamps the training: at best TX explains %.1f dB of RX (--delay %d goes on regardless)",
			units.DB(1+echo/left), p.delay)
	}
	return model, nil
}

// addFinite adds the parts of an aligned block that no NaN touches. It returns
// the reason for the last part that was refused.
func addFinite(trainer *dsp.Trainer, tx, rx []complex64) (refusal error) {
	context := len(tx) - len(rx)
	refusal = dsp.ErrNotFinite
	eachFiniteRun(tx, func(start, end int) {
		if end-start <= context {
			return
		}
		eachFiniteRun(rx[start:end-context], func(from, to int) {
			refusal = trainer.Add(tx[start+from:start+to+context], rx[start+from:start+to])
		})
	})
	return refusal
}
