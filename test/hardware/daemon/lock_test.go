//go:build hardware

package daemon

import (
	"bytes"
	"math"
	"os"
	"path/filepath"
	"syscall"
	"testing"
	"time"

	"github.com/fded-project/fded/test/hardware/rig"
)

// These bound the waits for a lock, in radio time. They are far above what one
// takes, as the radio runs on while a busy host solves or writes.
const (
	coldS = 60
	warmS = 20
)

func coldStart(t *testing.T, stateDir string) {
	s := newSite(t, timedUSB)
	s.stateDir = stateDir
	p := s.start()
	status := p.locked(coldS)
	truth := s.Node.Truth()
	t.Logf("%d USB exchanges", s.SUB20.State().Exchanges)
	between(t, "radio time to lock, s", p.firstLockS(), 0, 15)

	between(t, "reported less true RF cancellation, dB", status.GetRfSicDb()-truth.RFSICDB, -1, 1)
	between(t, "total cancellation, dB", status.GetTotalSicDb(), 94, 96)
	between(t, "reported less true delay, samples", float64(status.GetDelaySamples())-truth.LoopDelaySamples, -2, 2)
	if status.GetCounters().GetCalibrations() != 1 || status.GetTxPowerDbm() != txPowerDBm || status.GetBoardId() != rig.AdapterSerial || status.GetSimulated() {
		t.Errorf("the status is %v", status)
	}
	must(t, p.signal(syscall.SIGTERM))
	s.wantSafe()
}

func TestColdStart(t *testing.T) {
	t.Parallel()
	if files, err := filepath.Glob(filepath.Join(calibrated(t), "gen2*")); err != nil || len(files) != 2 {
		t.Errorf("the state directory holds %v (%v), want the tables and the setting", files, err)
	}
}

func TestColdStartThroughStreamRestarts(t *testing.T) {
	t.Parallel()
	s := newSite(t, timedUSB)
	s.USRP.InjectEvery(2*time.Second, rig.Underflow, rig.RxTimeout, rig.Overflow)
	p := s.start()
	counters := p.locked(coldS).GetCounters()
	t.Logf("locked by %.2f s, after %d bursts", p.firstLockS(), s.USRP.State().Bursts)
	if counters.GetCalibrations() != 1 || counters.GetFaults() != 0 || counters.GetBackoffs() != 0 || s.USRP.State().Bursts < 2 {
		t.Errorf("the counters are %v", counters)
	}
	s.USRP.InjectEvery(0)
	must(t, p.signal(syscall.SIGTERM))

	// Good tables serve the next daemon, for another antenna.
	for range 6 {
		s.nudge()
	}
	if count := s.start().locked(warmS).GetCounters().GetCalibrations(); count != 0 {
		t.Errorf("the next daemon calibrated %d times", count)
	}
	s.wantSafe()
}

func TestWithoutAPowerReference(t *testing.T) {
	t.Parallel()
	s := newSite(t)
	s.referenced, s.powerDBm = false, txPowerDBm-s.Node.Radio().Info().TxFullScaleDBm
	p := s.start()
	status := p.locked(coldS)
	between(t, "reported less true RF cancellation, dB", status.GetRfSicDb()-s.Node.Truth().RFSICDB, -1.5, 1.5)
	between(t, "total cancellation, dB", status.GetTotalSicDb(), 95-2, 95+2)
	if status.GetPowerReferenced() || status.GetTxPowerDbm() != s.powerDBm {
		t.Errorf("the status is %v", status)
	}
	p.wantDoctor(map[string]string{"state": "ok", "power_reference": "warn"})
	s.wantSafe()
}

// The radio runs on while the daemon solves, so a busy host can add to the time
// and never take from it. This test runs alone, and takes the best of a few starts.
func TestWarmStart(t *testing.T) {
	const (
		starts      = 5
		startDelayS = 0.05 // before the node's first sample
	)
	bestS := math.Inf(1)
	for try := 0; try < starts && bestS > 1; try++ {
		// The seed draws the radio's delay and phase.
		s := warmSite(t, timedUSB, func(o *rig.Options) { o.Scene.Seed = int64(2 + try) })
		p := s.start()
		if count := p.locked(warmS).GetCounters().GetCalibrations(); count != 0 {
			t.Errorf("calibrated %d times", count)
		}
		t.Logf("%d USB exchanges", s.SUB20.State().Exchanges)
		bestS = min(bestS, startDelayS+p.firstLockS())
		must(t, p.signal(syscall.SIGTERM))
		s.wantSafe()
	}
	between(t, "radio time to lock, s", bestS, 0, 1)
}

func TestKilledWhileSaving(t *testing.T) {
	t.Parallel()
	s := warmSite(t)
	before := readState(t, s.stateDir, "gen2*")

	// The first lock is saved, and strace kills the daemon as it flushes the new
	// file. With --seccomp-bpf, that signal can be lost.
	s.nudge()
	p := s.traced("--trace=fsync", "--inject=fsync:signal=KILL", "--output", os.DevNull)
	if err := p.wait(); p.cmd.ProcessState.Sys().(syscall.WaitStatus).Signal() != syscall.SIGKILL {
		t.Fatalf("fded ended with %v", err)
	}
	if len(readState(t, s.stateDir, ".gen2*tmp*")) == 0 {
		t.Error("no save was under way")
	}
	if !bytes.Equal(readState(t, s.stateDir, "gen2*"), before) {
		t.Error("the earlier files have changed")
	}

	if count := s.start().locked(warmS).GetCounters().GetCalibrations(); count != 0 {
		t.Errorf("the next daemon calibrated %d times", count)
	}
	s.wantSafe()
}

func readState(t *testing.T, dir, pattern string) (all []byte) {
	paths, err := filepath.Glob(filepath.Join(dir, pattern))
	must(t, err)
	for _, path := range paths {
		content, err := os.ReadFile(path)
		must(t, err)
		all = append(all, content...)
	}
	return all
}
