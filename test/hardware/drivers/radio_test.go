//go:build hardware

package drivers

import (
	"errors"
	"maps"
	"math"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/test/hardware/rig"
)

// sameEchoDB is just above the noise of two echoes.
const sameEchoDB = -35

func wantTrueDelay(t *testing.T, r *rig.Rig, h *host) {
	t.Helper()
	if got, want := delay(h.echo(t)), r.Node.Truth().LoopDelaySamples; math.Abs(float64(got)-want) > 2 {
		t.Errorf("the echo comes after %d samples, want %.1f", got, want)
	}
}

func TestStreamsAreTimedAndAligned(t *testing.T) {
	r := enter(t, rig.Options{})
	cfg := r.RadioConfig()
	cfg.TxGainDB, cfg.RxGainDB, cfg.LOOffsetHz, cfg.ClockSource, cfg.TimeSource = 10, 3.5, 15e6, "external", "external"
	h := newHost(t, cfg)
	must(t, h.start())
	wantTrueDelay(t, r, h)
	if state := r.USRP.State(); h.events != 0 || state.Bursts != 1 || !state.Transmitting {
		t.Errorf("events %b, %+v", h.events, state)
	}
	for key, want := range map[string]string{
		"tx_gain": "10", "rx_gain": "3.5", "tx_lo": "915001808", "rx_lo": "915001808", "tx_antenna": "TX/RX", "rx_antenna": "RX2",
		"clock_source": "external", "time_source": "external", "pps": "0",
	} {
		if got := r.USRP.Setting(key); got != want {
			t.Errorf("%s is %q, want %q", key, got, want)
		}
	}
	if got := r.Node.Truth().CenterHz; math.Abs(got-centerHz) > 6 {
		t.Errorf("tuned to %f Hz", got)
	}
	want := map[string]bool{"ref_locked": true, "rx_lo_locked": true, "tx_lo_locked": true}
	if got := h.Radio.(sdr.Inspector).Sensors(); !maps.Equal(got, want) {
		t.Errorf("sensors %v, want %v", got, want)
	}
}

func TestStopLeavesTxOffAndStartDrawsANewPhase(t *testing.T) {
	r, h := startHost(t)
	before := h.echo(t)
	must(t, h.Stop())
	if state := r.USRP.State(); state.Transmitting || state.Receiving {
		t.Errorf("after Stop: %+v", state)
	}
	must(t, h.start())
	after := h.echo(t)
	db, turnDeg := compare(before, after)
	if db > sameEchoDB || math.Abs(turnDeg) < 2 || h.events != 0 || r.USRP.State().Opens != 1 {
		t.Errorf("the echo differs by %.1f dB and %.0f degrees; events %b", db, turnDeg, h.events)
	}
}

func TestEveryStreamFaultIsCountedAndKeepsTheAlignment(t *testing.T) {
	r, h := startHost(t)
	reference := h.echo(t)
	for _, quirks := range []rig.Quirks{{}, {MaxSend: 700, MaxRecv: 900}} {
		r.USRP.SetQuirks(quirks)
		for _, c := range []struct {
			fault rig.Fault
			event sdr.Event
		}{
			{rig.Overflow, sdr.RxOverflow}, {rig.OverflowOffGrid, sdr.RxAlignment}, {rig.LateStart, sdr.RxLateCommand},
			{rig.Gap, sdr.RxGap}, {rig.RxTimeout, sdr.RxTimeout}, {rig.BrokenChain, sdr.RxBrokenChain},
			{rig.Alignment, sdr.RxAlignment}, {rig.BadPacket, sdr.RxBadPacket},
			{rig.Underflow, sdr.TxUnderflow}, {rig.UnderflowInPacket, sdr.TxUnderflow},
			{rig.SequenceError, sdr.TxSequence}, {rig.SequenceInBurst, sdr.TxSequence}, {rig.TxLate, sdr.TxLate},
		} {
			h.events = 0
			r.USRP.Inject(c.fault)
			db, _ := compare(reference, h.echo(t))
			t.Logf("%s: the echo differs by %.1f dB", c.fault, db)
			if !h.events.Has(c.event) || !(db < sameEchoDB) {
				t.Errorf("%s with %+v: events %b, want %v; the echo differs by %.1f dB", c.fault, quirks, h.events, c.event, db)
			}
		}
	}
	if opens := r.USRP.State().Opens; opens != 1 {
		t.Errorf("the device was opened %d times", opens)
	}
}

func TestLateFirstStart(t *testing.T) {
	r, h := startHost(t)
	r.USRP.Inject(rig.LateStart)
	wantTrueDelay(t, r, h)
	if !h.events.Has(sdr.RxLateCommand) {
		t.Errorf("events %b", h.events)
	}
}

