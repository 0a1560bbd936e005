// Package cancelfile runs the digital canceller over recordings of any length,
// in bounded memory.
package cancelfile

import (
	"context"
	"fmt"

	"github.com/fded-project/fded/pkg/dsp"
)

// Recording is a file of samples, such as a sigmf.Reader.
type Recording interface {
	Len() int64
	SeekSample(sample int64) error
	Read(samples []complex64) (int, error)
}

// Job says what to cancel, and how.
type Job struct {
	TX, RX Recording
	// Train is how many RX samples to train on. The rest are scored.
	Train int64
	// Freeze stops all adaptation after training.
	Freeze bool
	// Delay is how far RX lags TX, or nil to find out.
	Delay *int64
	// SampleRateHz and ShiftHz are as in dsp.Config: zero if unknown.
	SampleRateHz, ShiftHz float64
	// Write receives one sample for each of RX, and Progress the step under way.
	Write    func(samples []complex64) error
	Progress func(step string, fraction float64)
}

// Result describes a finished job.
type Result struct {
	Delay        int64 // in training
	Coefficients int   // likewise
	PeerFrames   int   // likewise: those that were decoded, and left out
	Events       dsp.Counters
	Refits       int
	// Noise is a guess at the floor: the least of what training left and of the output's quieter bins.
	Noise float64
	// MovingPower and MovingHz are as in dsp.Report, at the end.
	MovingPower, MovingHz float64
	// The rest is of the scored samples.
	WithoutTX     int64 // how many lie outside the TX recording
	Before, After Level
}

// Run trains on the start of the recordings, and then cancels them from the start.
func Run(ctx context.Context, job Job) (Result, error) {
	if job.Train >= job.RX.Len() {
		return Result{}, fmt.Errorf("RX has %d samples, so training on %d leaves none to score", job.RX.Len(), job.Train)
	}
	if job.Train < dsp.MinTrainingSamples {
		return Result{}, fmt.Errorf("%w: training needs %d, not %d", dsp.ErrTooShort, dsp.MinTrainingSamples, job.Train)
	}
	p := &pair{tx: &source{Recording: job.TX}, rx: &source{Recording: job.RX}, cfg: configFor(job)}
	job.Progress("finding the delay", 0)
	model, peerFrames, err := p.alignAndTrain(ctx, job)
	if err != nil {
		return Result{}, err
	}
	result, err := p.stream(ctx, job, model)
	result.PeerFrames = peerFrames
	return result, err
}

// configFor looks further for echoes than a node does, if training is long
// enough to tell so many taps apart: an oversampled echo spreads wide.
func configFor(job Job) dsp.Config {
	cfg := dsp.DefaultConfig()
	cfg.SampleRateHz, cfg.ShiftHz, cfg.Thorough = job.SampleRateHz, job.ShiftHz, true
	cfg.ClipLevel = 0 // a file's scale is arbitrary
	if job.Train >= 4096 {
		cfg.Precursor, cfg.Postcursor = 64, 160
	}
	return cfg
}

// stream writes the output, a window at a time.
func (p *pair) stream(ctx context.Context, job Job, model *dsp.Model) (Result, error) {
	result := Result{Delay: p.delay, Coefficients: model.Coefficients()}
	canceller, err := dsp.NewCanceller(p.cfg)
	if err != nil {
		return result, err
	}
	canceller.Install(model)
	refits := newRefitter(p, canceller, model)
	refiner, err := newRefiner(p, model, job)
	if err != nil {
		return result, err
	}
	total := p.rx.Len()
	before, after := newMeter(total-job.Train), newMeter(total-job.Train)
	covered, _ := p.trainingSpan(job.Train)
	buffer := make([]complex64, window)
	for at := int64(0); at < total; {
		if err := ctx.Err(); err != nil {
			return result, err
		}
		job.Progress("cancelling", float64(at)/float64(total))
		end, scored := min(at+window, total), at >= job.Train
		if !scored {
			end = min(end, job.Train)
		}
		if at < covered {
			end = min(end, covered)
		} else if at == covered {
			// The echo so far came partly from before the TX recording, and has misled the tracker.
			canceller.Install(nil)
			canceller.Install(model)
		}
		tx, rx, err := p.block(at, end)
		if err != nil {
			return result, err
		}
		if scored && job.Freeze {
			canceller.Freeze()
		}
		p.watchForClipping(canceller, rx)
		out := buffer[:len(rx)]
		canceller.Process(out, tx, rx)
		if scored {
			from, to := p.overlap(at, end)
			result.WithoutTX += end - at - max(to-from, 0)
			eachFiniteRun(rx, func(from, to int) { before.add(rx[from:to]); after.add(out[from:to]) })
		}
		if at >= covered && (!scored || !job.Freeze) {
			if err := refits.review(at, out, scored); err != nil {
				return result, err
			}
			if refits.count == 0 {
				if better, err := refiner.advance(end); err != nil {
					return result, err
				} else if better != nil {
					canceller.Install(better)
				}
			}
		}
		p.restorePeer(out, at)
		if err := job.Write(out); err != nil {
			return result, err
		}
		at = end
	}
	result.Events, result.Refits = canceller.Counters(), refits.count
	result.Before, result.After = before.level(), after.level()
	if result.Before.Variance == 0 {
		return result, fmt.Errorf("RX is silent or not a number from sample %d on, so there is nothing to score", job.Train)
	}
	_, left := model.Powers()
	tracked := canceller.Report()
	result.Noise, result.MovingPower, result.MovingHz = min(left, result.After.estimateNoise()), tracked.MovingPower, tracked.MovingHz
	return result, nil
}
