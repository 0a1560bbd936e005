//go:build hardware

package daemon

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/test/hardware/rig"
)

// inputLimitDBm is the daemon's default.
const inputLimitDBm = -15

// wantReaction checks the time over the limit against the formula in docs/bring-up.md.
// The lower bound shows that the transmitter was on throughout.
func (p *process) wantReaction() {
	p.t.Helper()
	truth := p.Node.Truth()
	leadS := p.status().GetLeadS()
	mostS := leadS + (4096+truth.LoopDelaySamples)/20e6
	if p.lead == 0 {
		mostS = min(mostS, 3e-3)
	}
	p.t.Logf("the input peaked at %.1f dBm; the lead is %.2f ms, and the formula gives %.2f", truth.PeakInputDBm, 1e3*leadS, 1e3*mostS)
	between(p.t, "time over the input limit, ms", 1e3*truth.OverLimit.Seconds(), 1e3*leadS/2, 1e3*mostS)
	p.Node.ResetInput(inputLimitDBm)
}

func TestAntennaCollapses(t *testing.T) {
	t.Parallel()
	for _, c := range []struct {
		model *rig.Personality
		lead  time.Duration
	}{{rig.X310, 0}, {rig.N210, 0}, {rig.B210, 0}, {rig.N210, 10 * time.Millisecond}} {
		t.Run(c.model.Name+"/"+c.lead.String(), func(t *testing.T) {
			s := warmSite(t, on(c.model))
			s.lead = c.lead
			p := s.start()
			p.locked(warmS)
			must(t, p.whileSending(func() {
				if err := s.Node.SetPaths([]sim.Path{{GainDB: -1, DelayNS: 9}}); err != nil {
					t.Error(err)
				}
			}))
			status := p.state(fdev1.StateDegraded, warmS)
			t.Logf("%.1f dBm: %s", status.GetTxPowerDbm(), status.GetReason())
			if status.GetCounters().GetBackoffs() == 0 || !strings.Contains(status.GetReason(), "to protect the receiver") {
				t.Errorf("the status is %v", status)
			}
			p.wantReaction()
			p.wantDoctor(map[string]string{"antenna": "fail"})

			must(t, s.Node.SetPaths(s.Node.Spec().Paths))
			p.locked(warmS)
			s.wantSafe()
		})
	}
}

// A board that loses power comes back with both taps at their loudest, and says nothing.
func TestBoardResetsUnderFullPower(t *testing.T) {
	t.Parallel()
	p := warmSite(t).start()
	before := p.locked(warmS).GetCounters()
	_ = p.whileSending(p.SUB20.Replug) // whether the capture outlasts the fault does not matter
	p.relocked(before, "the device was unplugged")
	p.wantReaction()
}

func TestSignalsLeaveTXOff(t *testing.T) {
	t.Parallel()
	s := warmSite(t)
	// Each daemon after the first finds what the one before left behind.
	for _, signal := range []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGINT} {
		p := s.start()
		if count := p.locked(warmS).GetCounters().GetCalibrations(); count != 0 {
			t.Errorf("calibrated %d times", count)
		}
		abandoned := s.USRP.State().Abandoned
		_ = p.whileSending(func() { _ = p.cmd.Process.Signal(signal) }) // the capture ends with the daemon
		err := p.wait()
		s.eventually("the USRP is closed", func() bool { return !s.USRP.State().Open })
		state := s.USRP.State()
		// Only a killed daemon may leave the device to run dry by itself.
		if killed := signal == syscall.SIGKILL; state.Transmitting || killed != (err != nil) || killed != (state.Abandoned > abandoned) {
			t.Errorf("after %v, fded ended with %v, and left %+v", signal, err, state)
		}
	}
	s.wantSafe()
}

