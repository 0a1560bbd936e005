package dsp

import (
	"fmt"
	"math"
)

const (
	// MinTrainingSamples is the least that Solve needs, with TX on.
	MinTrainingSamples = 128
	// richSamples is the batch from which faint terms can be told from noise.
	richSamples = 6000
	// batchSamples bounds the memory: a batch this long is fitted at once.
	batchSamples = 1 << 18
)

// A Trainer fits Models by regularised least squares, in bounded memory. It
// discounts stretches where RX holds another signal. It is for one goroutine.
type Trainer struct {
	cfg   Config
	work  *workspace
	batch batch
	past  *fit  // of the earlier batches, or nil
	next  int64 // the time after the last block
}

// NewTrainer returns a Trainer that knows nothing.
func NewTrainer(cfg Config) (*Trainer, error) {
	if err := cfg.validate(); err != nil {
		return nil, err
	}
	return &Trainer{cfg: cfg, work: newWorkspace(cfg, trainingPlanes), batch: batch{cfg: cfg}}, nil
}

// Add takes in a copy of an aligned block, less its silent stretches and clipped
// samples. It refuses, and learns nothing from, a block that is not finite, or
// is all silent or clipped.
func (t *Trainer) Add(tx, rx []complex64) error { return t.add(t.next, false, tx, rx) }

// AddAt is Add for a block that does not follow the last: at is the time of
// rx[0], in samples. See Canceller.Install and Config.ShiftHz.
func (t *Trainer) AddAt(at int64, tx, rx []complex64) error { return t.add(at, true, tx, rx) }

func (t *Trainer) add(at int64, timed bool, tx, rx []complex64) error {
	t.batch.timed = timed
	t.next = at + int64(len(rx))
	if err := t.cfg.checkAligned(tx, rx); err != nil {
		return err
	}
	if len(rx) < shortestCell {
		return fmt.Errorf("%w: a block of %d", ErrTooShort, len(rx))
	}
	if err := checkSignal(tx); err != nil {
		return fmt.Errorf("TX: %w", err)
	}
	if err := checkSignal(rx); err != nil {
		return fmt.Errorf("RX: %w", err)
	}
	before := t.batch.samples
	t.batch.add(at, tx, rx)
	switch {
	case t.batch.samples == before && t.cfg.clipped(rx) > 0:
		return fmt.Errorf("RX: %w", ErrClipped)
	case t.batch.samples == before:
		return fmt.Errorf("RX: %w while TX is on", ErrSilent)
	case len(t.batch.tx) >= batchSamples && t.batch.samples >= MinTrainingSamples:
		return t.fold()
	}
	return nil
}

func checkSignal(x []complex64) error {
	switch mean, _ := Power(x); {
	case mean == 0:
		return ErrSilent
	case !finite(mean):
		return ErrNotFinite
	}
	return nil
}

func finite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }

// Forget multiplies the weight of everything added so far by keep, from 0 to 1.
// Zero starts afresh.
func (t *Trainer) Forget(keep float64) {
	if !(keep > 0) {
		t.batch.reset()
		t.past = nil
		return
	}
	keep = min(keep, 1)
	for i := range t.batch.cells {
		t.batch.cells[i].age *= keep
	}
	if t.past != nil {
		t.past.equations.add(t.past.equations, keep-1)
	}
}

// ForgetChannel is for a channel that has moved since the last Solve. It keeps
// only what that knew of the radio: its amplifier and its IQ images.
func (t *Trainer) ForgetChannel() {
	t.batch.reset()
	if t.past == nil {
		return
	}
	for i, term := range t.past.terms {
		// Under a peer, even DC takes many samples to learn.
		if term.role == amplifier || term.role == receiver || term.role == offset && t.past.model.mayHidePeer() {
			continue
		}
		if t.past.theta[i] != 0 {
			t.past.equations.eliminate(i)
		}
		t.past.equations.drop(i)
	}
}

// Solve returns the best model of everything added and not forgotten. Its time
// depends only on what was added since the last Solve. It does not judge the
// result: see Model.Powers.
func (t *Trainer) Solve() (*Model, error) {
	if t.batch.samples >= MinTrainingSamples {
		if err := t.fold(); err != nil {
			return nil, err
		}
	}
	if t.past == nil {
		return nil, fmt.Errorf("%w: %d are usable, and training needs %d", ErrTooShort, t.batch.samples, MinTrainingSamples)
	}
	return t.past.model, nil
}

// fold fits the batch together with the past, and empties it.
func (t *Trainer) fold() error {
	defer t.batch.reset()
	scale := float32(1 / math.Sqrt(t.batch.dropFaint()))
	var f *fit
	var err error
	// What the amplifier did at a much lower drive says little about this one.
	if past := t.past; past != nil && past.scale < 2*scale {
		f = &fit{layout: past.layout, batch: &t.batch, work: t.work, theta: past.theta, prior: past.equations}
		err = f.run()
	} else {
		f, err = t.fitAfresh(scale)
	}
	if err == nil {
		t.past = f
	}
	return err
}

func (t *Trainer) fitAfresh(scale float32) (*fit, error) {
	rich := t.batch.samples >= richSamples
	attempt := func(b *basis) (*fit, error) {
		f := &fit{layout: newLayout(t.cfg, b, scale, rich), batch: &t.batch, work: t.work}
		f.theta = make([]complex128, len(f.terms))
		t.batch.trustAll()
		return f, f.run()
	}
	f, err := attempt(saturating)
	if err != nil || !rich {
		return f, err
	}
	// A polynomial is the worse guess beyond the peaks seen, so it has to win
	// clearly, under the same weights.
	other, err := attempt(polynomial)
	if err == nil && t.batch.score(other.model, t.work) < 0.995*t.batch.score(f.model, t.work) {
		return other, nil
	}
	return f, nil
}
