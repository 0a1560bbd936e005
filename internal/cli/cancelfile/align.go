package cancelfile

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/fded-project/fded/pkg/dsp"
)

const (
	// MaxDelay is the furthest, either way, that the delay is looked for.
	MaxDelay = 1 << 17
	// searchSamples is how much of TX is looked for in RX.
	searchSamples = 1 << 18
)

// findDelay looks for the start of the transmission in RX's training samples. If no
// delay stands out, it keeps the best and returns dsp.ErrUnrelated.
func (p *pair) findDelay(ctx context.Context, train int64) error {
	start, err := p.txStart(ctx, train+MaxDelay)
	if err != nil {
		return err
	}
	tx, err := p.tx.cleaned(start, min(start+searchSamples, train+MaxDelay, p.tx.Len()))
	if err != nil {
		return err
	}
	rxStart := max(start-MaxDelay, 0)
	rx, err := p.rx.cleaned(rxStart, min(start+searchSamples+MaxDelay, train))
	if err != nil {
		return err
	}
	// Both must start at the same sample, for the nearest echo to mean the least delay.
	delay, err := dsp.FindDelay(append(make([]complex64, start-rxStart), tx...), rx, MaxDelay)
	p.delay = int64(delay)
	switch {
	case errors.Is(err, dsp.ErrUnrelated):
		return fmt.Errorf("the recordings are unrelated: %w", err)
	case err != nil:
		return fmt.Errorf("%w, or not a number, in the samples for training", err)
	}
	return nil
}

// txStart returns TX's first sample that is neither zero nor unusable.
func (p *pair) txStart(ctx context.Context, limit int64) (int64, error) {
	limit = min(limit, p.tx.Len())
	for at := int64(0); at < limit && ctx.Err() == nil; at += readAhead {
		x, err := p.tx.slice(at, min(at+readAhead, limit))
		if err != nil {
			return 0, err
		}
		if i := slices.IndexFunc(x, func(v complex64) bool { return v != 0 && usable(v) }); i >= 0 {
			return at + int64(i), nil
		}
	}
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	return 0, fmt.Errorf("TX is %w, or not a number, in its first %d samples", dsp.ErrSilent, limit)
}

// cleaned returns a copy with zeros for NaNs and for lone spikes, which would
// swamp a correlation.
func (s *source) cleaned(from, to int64) ([]complex64, error) {
	x, err := s.slice(from, to)
	if err != nil {
		return nil, err
	}
	x = slices.Clone(x)
	var powers []float32
	for i, v := range x {
		if !usable(v) {
			x[i] = 0
		} else if v != 0 {
			powers = append(powers, real(v)*real(v)+imag(v)*imag(v))
		}
	}
	if len(powers) == 0 {
		return x, nil
	}
	slices.Sort(powers)
	limit := 100 * powers[(len(powers)-1)*999/1000]
	for i, v := range x {
		if real(v)*real(v)+imag(v)*imag(v) > limit {
			x[i] = 0
		}
	}
	return x, nil
}
