package bringup

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/dsp/window"

	"github.com/fded-project/fded/internal/cli/doctor"
)

const (
	// toneMagnitude keeps UHD's test tone 20 dB under full scale, where the amplifier is linear.
	toneMagnitude = 0.1
	// crestDB is the room that OFDM's peaks need under full scale.
	crestDB = 12
	// A USRP's full scales lie within these. A reading that gives another has the wrong sign or unit.
	lowestTxDBm, highestTxDBm = -75, 35
	lowestRxDBm, highestRxDBm = -80, 25
	// The receiver works best with its full scale near here.
	goodRxDBm, rxSlackDB = -20, 10
)

// measureReference takes the two meter readings, and puts what follows from them in cfg.
func (w *Walk) measureReference(cfg *config) ([]doctor.Check, error) {
	const name, threshold = "power_reference", "dBm at full scale, for TX and RX"
	given := w.TxMeterDBm != nil || w.RxMeterDBm != nil
	switch nowHz := w.Facts.Status.GetCenterHz(); {
	case w.Facts.Status.GetPowerReferenced() && !given:
		return []doctor.Check{check(name, doctor.OK, "already known", threshold, "")}, nil
	case nowHz != cfg.centerHz():
		return []doctor.Check{check(name, doctor.Fail, fmt.Sprintf("the node is on %.9g MHz", nowHz/1e6), fmt.Sprintf("the config's %.9g MHz", cfg.centerHz()/1e6),
			"a reference holds for one frequency: run `fdecli reset`, or change center_hz")}, nil
	}
	txDBm, rxDBm := cfg.number("radio", "tx_full_scale_dbm"), cfg.number("radio", "rx_full_scale_dbm")
	var checks []doctor.Check

	// RX comes first, as fded must run for it and be stopped for TX.
	if rxDBm == nil {
		if err := w.answer(&w.RxMeterDBm, rxQuestion(w.Facts.Status.GetCenterHz())); err != nil {
			return nil, err
		}
	}
	if w.RxMeterDBm != nil {
		var c doctor.Check
		if rxDBm, c = w.measureRx(); c.Level == doctor.Fail {
			return []doctor.Check{c}, nil
		}
		checks = append(checks, c)
	}
	if txDBm == nil && rxDBm != nil {
		if err := w.answer(&w.TxMeterDBm, w.txQuestion(cfg)); err != nil {
			return nil, err
		}
	}
	if w.TxMeterDBm != nil {
		txDBm = new(*w.TxMeterDBm - 20*math.Log10(toneMagnitude))
		checks = append(checks, plausible("tx_full_scale", *txDBm, lowestTxDBm, highestTxDBm))
	}
	if txDBm == nil || rxDBm == nil {
		return append(checks, check(name, doctor.Warn, "none", threshold, "it needs both readings: run this at a terminal, or give --rx-meter and --tx-meter")), nil
	}
	if doctor.Worst(checks) != doctor.Fail {
		cfg.setReference(*txDBm, *rxDBm)
	}
	return checks, nil
}

func rxQuestion(centerHz float64) Question {
	return Question{Prompt: "The tone's power in dBm", Instructions: fmt.Sprintf(
		"Set a generator to %.9g MHz and about -40 dBm, and measure it at the end of its cable.\nThen put that cable on the RX port, and leave it there.", centerHz/1e6+1)}
}

func (w *Walk) txQuestion(cfg *config) Question {
	s, gainDB := w.Facts.Status, 0.0
	if given := cfg.number("radio", "tx_gain_db"); given != nil {
		gainDB = *given
	}
	return Question{Prompt: "The meter's reading in dBm", Instructions: fmt.Sprintf(
		"Stop fded, put a power meter on the TX port, and send UHD's test tone, with the config's radio.args:\n"+
			"    tx_waveforms.py -a ARGS -f %.10g -r %.10g -g %g -d 60 --wave-freq 1e6 --wave-ampl %g", s.GetCenterHz(), cfg.bandwidthHz(), gainDB, toneMagnitude)}
}

func plausible(name string, dbm, lowest, highest float64) doctor.Check {
	level := doctor.Fail
	if dbm >= lowest && dbm <= highest {
		level = doctor.OK
	}
	return check(name, level, fmt.Sprintf("%.1f dBm", dbm), fmt.Sprintf("%g to %g dBm", lowest, highest), "no USRP has this full scale: check the reading's sign and unit")
}

