package uhd

import (
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

func TestAutomaticLeadStaysWithinTheDevice(t *testing.T) {
	for _, c := range []struct {
		args          string
		rateHz        float64
		block, mostUS int
		buffers       string
	}{
		{"type=x300", 20e6, 4096, 6553, ""},
		{"type=x300", 5e6, 1024, 10000, ""},
		{"type=usrp2", 10e6, 2048, 10000, ""},
		{"type=b200", 20e6, 4096, 10000, ",num_send_frames=153,num_recv_frames=295"},
		{"type=b200,num_send_frames=16", 20e6, 4096, 2662, ",num_recv_frames=223"},
	} {
		cfg := Config{Args: c.args, SampleRateHz: c.rateHz, AutoLead: true}
		r := newRadio(cfg, nil)
		us := func(samples int) int { return int(1e6 * float64(samples) / c.rateHz) }
		buffers := r.cfg.buffersFor(r.MaxLead()).args
		if err := cfg.Validate(); err != nil || us(r.Lead()) != 1000 || r.Info().LeadSamples != r.Lead() || us(r.MaxLead()) != c.mostUS ||
			r.Info().BlockSamples != c.block || buffers != c.buffers {
			t.Errorf("%+v: %v, %+v, at most %d us, with %q", c, err, r.Info(), us(r.MaxLead()), buffers)
		}
	}
}

// automatic returns a radio with 1 ms of lead queued, in blocks of 0.1 ms.
func automatic(t *testing.T) (*radio, *fake) {
	f := newFake()
	r := f.radio(t, func(c *Config) { c.AutoLead, c.BlockSamples = true, 100 })
	if _, err := r.Start(900e6); err != nil {
		t.Fatal(err)
	}
	send(t, r, testStart, 1000)
	return r, f
}

func TestLeadGrowsToCoverThePause(t *testing.T) {
	for _, c := range []struct {
		name   string
		code   int
		behind sdr.Ticks
		want   int
	}{
		{"a pause", txUnderflow, 4000, 6100},
		{"a late burst", txLate, 0, 1600},
		{"a pause near the ceiling", txUnderflow, 9000, 10000},
		{"a pause that no lead covers", txUnderflow, 80000, 1600},
		{"a lost packet", txSequence, 4000, 1000},
	} {
		r, f := automatic(t)
		f.time, f.reports = testStart+c.behind, []report{{code: c.code}}
		send(t, r, testStart+1000, 100)
		if r.Lead() != c.want {
			t.Errorf("after %s the lead is %d, want %d", c.name, r.Lead(), c.want)
		}
	}
}

func TestLeadStaysWhenTheCallerStopsSending(t *testing.T) {
	r, f := automatic(t)
	receive(t, r)
	f.reports = []report{{code: txUnderflow}}
	if receive(t, r); r.Lead() != 1000 {
		t.Errorf("the lead is %d", r.Lead())
	}
}

func TestLeadGrowsUntilABurstCanBegin(t *testing.T) {
	const latency = 3000
	r, f := automatic(t)
	f.reports = []report{{code: txSequence}}
	buf := make([]complex64, 100)
	for range 400 {
		block, err := r.Receive(buf)
		if err != nil {
			t.Fatal(err)
		}
		f.time = block.At + latency
		send(t, r, block.At+sdr.Ticks(r.Lead()), 100)
	}
	if !r.tx.inBurst || r.Lead() > 2*latency {
		t.Errorf("the lead is %d, sending: %v", r.Lead(), r.tx.inBurst)
	}
}

func TestLeadComesDownAfterACalmSpell(t *testing.T) {
	f := newLeadFinder(Config{SampleRateHz: 1e6, AutoLead: true}.withDefaults())
	calm := testClock.span(calmSpell)
	f.fellShort(9000)
	if f.held(calm - 1); f.get() != 10000 {
		t.Errorf("too early: %d", f.get())
	}
	if f.held(1); f.get() != 7500 {
		t.Errorf("after a calm spell: %d", f.get())
	}
	f.fellShort(9000)
	if f.held(3 * calm); f.get() != 10000 {
		t.Errorf("tried again too soon: %d", f.get())
	}
	for range 100 {
		f.held(testClock.span(time.Hour))
	}
	if f.get() != 1000 {
		t.Errorf("after days: %d", f.get())
	}
}

func TestAB210IsPrepared(t *testing.T) {
	f := newFake()
	f.coerce = map[string]func(float64) float64{"TX LO": func(hz float64) float64 { return hz - 0.6 }}
	r := f.radio(t, func(c *Config) { c.Args, c.LOOffsetHz = "type=b200", 2e6 })
	if _, err := r.Start(900e6); err != nil {
		t.Fatal(err)
	}
	if !f.untracked || !strings.Contains(f.opened[0], ",num_send_frames=") || math.Abs(r.MixerShiftHz()-(2e6-0.6)) > 1e-6 {
		t.Errorf("tracking off: %v; opened with %q; shift %f Hz", f.untracked, f.opened, r.MixerShiftHz())
	}
	f = newFake()
	f.found = nil
	if _, err := f.radio(t, func(c *Config) { c.Args = "type=b200" }).Start(900e6); err == nil || !strings.Contains(err.Error(), "uhd_images_downloader") {
		t.Errorf("got %v", err)
	}
}
