// Package bringup walks a running node through the steps of docs/bring-up.md.
// It changes nothing on the node: its result is a config to restart with.
package bringup

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/doctor"
	"github.com/fded-project/fded/internal/client"
)

// Wishes are what the user has said beforehand. Ask is tried for any that is missing.
type Wishes struct {
	TxMeterDBm, RxMeterDBm *float64
	// The band and the power that the user may transmit with.
	LowHz, HighHz, PowerDBm *float64
}

// Question is something that only the user can tell.
type Question struct {
	Instructions, Prompt string
	Frequency            bool // or else the answer is in dBm
}

// Walk is one pass through the steps.
type Walk struct {
	Wishes
	Facts      doctor.Facts
	ConfigTOML string // in force
	// Ask returns nil if there is no answer.
	Ask func(Question) (*float64, error)
	// Listen returns samples as they are received.
	Listen func() (samples []complex64, rateHz float64, err error)
	// Show is given each step when it is done.
	Show func(Step)
}

// Step is one step of the guide, and what was measured for it.
type Step struct {
	Name   string         `json:"name"`
	Checks []doctor.Check `json:"checks"`
}

// Result is the outcome of a Walk.
type Result struct {
	Level doctor.Level `json:"level"`
	Steps []Step       `json:"steps"`
	// Config is the config to use; empty if the node did not get far enough.
	Config string `json:"config"`
	Next   string `json:"next"`
}

// The checks of doctor that belong to the first and the last step. The rest are the second's.
var (
	hostChecks     = []string{"daemon", "usb_access", "state_dir", "socket_buffers", "priority", "uhd_calibration", "uhd_images", "pcie_access"}
	transmitChecks = []string{"transmitter", "lead", "antenna", "match", "rf_cancellation", "noise_rise", "duplex"}
)

// Run takes the steps until one cannot be taken. An error is in the user's answers or wishes.
func (w Walk) Run() (Result, error) {
	r := Result{Level: doctor.OK}
	done := func(name string, checks []doctor.Check) {
		r.Steps = append(r.Steps, Step{name, checks})
		r.Level = doctor.Worst(append([]doctor.Check{{Level: r.Level}}, checks...))
		w.Show(Step{name, checks})
	}
	host, listening, transmitting := w.sortChecks()
	done("Prepare the host", host)
	if w.Facts.Status != nil {
		done("Listen", listening)
	}
	if !client.Running(w.Facts.Status) {
		r.Level, r.Next = doctor.Fail, "Mend what has failed, and run this again."
		return r, nil
	}

	if w.Facts.Status.GetSimulated() {
		done("Transmit", transmitting)
		return w.simulated(r)
	}
	cfg, err := parseConfig(w.ConfigTOML)
	if err != nil {
		return r, err
	}
	reference, err := w.measureReference(cfg)
	if err != nil {
		return r, err
	}
	done("Measure the power reference", reference)
	if doctor.Worst(reference) == doctor.Fail {
		r.Next = w.next(r.Level, cfg)
		return r, nil
	}
	if err := w.permit(cfg); err != nil {
		return r, err
	}
	// The meters have taken the place of the canceller, or the figures are for another config.
	if cfg.changed || w.TxMeterDBm != nil || w.RxMeterDBm != nil {
		transmitting = nil
	} else {
		transmitting = append(transmitting, referenceAgainstTaps(w.Facts.Status)...)
	}
	if transmitting = append(transmitting, reach(cfg)...); len(transmitting) > 0 {
		done("Transmit", transmitting)
	}
	r.Next = w.next(r.Level, cfg)
	r.Config, err = cfg.text()
	return r, err
}

func (w *Walk) simulated(r Result) (Result, error) {
	if w.Wishes != (Wishes{}) {
		return r, errors.New("a simulated radio knows its power, and takes no meter reading, band or power")
	}
	r.Next = "This node is simulated, so there is nothing to measure and no config to write."
	return r, nil
}

func (w *Walk) sortChecks() (host, listening, transmitting []doctor.Check) {
	for _, c := range doctor.Examine(w.Facts) {
		switch {
		case c.Name == "power_reference": // it has a step of its own
		case slices.Contains(hostChecks, c.Name):
			host = append(host, c)
		case slices.Contains(transmitChecks, c.Name), strings.HasPrefix(c.Name, "tap_"):
			transmitting = append(transmitting, c)
		case c.Name == "state" && client.Running(w.Facts.Status) && !w.Facts.Status.GetLimits().GetTxAllowed():
			listening = append(listening, doctor.Check{Name: c.Name, Level: doctor.OK, Value: "listening", Threshold: "both devices open"})
		default:
			listening = append(listening, c)
		}
	}
	return host, listening, transmitting
}

// answer asks for a wish that is missing.
func (w *Walk) answer(wish **float64, q Question) (err error) {
	if *wish == nil {
		*wish, err = w.Ask(q)
	}
	return err
}

// permit allows TX once there is a reference, and the user has named a band and a power.
func (w *Walk) permit(cfg *config) error {
	wishes := []**float64{&w.LowHz, &w.HighHz, &w.PowerDBm}
	given := func(wish **float64) bool { return *wish != nil }
	named := slices.ContainsFunc(wishes, given)
	switch {
	case !named && (cfg.txAllowed() || !cfg.referenced()):
		return nil
	case !cfg.referenced():
		return errors.New("a band and a power in dBm need a power reference, which this node does not have yet")
	}
	for i, q := range []Question{
		{"To allow transmission, give the band and the power that your licence allows.", "Lowest frequency", true},
		{"", "Highest frequency", true}, {"", "Power in dBm", false},
	} {
		if err := w.answer(wishes[i], q); err != nil {
			return err
		}
		if named = named || given(wishes[i]); !named {
			return nil
		} else if !given(wishes[i]) {
			return errors.New("transmitting needs the lowest frequency, the highest and a power")
		}
	}
	return cfg.permit(*w.LowHz, *w.HighHz, *w.PowerDBm)
}

// referenceAgainstTaps finds an error in either meter reading: it moves every tap's gain alike.
func referenceAgainstTaps(s *fdev1.Status) []doctor.Check {
	const mostDB = 3
	gains := s.GetTapGainDb()
	if len(gains) == 0 || !s.GetPowerReferenced() || slices.Max(gains)-slices.Min(gains) > mostDB {
		return nil
	}
	offDB := (slices.Max(gains) + slices.Min(gains)) / 2
	return []doctor.Check{check("reference", warnIf(math.Abs(offDB) > mostDB), fmt.Sprintf("the taps read %+.1f dB against their model", offDB),
		fmt.Sprintf("within %d dB", mostDB), "a meter reading is wrong, a gain has changed since, or a cable loses this much: measure the reference again")}
}

func (w *Walk) next(level doctor.Level, cfg *config) string {
	switch {
	case level == doctor.Fail:
		return "Mend what has failed, and run this again."
	case cfg.changed:
		return "Cable the canceller, restart fded with this config, and run this again."
	case !cfg.referenced():
		return "Run this again with the two meter readings."
	case !cfg.txAllowed():
		return "Run this again with a band and a power."
	case level == doctor.Warn:
		return "The node runs. Each warning has its remedy."
	}
	return "The node is ready."
}

func check(name string, level doctor.Level, value, threshold, remedy string) doctor.Check {
	if level == doctor.OK {
		remedy = ""
	}
	return doctor.Check{Name: name, Level: level, Value: value, Threshold: threshold, Remedy: remedy}
}

func warnIf(bad bool) doctor.Level {
	if bad {
		return doctor.Warn
	}
	return doctor.OK
}