func (w *Walk) measureRx() (*float64, doctor.Check) {
	const name = "rx_full_scale"
	samples, rateHz, err := w.Listen()
	var dbfs, offsetHz float64
	if err == nil {
		dbfs, offsetHz, err = findTone(samples, rateHz)
	}
	if err != nil {
		return nil, check(name, doctor.Fail, err.Error(), "one clean tone", "feed the RX port a tone 1 MHz off the centre, 10 to 30 dB under full scale, while this runs")
	}
	dbm := *w.RxMeterDBm - dbfs
	c := plausible(name, dbm, lowestRxDBm, highestRxDBm)
	if c.Level == doctor.OK {
		c = check(name, warnIf(math.Abs(dbm-goodRxDBm) > rxSlackDB), c.Value, fmt.Sprintf("%d to %d dBm", goodRxDBm-rxSlackDB, goodRxDBm+rxSlackDB),
			fmt.Sprintf("change rx_gain_db by %+.0f dB, restart, and measure again", dbm-goodRxDBm))
	}
	c.Value += fmt.Sprintf(", from a tone of %.1f dBFS at %+.2f MHz", dbfs, offsetHz/1e6)
	return &dbm, c
}

// findTone measures the strongest tone away from the centre, where the receiver has an offset of its own.
func findTone(samples []complex64, rateHz float64) (dbfs, offsetHz float64, err error) {
	const (
		clipLevel   = 0.98
		centreHz    = 100e3
		skirtBins   = 8
		leastShare  = 0.9 // of all the power, for an error under 0.5 dB
		flatShare   = 0.3 // of the rate; further out, the receiver's filter droops
		leastLength = 1024
	)
	n := len(samples)
	if n < leastLength {
		return 0, 0, fmt.Errorf("only %d samples came", n)
	}
	x := make([]complex128, n)
	for i, v := range samples {
		if x[i] = complex128(v); max(math.Abs(real(x[i])), math.Abs(imag(x[i]))) > clipLevel {
			return 0, 0, errors.New("the receiver clips")
		}
	}
	fft := fourier.NewCmplxFFT(n)
	power := make([]float64, n)
	var total, tone float64
	for i, v := range fft.Coefficients(nil, window.HannComplex(x)) {
		if math.Abs(fft.Freq(i))*rateHz > centreHz {
			const hannPower = 3.0 / 8
			power[i] = math.Pow(cmplx.Abs(v)/float64(n), 2) / hannPower
			total += power[i]
		}
	}
	peak := max(slices.Index(power, slices.Max(power)), 0)
	for i := peak - skirtBins; i <= peak+skirtBins; i++ {
		tone += power[(i+n)%n]
	}
	switch offsetHz = fft.Freq(peak) * rateHz; {
	case !(tone > leastShare*total):
		return 0, 0, errors.New("no tone stands out from the rest")
	case math.Abs(offsetHz) > flatShare*rateHz:
		return 0, 0, fmt.Errorf("the tone is at %+.2f MHz, near the edge of the band", offsetHz/1e6)
	}
	return 10 * math.Log10(tone), offsetHz, nil
}

// reach sets the wanted power against what the TX gain gives.
func reach(cfg *config) []doctor.Check {
	const slackDB = 6
	fullScale, wanted, ceiling := cfg.number("radio", "tx_full_scale_dbm"), cfg.number("", "tx_power_dbm"), cfg.number("limits", "max_tx_power_dbm")
	if fullScale == nil || wanted == nil || ceiling == nil || !cfg.txAllowed() {
		return nil
	}
	most := *fullScale - crestDB
	return []doctor.Check{check("tx_gain", warnIf(most < *wanted || most > *ceiling+slackDB), fmt.Sprintf("gives up to %.1f dBm", most),
		fmt.Sprintf("%g to %g dBm", *wanted, *ceiling+slackDB),
		fmt.Sprintf("change tx_gain_db by %+.0f dB and measure again: less cannot reach the power, and more only adds noise and carrier leak", math.Ceil(*ceiling-most)))}
}
