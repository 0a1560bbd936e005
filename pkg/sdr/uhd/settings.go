package uhd

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// UHD takes any value without a word and uses the nearest, so each setting is
// checked against its range and read back. These are the errors allowed.
const (
	maxRateErrorHz   = 1 // a B210's synthesised clock is a little off
	maxGainErrorDB   = 1 // a B210 rounds its RX gain down to a whole decibel
	maxCenterErrorHz = 1000
	// maxSplitHz is between TX and RX. It is for rounding only: a real
	// difference would turn the self-interference's phase.
	maxSplitHz = 1e-3
)

var bothWays = [...]direction{rx, tx}

// configure applies all but the frequency, and returns the true sample rate.
func configure(dev control, cfg Config) (rateHz float64, err error) {
	choices := [...]string{rxAntenna: cfg.RxAntenna, txAntenna: cfg.TxAntenna, clockSource: cfg.ClockSource, timeSource: cfg.TimeSource}
	// The sources go first: changing the clock can reset the front ends.
	for _, c := range []choice{clockSource, timeSource, rxAntenna, txAntenna} {
		if err := applyChoice(dev, c, choices[c]); err != nil {
			return 0, err
		}
	}
	if rateHz, err = applyRate(dev, cfg.SampleRateHz); err != nil {
		return 0, err
	}
	if isExternal(cfg.TimeSource) {
		if err := dev.zeroTimeAtPPS(); err != nil {
			return 0, fmt.Errorf("waiting for a pulse from the %s time source: %w", cfg.TimeSource, err)
		}
	}
	return rateHz, nil
}

func isExternal(source string) bool { return source != "" && source != "internal" && source != "none" }

func applyChoice(dev control, c choice, value string) error {
	if value == "" {
		return nil
	}
	options, err := dev.options(c)
	if err != nil {
		return err
	}
	if !slices.Contains(options, value) {
		return permanent("the USRP has no %v %q: it has %s", c, value, strings.Join(options, ", "))
	}
	actual, err := dev.choose(c, value)
	if err != nil {
		return fmt.Errorf("setting the %v to %s: %w", c, value, err)
	}
	if actual != value {
		return permanent("the USRP kept the %v %q in place of %q", c, actual, value)
	}
	return nil
}

func applyRate(dev control, wantHz float64) (float64, error) {
	// Set both before reading either: on a B210 each may move the master clock.
	for _, d := range bothWays {
		if err := dev.setRate(d, wantHz); err != nil {
			return 0, fmt.Errorf("setting the %v sample rate: %w", d, err)
		}
	}
	var actualHz [2]float64
	for _, d := range bothWays {
		var err error
		if actualHz[d], err = dev.rate(d); err != nil {
			return 0, err
		}
		if !near(actualHz[d], wantHz, maxRateErrorHz) {
			return 0, permanent("the USRP changed the %v sample rate from %.9g to %.9g MS/s: "+
				"add a master_clock_rate= to the device arguments that is a whole multiple of the rate", d, wantHz/1e6, actualHz[d]/1e6)
		}
	}
	if !near(actualHz[tx], actualHz[rx], 1e-6) {
		return 0, permanent("the USRP's sample rates differ: %f S/s for TX and %f for RX", actualHz[tx], actualHz[rx])
	}
	return actualHz[rx], nil
}

// applyGains follows tuning, as the range may depend on the frequency.
func applyGains(dev control, cfg Config) error {
	wantDB := [...]float64{rx: cfg.RxGainDB, tx: cfg.TxGainDB}
	for _, d := range bothWays {
		minDB, maxDB, err := dev.gainRange(d)
		if err != nil {
			return err
		}
		if wantDB[d] < minDB || wantDB[d] > maxDB {
			return permanent("the %v gain is %g dB, outside the USRP's %g to %g dB", d, wantDB[d], minDB, maxDB)
		}
		actualDB, err := dev.setGain(d, wantDB[d])
		if err != nil {
			return fmt.Errorf("setting the %v gain: %w", d, err)
		}
		if !near(actualDB, wantDB[d], maxGainErrorDB) {
			return permanent("the USRP changed the %v gain from %g to %g dB", d, wantDB[d], actualDB)
		}
	}
	return nil
}

// tune puts both directions on exactly one frequency. The streams must be stopped.
// It returns how far the transmitter's oscillator is from there.
func tune(dev control, centerHz, loOffsetHz float64) (shiftHz float64, err error) {
	loHz := centerHz + loOffsetHz
	for _, d := range bothWays {
		minHz, maxHz, err := dev.frequencyRange(d)
		if err != nil {
			return 0, err
		}
		if !(min(centerHz, loHz) >= minHz && max(centerHz, loHz) <= maxHz) {
			return 0, permanent("%.9g MHz with an LO offset of %.9g MHz is outside the USRP's %v range of %.9g to %.9g MHz",
				centerHz/1e6, loOffsetHz/1e6, d, minHz/1e6, maxHz/1e6)
		}
	}
	// A command time left by another program would hold back every command.
	if err := dev.clearCommandTime(); err != nil {
		return 0, err
	}
	var actual [2]tuning
	for _, d := range bothWays {
		if actual[d], err = dev.tune(d, centerHz, loHz); err != nil {
			return 0, fmt.Errorf("tuning %v: %w", d, err)
		}
		if !near(actual[d].centerHz, centerHz, maxCenterErrorHz) {
			return 0, permanent("the USRP tuned %v to %.9g MHz in place of %.9g MHz: lower the LO offset, or raise master_clock_rate=",
				d, actual[d].centerHz/1e6, centerHz/1e6)
		}
	}
	if !near(actual[tx].centerHz, actual[rx].centerHz, maxSplitHz) {
		// The two may only have rounded apart. Ask for a step that is known to exist.
		if actual[tx], err = dev.tune(tx, actual[rx].centerHz, loHz); err != nil {
			return 0, fmt.Errorf("tuning TX: %w", err)
		}
	}
	if !near(actual[tx].centerHz, actual[rx].centerHz, maxSplitHz) {
		return 0, permanent("the USRP tuned TX %.3f Hz away from RX, which would turn the self-interference's phase: "+
			"try another LO offset or centre", actual[tx].centerHz-actual[rx].centerHz)
	}
	return actual[tx].loHz - actual[tx].centerHz, nil
}

// near is false for NaN.
func near(a, b, tolerance float64) bool { return math.Abs(a-b) <= tolerance }
