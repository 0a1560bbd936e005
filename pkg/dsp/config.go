// Package dsp cancels a radio's own transmission from what it receives, and
// measures levels, spectra and delays.
//
// A [Trainer] fits a [Model] of the echo to samples, off the sample path. A
// [Canceller] subtracts that echo from a stream and tracks its drift.
//
// All three take aligned blocks: the caller removes the bulk delay (see
// [FindDelay]) and passes tx with the context that [Config.Window] asks for, so
// that len(tx) == history+len(rx)+lookahead and the main echo of tx[history+n]
// is rx[n].
package dsp

import (
	"errors"
	"fmt"
)

// Causes for refusing samples. Errors wrap them, so test with errors.Is.
var (
	ErrSilent    = errors.New("silent")
	ErrNotFinite = errors.New("NaN or infinite samples")
	ErrClipped   = errors.New("clipped")
	ErrTooShort  = errors.New("too few samples")
	ErrUnrelated = errors.New("RX holds no echo of TX")
)

const maxSpan = 256

// Config describes a canceller. Start from DefaultConfig.
type Config struct {
	// Precursor and Postcursor are how many samples the echo may reach before
	// and after its main path. Only the taps that matter cost time in Process.
	Precursor, Postcursor int
	// ClipLevel is the |I| or |Q| from which an RX sample counts as clipped,
	// and teaches nothing. Zero means that none does.
	ClipLevel float32
}

// DefaultConfig suits a receiver whose full scale is 1.
func DefaultConfig() Config {
	return Config{Precursor: 24, Postcursor: 48, ClipLevel: 0.999}
}

// Window returns how many TX samples a block needs before and after its own.
func (c Config) Window() (history, lookahead int) {
	return c.Postcursor + margin, c.Precursor + margin
}

// context is how much longer tx is than rx.
func (c Config) context() int { return c.Precursor + c.Postcursor + 2*margin }

func (c Config) validate() error {
	if min(c.Precursor, c.Postcursor) < 0 || max(c.Precursor, c.Postcursor) > maxSpan {
		return fmt.Errorf("precursor %d and postcursor %d must be from 0 to %d samples", c.Precursor, c.Postcursor, maxSpan)
	}
	if !(c.ClipLevel >= 0) {
		return fmt.Errorf("clip level %v must be 0 or more", c.ClipLevel)
	}
	return nil
}

func (c Config) checkAligned(tx, rx []complex64) error {
	if want := len(rx) + c.context(); len(tx) != want {
		return fmt.Errorf("%d RX samples need %d TX samples with their context, not %d", len(rx), want, len(tx))
	}
	return nil
}

func (c Config) clipped(rx []complex64) int {
	if c.ClipLevel == 0 {
		return 0
	}
	return Clipped(rx, c.ClipLevel)
}
