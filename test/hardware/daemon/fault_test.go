//go:build hardware

package daemon

import (
	"strings"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/test/hardware/rig"
)

// step runs one of several subtests that share a daemon, and ends the test if it fails.
func (p *process) step(name string, run func(t *testing.T)) {
	parent := p.t
	passed := parent.Run(name, func(t *testing.T) {
		p.t = t
		defer func() { p.t = parent }()
		run(t)
		p.wantSafe()
	})
	if !passed {
		parent.FailNow()
	}
}

func TestStreamFaults(t *testing.T) {
	t.Parallel()
	p := warmSite(t).start()
	p.locked(warmS)
	for _, c := range []struct {
		fault rig.Fault
		event string
	}{
		{rig.Overflow, "rx_overflow"},
		{rig.Underflow, "tx_underflow"},
		{rig.LateStart, "rx_late_command"},
		{rig.TxLate, "tx_late"},
		{rig.Gap, "rx_gap"},
	} {
		p.step(string(c.fault), func(t *testing.T) {
			before := p.status().GetCounters()
			// The capture that the fault spoils is taken again.
			must(t, p.whileSending(func() { p.USRP.Inject(c.fault) }))
			// A stream fault does not end a lock. Only a new antenna shows that the loop still works.
			p.nudge()
			after := p.locked(warmS).GetCounters()
			if after.GetStreamEvents()[c.event] <= before.GetStreamEvents()[c.event] || after.GetBoardWrites() == before.GetBoardWrites() {
				t.Errorf("the counters went from %v to %v", before, after)
			}
		})
	}
}

// relocked checks that a fault with the given cause has ended in a fresh lock, on the same tables.
func (p *process) relocked(before *fdev1.Counters, cause string) {
	p.t.Helper()
	p.until("past the fault", warmS, func(s *fdev1.Status) bool {
		return s.GetCounters().GetFaults() > before.GetFaults() && s.GetCounters().GetLocks() > before.GetLocks()
	})
	if count := p.locked(warmS).GetCounters().GetCalibrations(); count != 0 {
		p.t.Errorf("calibrated %d times", count)
	}
	p.eventually("the fault is logged with "+cause, func() bool { return len(p.lines(cause)) > 0 })
	p.t.Log(p.lines(cause)[0])
}

// wantSilentAtFault waits for a fault, and watches the transmitter through several retries.
func (p *process) wantSilentAtFault(cause string) {
	p.t.Helper()
	p.state(fdev1.StateFault, warmS)
	sent := p.USRP.State().SentSamples
	s := p.sleep(1)
	if s.GetState() != fdev1.StateFault || s.GetTxOn() || !strings.Contains(s.GetReason(), cause) {
		p.t.Errorf("%s (%s), with TX on: %v", s.GetState(), s.GetReason(), s.GetTxOn())
	}
	if more := p.USRP.State().SentSamples - sent; more != 0 {
		p.t.Errorf("%d samples were sent at fault", more)
	}
}

func TestUSBFaults(t *testing.T) {
	t.Parallel()
	p := warmSite(t).start()
	p.locked(warmS)
	for _, c := range []struct {
		fault rig.USBFault
		cause string
	}{
		{rig.USBTimeout, "USB timeout"},
		{rig.Stall, "USB endpoint stalled"},
		{rig.ShortReply, "short reply"},
		{rig.Unplugged, "the device was unplugged"},
	} {
		p.step(string(c.fault), func(*testing.T) {
			before := p.status().GetCounters()
			p.SUB20.InjectMidWrite(c.fault)
			p.nudge()
			if c.fault == rig.Unplugged {
				p.wantSilentAtFault("SUB-20")
				p.SUB20.Replug()
			}
			p.relocked(before, c.cause)
		})
	}
}

func TestLostUSRP(t *testing.T) {
	t.Parallel()
	p := warmSite(t).start()
	p.locked(warmS)
	for _, c := range []struct {
		fault rig.Fault
		cause string
	}{
		{rig.UnplugMidSend, "the USRP failed while"},
		{rig.CutLink, "timed out waiting for ACK"},
	} {
		p.step(string(c.fault), func(t *testing.T) {
			before := p.status().GetCounters()
			if p.whileSending(func() { p.USRP.Inject(c.fault) }) == nil {
				t.Error("the capture succeeded")
			}
			p.wantSilentAtFault("USRP")
			p.USRP.Replug()
			p.relocked(before, c.cause)
		})
	}
}
