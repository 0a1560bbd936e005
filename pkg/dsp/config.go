// Package dsp cancels a radio's own transmission from what it receives, and
// measures levels, spectra and delays.
//
// A [Trainer] fits a [Model] of the echo to samples, off the sample path. A
// [Canceller] subtracts that echo from a stream and follows it as it moves.
//
// All three take aligned blocks: the caller removes the bulk delay (see
// [FindDelay]) and passes tx with the context that [Config.Window] asks for, so
// that len(tx) == history+len(rx)+lookahead and the main echo of tx[history+n]
// is rx[n].
package dsp

import (
	"cmp"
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
	// SampleRateHz sets the time scale of tracking. Zero means 20 MS/s.
	SampleRateHz float64
	// ShiftHz is the radio's oscillator less the centre frequency. Its carrier
	// leaks there, and its IQ images turn at twice that, so blocks then need their
	// times: see Trainer.AddAt and Canceller.SetTime. A Canceller uses its Model's.
	ShiftHz float64
	// Thorough spends time on accuracy, as suits a recording, whose training may
	// have another signal in it throughout.
	Thorough bool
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
	if !(c.SampleRateHz >= 0) || !finite(c.SampleRateHz) || !finite(c.ShiftHz) {
		return fmt.Errorf("sample rate %v must be 0 or more, and it and shift %v finite", c.SampleRateHz, c.ShiftHz)
	}
	return nil
}

func (c Config) sampleRateHz() float64 { return cmp.Or(c.SampleRateHz, 20e6) }

// trackedLags returns the first and the last lag whose taps are tracked. They
// hold a room's echoes and the ringing of the radio's filters.
func (c Config) trackedLags() (first, last int) {
	if c.Thorough {
		return -min(c.Precursor, 24), min(c.Postcursor, maxTracked-25)
	}
	return -min(c.Precursor, 17), min(c.Postcursor, 22)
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
