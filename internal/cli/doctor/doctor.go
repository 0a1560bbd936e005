// Package doctor judges a node's health. Its checks do no I/O.
package doctor

import (
	"fmt"
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
)

// Level is a check's verdict.
type Level string

// The levels.
const (
	OK   Level = "ok"
	Warn Level = "warn"
	Fail Level = "fail"
)

// Check is one finding, in words.
type Check struct {
	Name      string `json:"name"`
	Level     Level  `json:"level"`
	Value     string `json:"value"`
	Threshold string `json:"threshold"` // what OK needs
	Remedy    string `json:"remedy"`    // empty when OK
}

// Facts are what is known of a node. A check whose facts are missing is left out.
type Facts struct {
	// Unreachable is why the daemon gave no status. Host may then be this
	// machine as the user sees it.
	Unreachable string
	Status      *fdev1.Status
	// Earlier is a status from a cycle or so before, to tell what is happening now
	// from what happened once.
	Earlier     *fdev1.Status
	Measurement *fdev1.Measurement
	Host        *fdev1.Host
}

// Examine runs every check that the facts allow, causes before their symptoms.
func Examine(f Facts) []Check {
	checks := slices.Concat(daemon(f), usbAccess(f), stateDir(f), socketBuffers(f), priority(f), uhdFiles(f))
	if f.Status != nil {
		checks = slices.Concat(checks, state(f), transmitter(f), clocks(f), powerReference(f))
	}
	// In other states the figures are unmeasured or old.
	if client.Running(f.Status) {
		checks = slices.Concat(checks, cpu(f), streams(f), lead(f), clipping(f), inputLevel(f), neighbour(f))
		if f.Status.GetLimits().GetTxAllowed() && !client.TxDisabled(f.Status) && len(f.Status.GetTaps()) > 0 {
			checks = slices.Concat(checks, taps(f), antenna(f), cancellation(f))
		}
		checks = slices.Concat(checks, duplex(f))
	}
	return checks
}

// Worst returns the gravest level among checks.
func Worst(checks []Check) Level {
	for _, level := range []Level{Fail, Warn} {
		if slices.ContainsFunc(checks, func(c Check) bool { return c.Level == level }) {
			return level
		}
	}
	return OK
}

func judge(name string, level Level, value, threshold, remedy string) []Check {
	if level == OK {
		remedy = ""
	}
	return []Check{{name, level, value, threshold, remedy}}
}

func grade(fail, warn bool) Level {
	switch {
	case fail:
		return Fail
	case warn:
		return Warn
	}
	return OK
}

func daemon(f Facts) []Check {
	if f.Status == nil {
		return judge("daemon", Fail, f.Unreachable, "an answer",
			"check --addr; on the node, `systemctl status fded` and `journalctl -u fded` say why it is down, and `fded --check-config` tests its config")
	}
	value := fmt.Sprintf("fded %s, node %s", f.Status.GetVersion(), f.Status.GetName())
	if f.Status.GetSimulated() {
		value += ", simulated"
	}
	return judge("daemon", OK, value, "an answer", "")
}

func state(f Facts) []Check {
	level, remedy := Warn, "the radio is checked once it runs: `fdecli wait running`, then ask again"
	switch f.Status.GetState() {
	case fdev1.StateLocked:
		level = OK
	case fdev1.StateDegraded:
		remedy = "the node runs, below its wanted power or cancellation: see the checks below"
	case fdev1.StateFault:
		level, remedy = Fail, "TX is off: check that device's power, cable and permissions; the node's log has the whole error"
	}
	return judge("state", level, client.Describe(f.Status), fdev1.StateLocked, remedy)
}

func duplex(f Facts) []Check {
	s := f.Status
	if !s.GetLimits().GetTxAllowed() || client.TxDisabled(s) { // the transmitter's check names the cause
		return nil
	}
	value := s.GetMode()
	if s.GetModeReason() != "" {
		value += ": " + s.GetModeReason()
	}
	return judge("duplex", grade(false, s.GetMode() != s.GetWantedMode()), value, s.GetWantedMode(),
		"lower the power or improve cancellation; the node returns to full duplex by itself")
}
