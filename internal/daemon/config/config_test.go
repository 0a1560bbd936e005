package config

import (
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/phy"
)

const (
	listening = `
address = 7
center_hz = "915MHz"
[radio]
args = "type=test"
`
	transmitting = `
tx_power_dbm = 5
mcs = "QPSK-1/2"
slot = "3ms"
` + listening + `lo_offset_hz = "-12.5 MHz"
tx_full_scale_dbm = 22
rx_full_scale_dbm = -20
[limits]
tx_allowed = true
low_hz = 902e6
high_hz = "928M"
max_tx_power_dbm = 10
`
)

func write(t *testing.T, dir, name, text string) string {
	t.Helper()
	path := filepath.Join(dir, name)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func planOf(t *testing.T, text string) (*Plan, error) {
	c, err := Read(write(t, t.TempDir(), "fded.toml", text))
	if err != nil {
		return nil, err
	}
	return c.Plan()
}

func mustPlan(t *testing.T, text string) *Plan {
	t.Helper()
	p, err := planOf(t, text)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func edit(text, old, replacement string) string { return strings.Replace(text, old, replacement, 1) }

func TestHardwareOnlyListensUntilAllowed(t *testing.T) {
	for _, text := range []string{listening, edit(transmitting, "tx_allowed = true", "")} {
		if n := mustPlan(t, text).Nodes[0]; n.Limits.TxAllowed {
			t.Errorf("allowed to transmit by:%s", text)
		}
	}
	p := mustPlan(t, transmitting)
	n := p.Nodes[0]
	want := node.Limits{TxAllowed: true, LowHz: 902e6, HighHz: 928e6, MaxTxPowerDBm: 10, RxPeakDBm: -15}
	if n.Limits != want || n.Address != 7 || n.CenterHz != 915e6 || n.TxPowerDBm != 5 || n.Mode != node.FullDuplex ||
		n.Rate != (mac.Rate{Fixed: true, MCS: phy.QPSK12}) || n.Slot != 3*time.Millisecond || p.Radio.LOOffsetHz != -12.5e6 {
		t.Errorf("%+v %+v", n, p.Radio)
	}
	if n.Listen.String() != "127.0.0.1:7900" || n.HTTP.String() != "127.0.0.1:8900" || n.Socket != "" || p.Board == nil {
		t.Errorf("defaults: %+v, board %v", n, p.Board)
	}
	if p := mustPlan(t, transmitting+"[board]\ntype = 'None'"); p.Board != nil || p.Nodes[0].Mode != node.HalfDuplex {
		t.Errorf("without a board: %+v", p)
	}
}

func TestMistakesAreNamed(t *testing.T) {
	for _, c := range []struct{ text, cause string }{
		{"mode = 'hd'", "[radio]"},
		{"version = 2\nnew_key = 1", "version 2"},
		{"tx_powr_dbm = 1" + listening, "tx_powr_dbm"},
		{"tx_power_dbm = nan" + listening, "tx_power_dbm"},
		{"mode = 'full'" + listening, `"full"`},
		{"mcs = '256qam'" + listening, "256qam"},
		{"log_level = 'fatal'" + listening, "log level"},
		{"bandwidth_hz = 15e6" + listening, "5MHz, 10MHz or 20MHz"},
		{"tap = 'a/b'" + listening, "interface's name"},
		{"slot = '1s'" + listening, "slot"},
		{edit(listening, "address = 7", ""), "needs address"},
		{edit(listening, "7", "65543"), "1-65534"},
		{edit(listening, `"915MHz"`, "915"), "too low"},
		{edit(listening, "type=test", "addr=192.0.2.1"), "type="},
		{listening + "[limits]\ntx_allowed = true", "limits.low_hz, limits.high_hz, limits.max_tx_power_dbm, tx_power_dbm"},
		{edit(transmitting, "= 5", "= 11"), "ceiling"},
		{edit(transmitting, "tx_full_scale_dbm = 22\nrx_full_scale_dbm = -20\n", ""), "dBFS"},
		{edit(transmitting, "915MHz", "920MHz"), "allowed band"},
		{listening + "[board]\ntype = 'gen3'", "gen3"},
		{listening + "[board]\nprofile = 'absent.toml'", "absent.toml"},
		{listening + "[board]\ntuner = true\ntuner_codes = [0, 32, 0]", "0-31"},
		{"mode = 'fd'" + listening + "[board]\ntype = 'none'", "needs a canceller"},
		{listening + "[sim]", "one or the other"},
		{"[sim]\nparam = 'S21'", "sim.antenna"},
		{"[sim]\n[server]\nlisten = '0.0.0.0:7900'", "--unsafe-no-tls"},
		{"[sim]\n[server]\nhttp = ':8900'", "--unsafe-no-tls"},
		{"[sim]\n[server]\nlisten = 'localhost'", "HOST:PORT"},
		{"[sim]\n[server]\nlisten = 65535", "last port"},
		{"[sim]\n[server]\nhttp = 7901", "overlap"},
		{"[sim]\n[server]\nsocket = '" + strings.Repeat("s", 200) + "'", "longer"},
		{"[sim]\n[tls]\nca = 'ca.crt'", "all three"},
	} {
		if _, err := planOf(t, c.text); err == nil || !strings.Contains(err.Error(), c.cause) {
			t.Errorf("want %q, got %v, from:\n%s", c.cause, err, c.text)
		}
	}
}

func TestSceneNodesCountUpFromTheFile(t *testing.T) {
	dir := t.TempDir()
	write(t, dir, "s.toml", "[[node]]\ntx_power_dbm = 20\npath = [{gain_db = -30}]\n[[node]]\nboard = 'none'")
	c, err := Read(write(t, dir, "c.toml", "state_dir = 'state'\n[sim]\nscene = 's.toml'\n[server]\nlisten = 7000\nhttp = 'OFF'\nsocket = 'f.sock'"))
	if err != nil {
		t.Fatal(err)
	}
	p, err := c.Plan()
	if err != nil {
		t.Fatal(err)
	}
	a, b := p.Nodes[0], p.Nodes[1]
	if a.Limits.MaxTxPowerDBm != 20 || a.Mode != node.FullDuplex || a.Socket != filepath.Join(dir, "f.sock") || c.StateDir != filepath.Join(dir, "state") {
		t.Errorf("first: %+v", a)
	}
	if b.Address != 2 || b.Mode != node.HalfDuplex || b.Listen.Port != 7001 || b.HTTP != nil || b.Socket != filepath.Join(dir, "f-1.sock") {
		t.Errorf("second: %+v", b)
	}
}

func TestReloadSortsTheKeys(t *testing.T) {
	running := mustPlan(t, transmitting)
	reload := func(text string) (*Plan, []string, error) { return running.Reload(mustPlan(t, text).Config) }

	next := edit(edit(edit(transmitting, "= 5", "= 3"), "address = 7", "address = 8"), "type=test", "type=other")
	p, keys, err := reload(next + "[server]\nlisten = 7000")
	if err != nil || !slices.Equal(keys, []string{"address", "radio.args", "server.listen"}) {
		t.Fatalf("%v, %v", keys, err)
	}
	if n := p.Nodes[0]; n.TxPowerDBm != 3 || n.Address != 7 || n.Listen.Port != 7900 || running.Nodes[0].TxPowerDBm != 5 {
		t.Errorf("%+v", n)
	}

	if _, _, err := reload(edit(transmitting, "[limits]", "tx_gain_db = 9\n[limits]")); err == nil {
		t.Error("powers that were written for another gain were taken")
	}
	p, keys, err = reload("tx_power_dbm = 15\n[sim]")
	if err != nil || !slices.Contains(keys, "sim") || p.Nodes[0].Limits != running.Nodes[0].Limits {
		t.Errorf("a simulator's config reached the hardware: %v, %v", keys, err)
	}
}

func TestEveryKeyIsDocumented(t *testing.T) {
	manual, err := os.ReadFile("../../../docs/configuration.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, table := range []any{Config{}, Limits{}, Radio{}, Board{}, Sim{}, Server{}, Config{}.TLS} {
		for field := range reflect.TypeOf(table).Fields() {
			key := field.Tag.Get("toml")
			if key != "-" && !strings.Contains(string(manual), "`"+key+"`") && !strings.Contains(string(manual), "`["+key+"]`") {
				t.Errorf("%s is missing from the manual", key)
			}
		}
	}
}

func TestAShippedSceneNeedsNoFileAndNumbersItsInterfaces(t *testing.T) {
	for tap, second := range map[string]string{"fde": "fde1", "fde0": "fde1", "air7": "air8", "off": ""} {
		if p := mustPlan(t, "tap = '"+tap+"'\n[sim]\nscene = 'lab'"); len(p.Nodes) != 2 || p.Nodes[1].Tap != second {
			t.Errorf("tap %q: %+v", tap, p.Nodes)
		}
	}
	if p := mustPlan(t, "tap = 'fde'"+listening); p.Nodes[0].Tap != "fde" {
		t.Errorf("on hardware: %q", p.Nodes[0].Tap)
	}
}
