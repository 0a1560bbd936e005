package uhd

import (
	"errors"
	"maps"
	"math"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

func TestValidate(t *testing.T) {
	const args = "type=b200"
	for _, c := range []struct {
		cfg  Config
		want string
	}{
		{Config{Args: " addr=192.0.2.1, type = x300 ,skip_dram,"}, ""},
		{Config{}, "need type="},
		{Config{Args: "type="}, "need type="},
		{Config{Args: "subtype=x300"}, "need type="},
		{Config{Args: "type=x300,type="}, "need type="},
		{Config{Args: "addr=192.0.2.1 type=x300"}, "commas"},
		{Config{Args: "a=\x00,type=x300"}, "control character"},
		{Config{Args: args, SampleRateHz: 20}, "sample rate"},
		{Config{Args: args, TxGainDB: math.NaN()}, "TX gain"},
		{Config{Args: args, LOOffsetHz: math.Inf(1)}, "LO offset"},
		{Config{Args: args, BlockSamples: -1}, "block size"},
		{Config{Args: args, Lead: 100 * time.Microsecond}, "two blocks"},
		{Config{Args: args, Lead: time.Minute}, "at most"},
		{Config{Args: "type=x300", Lead: 10 * time.Millisecond}, ""},
		{Config{Args: "type=x300", Lead: 50 * time.Millisecond}, "outside 0.41 to 21.55 ms"},
		{Config{Args: "type=x300", Lead: 21550 * time.Microsecond}, ""},
		{Config{Args: "type=x300", Lead: 410 * time.Microsecond}, ""},
		{Config{Args: "type=x300", SampleRateHz: 5e6, Lead: 50 * time.Millisecond}, ""},
		{Config{Args: "type=usrp2", Lead: 50 * time.Millisecond}, "to 28.1 ms"},
		{Config{Args: args, Lead: 50 * time.Millisecond}, ""},
		{Config{Args: args, Lead: 100 * time.Millisecond}, "a B2x0"},
		{Config{Args: args + ",num_send_frames=16,num_recv_frames=16"}, "to 4.29 ms"},
		{Config{Args: args, AutoLead: true, BlockSamples: 1 << 20}, "smaller blocks"},
		{Config{Args: args, AutoLead: true, Lead: time.Millisecond}, "not both"},
		{Config{Args: args, RxAntenna: "TX/RX"}, "cannot share the port"},
		{Config{Args: args, TxFullScaleDBm: new(10.0)}, "both"},
		{Config{Args: args, TxFullScaleDBm: new(10.0), RxFullScaleDBm: new(math.NaN())}, "RX full scale"},
	} {
		if err := c.cfg.Validate(); (err == nil) != (c.want == "") || err != nil && !strings.Contains(err.Error(), c.want) {
			t.Errorf("%+v: got %v, want %q", c.cfg, err, c.want)
		}
	}
}

func TestNewSaysHowToBuild(t *testing.T) {
	if _, err := loadLibrary(); err == nil {
		t.Skip("this build has libuhd")
	}
	if _, err := New(Config{Args: "type=b200"}); err == nil || !strings.Contains(err.Error(), "-tags hardware") {
		t.Errorf("got %v", err)
	}
}

func TestInfo(t *testing.T) {
	txDBm := 17.0
	r := newRadio(Config{Args: "type=b200", TxFullScaleDBm: &txDBm, RxFullScaleDBm: new(0.0)}, nil)
	txDBm = 0
	want := sdr.Info{Name: "uhd type=b200", SampleRateHz: 20e6, TxFullScaleDBm: 17, PowerReferenced: true, BlockSamples: 4096, LeadSamples: 200000}
	if got := r.Info(); got != want {
		t.Errorf("got %+v, want %+v", got, want)
	}
}

func TestStartRefusals(t *testing.T) {
	shift := func(key string, by float64) func(*fake, *Config) {
		return func(f *fake, _ *Config) {
			f.coerce = map[string]func(float64) float64{key: func(v float64) float64 { return v + by }}
		}
	}
	const mismatch = "Expected FPGA compatibility number 38, but got 36:\nrun uhd_images_downloader"
	for _, c := range []struct {
		name      string
		edit      func(*fake, *Config)
		want      string
		permanent bool
	}{
		{"no device", func(f *fake, _ *Config) { f.found = nil }, `no USRP matches "type=fake"`, false},
		{"two devices", func(f *fake, _ *Config) { f.found = []string{"serial=B2", "serial=A1"} }, "(A1, B2): add serial=", true},
		{"FPGA mismatch", func(f *fake, _ *Config) { f.openErr = errors.New(mismatch) }, mismatch, true},
		{"no permission", func(f *fake, _ *Config) { f.openErr = errors.New("USB open failed: insufficient permissions") }, "udev", false},
		{"other", func(f *fake, _ *Config) { f.openErr = errGone }, "gone", false},
		{"coerced rate", shift("RX rate", 24000), "RX sample rate from 1 to 1.024 MS/s", true},
		{"unequal rates", shift("TX rate", 0.5), "rates differ", true},
		{"gain out of range", func(_ *fake, c *Config) { c.TxGainDB = 32 }, "outside the USRP's 0 to 31.5 dB", true},
		{"coerced gain", shift("TX gain", 3), "TX gain from 0 to 3 dB", true},
		{"LO out of range", func(_ *fake, c *Config) { c.LOOffsetHz = -501e6 }, "400 to 4400 MHz", true},
		{"coerced frequency", shift("RX center", 1e6), "RX to 901 MHz", true},
		{"split frequency", shift("TX center", 11.9), "11.900 Hz away", true},
		{"antenna", func(_ *fake, c *Config) { c.RxAntenna = "RX3" }, `no RX antenna "RX3": it has TX/RX, RX2`, true},
		{"LO unlocked", func(f *fake, _ *Config) { f.unlocked = true }, "rx_lo_locked is still false", false},
		{"no reference", func(f *fake, c *Config) { f.unlocked, c.ClockSource = true, "external" }, "10 MHz reference", false},
	} {
		t.Run(c.name, func(t *testing.T) {
			f := newFake()
			_, err := f.radio(t, func(cfg *Config) { c.edit(f, cfg) }).Start(900e6)
			if err == nil || !strings.Contains(err.Error(), c.want) || errors.Is(err, sdr.ErrPermanent) != c.permanent {
				t.Errorf("got %v, want %q, permanent %v", err, c.want, c.permanent)
			}
			f.expect(t)
		})
	}
}

func TestStartAccepts(t *testing.T) {
	for name, edit := range map[string]func(*fake){
		"one device on two links": func(f *fake) { f.found = []string{"addr=192.0.2.1,serial=A1", "addr=192.0.2.2,serial=A1"} },
		"a gain rounded down": func(f *fake) {
			f.coerce = map[string]func(float64) float64{"RX gain": func(db float64) float64 { return db - 0.9 }}
		},
		"no sensors": func(f *fake) { f.sensors = [3][]string{} },
		"steps that round apart": func(f *fake) {
			f.coerce = map[string]func(float64) float64{
				"RX center": func(hz float64) float64 { return math.Floor(hz/13) * 13 },
				"TX center": func(hz float64) float64 { return math.Ceil(hz/13) * 13 },
			}
		},
	} {
		f := newFake()
		edit(f)
		if _, err := f.radio(t, nil).Start(900e6); err != nil || f.zeroed {
			t.Errorf("%s: %v, clock zeroed %v", name, err, f.zeroed)
		}
	}
}

func TestSensorsFollowTheDevice(t *testing.T) {
	f := newFake()
	r := f.radio(t, func(c *Config) { c.ClockSource, c.TimeSource = "external", "external" })
	if _, err := r.Start(900e6); err != nil || !f.zeroed {
		t.Fatalf("%v, clock zeroed %v", err, f.zeroed)
	}
	if got, want := r.Sensors(), (map[string]bool{"ref_locked": true, "rx_lo_locked": true, "tx_lo_locked": true}); !maps.Equal(got, want) {
		t.Errorf("got %v, want %v", got, want)
	}
	f.mu.Lock()
	f.unlocked = true
	f.mu.Unlock()
	for deadline := time.Now().Add(time.Minute); r.Sensors()["ref_locked"]; time.Sleep(time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatal("the lost reference went unnoticed")
		}
	}
}