func TestALostUSRPIsTakenBack(t *testing.T) {
	r, h := startHost(t)
	for _, lose := range []func(){
		r.USRP.Unplug,
		func() { r.USRP.Inject(rig.UnplugMidSend) },
		func() { r.USRP.Inject(rig.CutLink) },
	} {
		must(t, h.run(10))
		lose()
		err := h.run(10)
		wantError(t, err, "the USRP failed while")
		must(t, h.Stop())
		again := h.start()
		wantError(t, again, "no USRP matches")
		if errors.Is(errors.Join(err, again), sdr.ErrPermanent) {
			t.Error("a lost device is called permanent")
		}

		r.USRP.SetQuirks(rig.Quirks{Twin: true}) // a stranger has come meanwhile
		r.USRP.Replug()
		must(t, h.start())
		wantTrueDelay(t, r, h)
	}
}

func TestRefusals(t *testing.T) {
	r := enter(t, rig.Options{})
	for _, c := range []struct {
		name      string
		quirks    rig.Quirks
		edit      func(*uhd.Config)
		want      string
		permanent bool
	}{
		{"no device", rig.Quirks{}, func(c *uhd.Config) { c.Args += ",serial=123" }, "no USRP matches", false},
		{"two devices", rig.Quirks{Twin: true}, nil, "2 USRPs match", true},
		{"FPGA mismatch", rig.Quirks{OldFPGA: true}, nil, rig.FPGAMismatch, true},
		{"coerced rate", rig.Quirks{MasterClockHz: 184.32e6}, nil, "from 20 to 20.48 MS/s", true},
		{"split tuning", rig.Quirks{TxOffsetHz: 11.92}, nil, "11.920 Hz away", true},
		{"gain", rig.Quirks{}, func(c *uhd.Config) { c.TxGainDB = 40 }, "outside the USRP's 0 to 31.5 dB", true},
		{"frequency", rig.Quirks{}, func(c *uhd.Config) { c.LOOffsetHz = 200e6 }, "lower the LO offset", true},
		{"antenna", rig.Quirks{}, func(c *uhd.Config) { c.TxAntenna = "TX2" }, `no TX antenna "TX2"`, true},
		{"LO unlocked", rig.Quirks{LOUnlocked: true}, nil, "rx_lo_locked is still false", false},
		{"no reference", rig.Quirks{RefUnlocked: true}, func(c *uhd.Config) { c.ClockSource = "external" }, "10 MHz reference", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			r.USRP.SetQuirks(c.quirks)
			cfg := r.RadioConfig()
			if c.edit != nil {
				c.edit(&cfg)
			}
			err := newHost(t, cfg).start()
			wantError(t, err, c.want)
			if errors.Is(err, sdr.ErrPermanent) != c.permanent || r.USRP.State().Bursts != 0 {
				t.Errorf("want permanent %v and nothing sent: %+v", c.permanent, r.USRP.State())
			}
		})
	}
	r.USRP.SetQuirks(rig.Quirks{})
	for _, hz := range []float64{399e6, 5e9, math.NaN()} {
		_, err := newHost(t, r.RadioConfig()).Start(hz)
		wantError(t, err, "400 to 4400 MHz")
	}
}

// The daemon writes the board on one goroutine while another streams.
func TestTheBoardCancelsWhatTheRadioHears(t *testing.T) {
	r, h := startHost(t)
	b := openBoard(t, "")
	powerDB := func(s canceller.Setting) (heard, truth float64) {
		written := make(chan error)
		go func() { written <- applyError(b, s) }()
		for busy := true; busy; {
			select {
			case err := <-written:
				must(t, err)
				busy = false
			default:
				must(t, h.run(1))
			}
		}
		y := h.echo(t)
		return canceller.LossDB(y[:]), r.Node.Truth().RFSICDB
	}
	loudHeard, loudTruth := powerDB(canceller.Setting{{CF: 7, CQ: 15}, {CF: 7, CQ: 15}})
	quietHeard, quietTruth := powerDB(canceller.Setting{{Att: 127, CF: 7, CQ: 15}, {Att: 127, CF: 7, CQ: 15}})
	heard, truth := quietHeard-loudHeard, quietTruth-loudTruth
	t.Logf("the echo fell by %.1f dB, and the simulated residual by %.1f dB", heard, truth)
	if truth < 3 || math.Abs(heard-truth) > 1 || h.events != 0 {
		t.Errorf("they should agree; events %b", h.events)
	}
}

// BenchmarkRigStream times the driver, libuhd, the emulator and the simulator together.
func BenchmarkRigStream(b *testing.B) {
	for name, silent := range map[string]bool{"silent": true, "sending": false} {
		b.Run(name, func(b *testing.B) {
			_, h := startHost(b)
			h.silent = silent
			b.ReportAllocs()
			for b.Loop() {
				must(b, h.run(1))
			}
			b.ReportMetric(float64(b.N*len(h.rx))/b.Elapsed().Seconds()/1e6, "MS/s")
		})
	}
}
