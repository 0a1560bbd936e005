//go:build hardware

package drivers

import (
	"fmt"
	"math"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/test/hardware/rig"
)

// startOn starts a host with an automatic lead, unless edit gives it another.
func startOn(t *testing.T, model *rig.Personality, rateHz float64, edit func(*uhd.Config)) (*rig.Rig, *host) {
	scene := sim.ReferenceScene()
	scene.BandwidthHz = rateHz
	r := enter(t, rig.Options{USRP: model, Scene: &scene})
	cfg := uhd.Config{Args: model.Args(), SampleRateHz: rateHz, AutoLead: true, RxGainDB: 10.9}
	if edit != nil {
		edit(&cfg)
	}
	h := newHost(t, cfg)
	must(t, h.start())
	return r, h
}

func (h *host) runFor(t *testing.T, d time.Duration) {
	t.Helper()
	for end := h.rxNext + sdr.Ticks(d.Seconds()*h.Info().SampleRateHz); h.rxNext < end; {
		must(t, h.run(1))
	}
}

func (h *host) leadMS() float64 {
	return 1e3 * float64(h.Radio.(sdr.LeadFinder).Lead()) / h.Info().SampleRateHz
}

func TestTheLeadIsFoundOnEachDevice(t *testing.T) {
	for _, model := range rig.Personalities {
		for _, rateHz := range []float64{5e6, 10e6, 20e6} {
			t.Run(fmt.Sprint(model.Name, "/", rateHz/1e6), func(t *testing.T) {
				r, h := startOn(t, model, rateHz, nil)
				h.runFor(t, 50*time.Millisecond)
				wantTrueDelay(t, r, h)
				calmMS := h.leadMS()

				h.silent = true
				r.USRP.SetStalls(rig.Stalls{Period: 20 * time.Millisecond, Longest: 5 * time.Millisecond})
				h.runFor(t, 100*time.Millisecond)
				h.events = 0
				h.runFor(t, 200*time.Millisecond)
				state := r.USRP.State()
				t.Logf("%.2f ms; with stalls %.2f ms, after %d underflows", calmMS, h.leadMS(), state.Underflows)
				if calmMS > 2.6 || h.leadMS() > 10 || h.events != 0 || state.Overflows != 0 || state.Stalls < 10 {
					t.Errorf("events %b, %+v", h.events, state)
				}
			})
		}
	}
}

func TestTheLongestLeadThatIsAcceptedWorks(t *testing.T) {
	for model, lead := range map[*rig.Personality]time.Duration{rig.X310: 21 * time.Millisecond, rig.N210: 28 * time.Millisecond, rig.B210: 50 * time.Millisecond} {
		t.Run(model.Name, func(t *testing.T) {
			r, h := startOn(t, model, 20e6, func(c *uhd.Config) { c.AutoLead, c.Lead = false, lead })
			r.USRP.SetStalls(rig.Stalls{Period: 50 * time.Millisecond, Longest: 5 * time.Millisecond})
			if h.runFor(t, 200*time.Millisecond); h.events != 0 {
				t.Errorf("events %b, %+v", h.events, r.USRP.State())
			}
		})
	}
}

// This holds the rig to the devices: UHD's own sixteen frames overflow under 10 ms of lead.
func TestAB210WithItsDefaultBuffersOverflows(t *testing.T) {
	r, h := startOn(t, rig.B210, 20e6, func(c *uhd.Config) {
		c.Args, c.AutoLead = rig.DeviceArgs, false // with no product, the driver sizes nothing
	})
	if _ = h.run(100); r.USRP.State().Overflows == 0 {
		t.Errorf("%+v", r.USRP.State())
	}
}

func TestALongStallKeepsTheDelayAndTurnsThePhase(t *testing.T) {
	for _, model := range rig.Personalities {
		t.Run(model.Name, func(t *testing.T) {
			r, h := startOn(t, model, 20e6, func(c *uhd.Config) { c.LOOffsetHz = 1234.5 })
			before := h.echo(t)
			h.events = 0
			r.USRP.Stall(80 * time.Millisecond)
			h.runFor(t, 300*time.Millisecond)
			db, turnDeg := compare(before, h.echo(t))
			t.Logf("the echo differs by %.1f dB and %.0f degrees; the lead is %.2f ms", db, turnDeg, h.leadMS())
			if !h.events.Has(sdr.TxUnderflow) || db > sameEchoDB || math.Abs(turnDeg) < 2 || h.leadMS() > 4 {
				t.Errorf("events %b", h.events)
			}
		})
	}
}

func TestTheMixerShiftIsWhereTheCarrierLeaks(t *testing.T) {
	r, h := startOn(t, rig.X310, 20e6, nil)
	r.USRP.SetQuirks(rig.Quirks{LOErrorHz: 1200})
	must(t, h.start())
	h.silent = true
	h.runFor(t, 10*time.Millisecond)
	// The leak's turn across one block.
	var sums [2]complex64
	for i := range sums {
		must(t, h.run(1))
		for _, v := range h.rx {
			sums[i] += v
		}
	}
	turn := complex128(sums[1] / sums[0])
	heardHz := math.Atan2(imag(turn), real(turn)) / (2 * math.Pi) * 20e6 / float64(len(h.rx))
	if toldHz := h.Radio.(sdr.Mixer).MixerShiftHz(); math.Abs(toldHz-1200) > 6 || math.Abs(heardHz-toldHz) > 20 {
		t.Errorf("the driver says %.1f Hz, and the leak is at %.1f Hz", toldHz, heardHz)
	}
}

func TestAB210StopsTrackingItsIQBalance(t *testing.T) {
	if r, _ := startOn(t, rig.B210, 20e6, nil); r.USRP.Setting("rx_iq_tracking") != "false" || r.USRP.Setting("rx_gain") != "10" {
		t.Errorf("tracking is %s, and the gain %s", r.USRP.Setting("rx_iq_tracking"), r.USRP.Setting("rx_gain"))
	}
}
