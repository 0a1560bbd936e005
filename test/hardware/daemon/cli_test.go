//go:build hardware

package daemon

import (
	"syscall"
	"testing"

	"github.com/fded-project/fded/internal/cli/doctor"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/test/hardware/rig"
)

// wantDoctor runs fdecli doctor, and checks the levels of the named checks.
func (p *process) wantDoctor(levels map[string]string) {
	p.t.Helper()
	var report struct {
		Level  doctor.Level
		Checks []doctor.Check
	}
	if err := p.cli(&report, "doctor"); (err != nil) != (report.Level == doctor.Fail) {
		p.t.Errorf("doctor ended with %v at the level %s", err, report.Level)
	}
	found := map[string]doctor.Check{}
	for _, check := range report.Checks {
		if found[check.Name] = check; check.Level != doctor.OK {
			p.t.Logf("doctor: %+v", check)
		}
	}
	for name, level := range levels {
		if string(found[name].Level) != level {
			p.t.Errorf("doctor's %s is %+v, want %s", name, found[name], level)
		}
	}
}

func TestDoctor(t *testing.T) {
	t.Parallel()
	p := warmSite(t).start()
	p.locked(warmS)
	// cpu_headroom is left out: it judges this machine.
	healthy := map[string]string{}
	for _, name := range []string{
		"daemon", "usb_access", "state_dir", "state", "clock_lock", "stream_errors", "clipping", "rx_peak",
		"tap_0", "tap_1", "antenna", "match", "rf_cancellation", "noise_rise", "duplex",
	} {
		healthy[name] = "ok"
	}
	p.wantDoctor(healthy)

	p.USRP.SetQuirks(rig.Quirks{LOUnlocked: true})
	p.eventually("the sensor is read", func() bool { return !p.status().GetSensors()["rx_lo_locked"] })
	p.SUB20.Forbid(true)
	p.wantDoctor(map[string]string{"clock_lock": "fail", "usb_access": "fail"})
}

func TestTuneAntenna(t *testing.T) {
	t.Parallel()
	s := warmSite(t, func(o *rig.Options) {
		node := &o.Scene.Nodes[0]
		node.Paths, node.Reflection, node.Tuner = nil, []sim.Path{{GainDB: -7, DelayNS: 2, PhaseDeg: 60}}, true
	})
	p := s.start()
	t.Log(p.state("degraded", warmS).GetReason())
	beforeDB := s.Node.Truth().RFSICDB

	var result struct {
		After        struct{ Codes canceller.TunerSetting }
		Measurements int
	}
	must(t, p.cli(&result, "tune-antenna"))
	p.locked(warmS)
	truth := s.Node.Truth()
	t.Logf("%d measurements: from %.1f to %.1f dB at %v", result.Measurements, beforeDB, truth.RFSICDB, truth.Tuner)
	between(t, "true RF cancellation, dB", truth.RFSICDB, max(beforeDB+20, 45), 100)
	if truth.Tuner != result.After.Codes {
		t.Errorf("the tuner holds %v, and fdecli says %v", truth.Tuner, result.After.Codes)
	}

	// The codes are stored, and written again to a board that has lost them.
	must(t, p.signal(syscall.SIGTERM))
	s.SUB20.Replug()
	s.start().locked(warmS)
	if codes := s.SUB20.State().Tuner; codes != truth.Tuner {
		t.Errorf("after a restart the tuner holds %v", codes)
	}
	s.wantSafe()
}
