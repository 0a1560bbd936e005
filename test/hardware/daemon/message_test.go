//go:build hardware

package daemon

import (
	"slices"
	"strings"
	"syscall"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/test/hardware/rig"
)

func quirks(q rig.Quirks) func(*site) { return func(s *site) { s.USRP.SetQuirks(q) } }

func TestEachFailureToStartGivesOneMessage(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		name        string
		spoil, mend func(*site) // with mend, the daemon must go on by itself
		message     string
	}{
		{"no USRP", func(s *site) { s.USRP.Unplug() }, func(s *site) { s.USRP.Replug() }, `addr=192.168.40.2": check its power`},
		{"two USRPs", quirks(rig.Quirks{Twin: true}), nil, "(30A1B2C, 30D4E5F): add serial="},
		{"coerced rate", quirks(rig.Quirks{MasterClockHz: 184.32e6}), nil, "changed the RX sample rate from 20 to 20.48 MS/s: add a master_clock_rate="},
		{"old FPGA", quirks(rig.Quirks{OldFPGA: true}), nil, rig.FPGAMismatch},
		{"no reference", func(s *site) {
			s.extraRadioConfig = `clock_source = "external"`
			s.USRP.SetQuirks(rig.Quirks{RefUnlocked: true})
		}, quirks(rig.Quirks{}), "check the 10 MHz reference"},
		{"no adapter", func(s *site) { s.SUB20.Unplug() }, func(s *site) { s.SUB20.Replug() }, "no SUB-20 adapter (USB 04d8:ffc3) is plugged in"},
		{"two adapters", func(s *site) { s.AddAdapter("5A02") }, nil, "2 SUB-20 adapters are plugged in"},
		{"no permission", func(s *site) { s.SUB20.Forbid(true) }, func(s *site) { s.SUB20.Forbid(false) }, "/etc/udev/rules.d/60-sub20.rules"},
	} {
		t.Run(c.name, func(t *testing.T) {
			t.Parallel()
			s := newSite(t)
			c.spoil(s)
			p := s.start()
			p.wantSilentAtFault(c.message)
			p.wantDoctor(map[string]string{"state": "fail"})
			if sent := s.USRP.State().SentSamples; sent != 0 {
				t.Errorf("%d samples were sent", sent)
			}
			if c.mend != nil {
				c.mend(s)
				p.until("starting", warmS, func(s *fdev1.Status) bool { return s.GetState() != fdev1.StateFault })
			}
			must(t, p.signal(syscall.SIGTERM))

			// The rig always denies real-time priority.
			complaints := slices.DeleteFunc(p.lines(" WARN ", " ERROR "), func(line string) bool { return strings.Contains(line, "real-time priority") })
			if t.Log(complaints); len(complaints) != 1 || !strings.Contains(complaints[0], "WARN fault") {
				t.Errorf("the log has %d complaints, want one", len(complaints))
			}
			// libuhd remarks on a coerced rate too.
			remarks := slices.Sorted(slices.Values(p.lines("[WARNING]", "[ERROR]")))
			if count := len(remarks); len(slices.Compact(remarks)) != count {
				t.Error("libuhd repeats itself")
			}
		})
	}
}
