package cancelfile

import (
	"math"

	"github.com/fded-project/fded/pkg/dsp"
)

const (
	// window is how many samples are cancelled between reviews.
	window = 2048
	// maxSlip is the furthest that lost samples may move the delay.
	maxSlip = 1 << 14
	// followUps is how many more windows refine a model made from one.
	followUps = 4
	// Failed attempts, as under a peer's signal, draw on a credit that returns slowly.
	maxCredit       = 12
	creditPerWindow = 1.0 / 256
	maxPause        = 32
)

// A refitter mends what tracking a gain cannot: a channel that changes shape,
// and samples lost from one recording. It trains on the window just written, so
// it uses only the past.
type refitter struct {
	*pair
	canceller *dsp.Canceller
	count     int

	echo, floor float64 // powers
	trainer     *dsp.Trainer
	followUps   int
	credit      float64
	pause, wait int // in windows
	scratch     []complex64
}

func newRefitter(p *pair, canceller *dsp.Canceller, model *dsp.Model) *refitter {
	r := &refitter{pair: p, canceller: canceller, credit: maxCredit, scratch: make([]complex64, window)}
	r.echo, r.floor = model.Powers()
	return r
}

// review looks at the output for the window that starts at RX sample at.
func (r *refitter) review(at int64, out []complex64, trained bool) error {
	r.credit = min(r.credit+creditPerWindow, maxCredit)
	got, _ := dsp.Power(out)
	// The model has seen the training samples, and needs more reason to go there.
	// Output below the floor means that training had interference throughout.
	suspect := got > 4*r.floor || trained && (got > 1.2*r.floor || got < r.floor/2)
	if !suspect && r.followUps == 0 {
		r.pause, r.wait = 0, 0
		return nil
	}
	if r.wait--; r.wait >= 0 || r.credit < 1 || len(out) < window {
		return nil
	}
	tx, _, err := r.block(at, at+window)
	if err != nil || dsp.Clipped(tx, math.SmallestNonzeroFloat32) < window/2 {
		return err // TX is mostly off
	}
	better, err := r.attempt(at, got)
	if better {
		r.pause = 0
	} else {
		r.credit--
		r.followUps, r.wait, r.pause = 0, r.pause, min(2*r.pause+1, maxPause)
	}
	return err
}

// attempt installs a model of the window if it is clearly better than the power got.
func (r *refitter) attempt(at int64, got float64) (better bool, err error) {
	if r.followUps > 0 {
		r.followUps--
		r.trainer.Forget(0.7)
		if better, err = r.tryModel(at, got, 1.1*r.floor); better || err != nil {
			return better, err
		}
	}
	if r.trainer, err = dsp.NewTrainer(r.cfg); err != nil {
		return false, err
	}
	delay := r.delay
	if r.delay, err = r.searchAgain(at, got); err != nil {
		return false, err
	}
	if r.delay != delay {
		if better, err = r.tryModel(at, min(got, 16*r.floor), 0); better {
			r.canceller.Gap()
		} else {
			r.delay = delay
			r.trainer.Forget(0)
		}
	}
	if !better && err == nil {
		better, err = r.tryModel(at, got, 0)
	}
	if better {
		r.followUps = followUps
		r.count++
	}
	return better, err
}

// tryModel adds the window to the trainer. It installs the result if that leaves
// less than goodEnough or a quarter of got, or is near the floor and below got.
// A peer's signal yields a little to any fit, but passes none of these.
func (r *refitter) tryModel(at int64, got, goodEnough float64) (bool, error) {
	tx, rx, err := r.block(at, at+window)
	if err != nil || r.trainer.AddAt(at, tx, rx) != nil {
		return false, err
	}
	model, err := r.trainer.Solve()
	if err != nil {
		return false, nil // too little of the window is usable
	}
	model.ResidualAt(at, r.scratch, tx, rx)
	left, _ := dsp.Power(r.scratch)
	echo, _ := model.Powers()
	// A fit flatters the samples that it was made on.
	expected := left * (1 + 3*float64(model.Coefficients())/window)
	if echo < 4*left || !(left < min(got, goodEnough) || expected < got/4 || expected < min(2*r.floor, 0.9*got)) {
		return false, nil
	}
	if r.tones {
		r.canceller.Install(nil) // what was tracked suits only the old model's amplifier
	}
	r.canceller.Install(model)
	r.echo, r.floor = echo, min(r.floor, expected)
	return true, nil
}

// searchAgain returns the delay, found anew if the echo seems to be there yet
// is not being cancelled at all.
func (r *refitter) searchAgain(at int64, got float64) (int64, error) {
	if got < r.echo/4 || got > 4*r.echo {
		return r.delay, nil
	}
	tx, err := r.tx.cleaned(at-r.delay-maxSlip, at-r.delay+maxSlip+window)
	if err != nil {
		return 0, err
	}
	rx, err := r.rx.cleaned(at, at+window)
	if err != nil {
		return 0, err
	}
	slip, err := dsp.FindDelay(tx, append(make([]complex64, maxSlip), withoutDC(rx)...), maxSlip)
	if err != nil {
		return r.delay, nil // no echo to be found
	}
	return r.delay + int64(slip), nil
}

// withoutDC subtracts the mean of x, in place.
func withoutDC(x []complex64) []complex64 {
	mean := complex64(sum(x) / complex(float64(len(x)), 0))
	for i := range x {
		x[i] -= mean
	}
	return x
}
