package config

import (
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/phy"
)

// released reads a file that the first release accepts. Never edit those.
func released(t *testing.T, name string) *Plan {
	t.Helper()
	c, err := Read(filepath.Join("testdata", "v1", name))
	if err != nil {
		t.Fatal(err)
	}
	p, err := c.Plan()
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestConfigsOfTheFirstReleaseMeanTheSame(t *testing.T) {
	p := released(t, "every-key.toml")
	n, r := p.Nodes[0], p.Radio
	if n.Name != "north" || n.Address != 7 || n.CenterHz != 915e6 || n.TxPowerDBm != -2.5 || n.Mode != node.HalfDuplex ||
		n.Rate != (mac.Rate{Fixed: true, MCS: phy.Fastest}) || n.Slot != 2420*time.Microsecond || *n.Tuner != (canceller.TunerSetting{16, 6, 6}) ||
		n.Limits != (node.Limits{TxAllowed: true, LowHz: 902e6, HighHz: 928e6, MaxTxPowerDBm: 3, RxPeakDBm: -20}) ||
		n.Listen.Port != 7000 || n.HTTP != nil || n.Socket != "/run/fded/fded.sock" || n.Tap != "" {
		t.Errorf("%+v", n)
	}
	if r.SampleRateHz != 20e6 || r.RxGainDB != 12.5 || r.LOOffsetHz != -12.5e6 || r.Lead != 10*time.Millisecond || r.BlockSamples != 4096 ||
		r.ClockSource != "external" || *r.TxFullScaleDBm != 15 || p.Board.Serial != "48AB" || len(p.Warnings()) > 0 {
		t.Errorf("%+v, %+v, %q", r, p.Board, p.Warnings())
	}
	if p := released(t, "packaged.toml"); p.Nodes[0].Limits.TxAllowed {
		t.Error("the packaged config transmits")
	}
	if scene := released(t, "simulated.toml").Scene; scene.CenterHz != 915e6 || scene.BandwidthHz != 20e6 || len(scene.Nodes) != 1 {
		t.Errorf("%+v", scene)
	}
}

func TestAPowerOutOfReachIsAWarning(t *testing.T) {
	unreferenced := "tx_power_dbm = -12\n" + listening + "[limits]\ntx_allowed = true\nlow_hz = 902e6\nhigh_hz = 928e6\nmax_tx_power_dbm = -12"
	for words, p := range map[string]*Plan{
		"allows 3 dBm": released(t, "unreachable-power.toml"),
		"reach 40 dBm": mustPlan(t, "tx_power_dbm = 40\n[sim]\n[limits]\nmax_tx_power_dbm = 40"),
		"":             mustPlan(t, unreferenced),
	} {
		if got := strings.Join(p.Warnings(), "\n"); !strings.Contains(got, words) || (got == "") != (words == "") {
			t.Errorf("want %q, got %q", words, got)
		}
	}
}