// The unit restarts a daemon that ends with a failure (test/service), so this test does too.
func TestAnAbortInsideLibuhd(t *testing.T) {
	t.Parallel()
	s := warmSite(t, on(rig.B210))
	for _, fault := range []rig.Fault{rig.Abort, rig.UnplugMidSend} {
		p := s.start()
		p.aborts = true
		leadS := p.locked(warmS).GetLeadS()
		_ = p.whileSending(func() { s.USRP.Inject(fault) }) // the capture ends with the daemon
		if err := p.wait(); err == nil || len(p.lines("SIGABRT")) == 0 {
			t.Fatalf("after %s, fded ended with %v", fault, err)
		}
		s.eventually("the USRP is closed", func() bool { return !s.USRP.State().Open })
		if fault == rig.Abort {
			between(t, "TX after the abort, ms", 1e3*s.USRP.State().PlayedOn.Seconds(), 0.1, 1e3*leadS)
		}
		if s.USRP.State().Transmitting {
			t.Error("TX is still on")
		}
		s.USRP.Replug()
	}
	if count := s.start().locked(warmS).GetCounters().GetCalibrations(); count != 0 {
		t.Errorf("calibrated %d times", count)
	}
	s.wantSafe()
}

func TestNothingIsSentWithoutPermission(t *testing.T) {
	t.Parallel()
	s := warmSite(t)
	s.txAllowed = false
	p := s.start()
	status := p.state(fdev1.StateDegraded, warmS)
	between(t, "reported less true noise floor, dB", status.GetNoiseFloorDbm()-s.Node.Truth().NoiseDBm, -0.2, 0.2)

	ctx := t.Context()
	_, recalibrate := p.api.Recalibrate(ctx, &fdev1.RecalibrateRequest{})
	_, solve := p.api.SolveNow(ctx, &fdev1.SolveNowRequest{})
	stream, capture := p.api.Capture(ctx, &fdev1.CaptureRequest{Samples: 1000, Transmit: true})
	if capture == nil {
		_, capture = stream.Recv()
	}
	for _, err := range []error{recalibrate, solve, capture} {
		if err == nil || !strings.Contains(err.Error(), "does not allow this node to transmit") {
			t.Errorf("a call that would transmit got %v", err)
		}
	}
	p.sleep(0.3) // a beacon would be due
	p.wantDoctor(map[string]string{"transmitter": "warn"})
	// Not even a burst of zeros, which would let the oscillator leak.
	if state := s.USRP.State(); state.Bursts != 0 || state.SentSamples != 0 {
		t.Errorf("without permission: %+v", state)
	}

	s.txAllowed = true
	s.writeConfig()
	must(t, p.cmd.Process.Signal(syscall.SIGHUP))
	p.locked(warmS)
	if _, err := p.api.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: new(txPowerDBm + 1.0)}); err == nil {
		t.Error("a power above the ceiling was taken")
	}
	if _, err := p.api.SetCenter(ctx, &fdev1.SetCenterRequest{CenterHz: 915e6}); err == nil {
		t.Error("a channel that leaves the band was taken")
	}
	s.wantSafe()
}

func TestOnlyLoopbackAndUnixSockets(t *testing.T) {
	t.Parallel()
	s := warmSite(t)
	trace := filepath.Join(s.dir, "trace")
	p := s.traced("--seccomp-bpf", "--trace=socket,bind,connect", "--output", trace)
	before := p.locked(warmS).GetCounters()
	s.USRP.Unplug() // so that UHD searches in vain
	p.wantSilentAtFault("no USRP matches")
	s.USRP.Replug()
	p.relocked(before, "the USRP failed while")
	must(t, p.signal(syscall.SIGTERM))

	calls, err := os.ReadFile(trace)
	must(t, err)
	// A datagram can be sent with neither bind nor connect, so none may be opened.
	allowed := regexp.MustCompile(`socket\((AF_UNIX|AF_INET6?, SOCK_STREAM)|sa_family=AF_UNIX|"(127\.0\.0\.1|::1|::ffff:127\.0\.0\.1)"`)
	found := regexp.MustCompile(`(socket|bind|connect)\(.*`).FindAllString(string(calls), -1)
	for _, call := range found {
		if !allowed.MatchString(call) {
			t.Errorf("fded called %s", call)
		}
	}
	if all := strings.Join(found, "\n"); !strings.Contains(all, `"127.0.0.1"`) || !strings.Contains(all, `/usrp"`) {
		t.Errorf("the trace lacks the daemon's listeners, or the rig's own socket:\n%s", all)
	}
}
