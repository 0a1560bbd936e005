package nodecmd_test

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/pkg/sigmf"
	"github.com/fded-project/fded/pkg/sim"
)

// The subtests share one calibration, and each leaves the nodes as it found them.
func TestFullDuplexPair(t *testing.T) {
	d := start(t, sim.DefaultScene(), daemon.Options{Demo: true}, nil)
	p := pair{d, fdecli(d.Nodes()[0].Addr), fdecli(d.Nodes()[1].Addr)}
	if o := p.a.run(t, "wait locked --timeout 5m --json", 0); o.stdout != "" {
		t.Errorf("wait printed %q", o.stdout)
	}
	(p.a + "," + p.b).run(t, "wait linked --timeout 5m", 0, "locked")
	t.Run("status", p.status)
	t.Run("linktest", p.linktest)
	t.Run("measurements", p.measurements)
	t.Run("validate", p.validate)
	t.Run("capture", p.capture)
	t.Run("settings", p.settings)
	if !testing.Short() {
		t.Run("poor codes", p.poorCodes)
		t.Run("retune", p.retune)
	}
}

type pair struct {
	daemon *daemon.Daemon
	a, b   fdecli
}

func (p pair) status(t *testing.T) {
	s := p.a.json(t, "status")
	if s["state"] != "locked" || s["mode"] != "fd" || s["held"] != false || len(s["taps"].([]any)[1].(map[string]any)) != 4 {
		t.Errorf("%v", s)
	}
	within(t, "tx_power_dbm", s.number("tx_power_dbm"), 10, 10)
	within(t, "rf_sic_db", s.number("rf_sic_db"), 55, 60)
	within(t, "total_sic_db", s.number("total_sic_db"), 93, 96)
	within(t, "digital_sic_db", s.number("digital_sic_db"), 34, 41)
	within(t, "noise_rise_db", s.number("noise_rise_db"), -1, 1)
	if text := p.a.run(t, "status", 0, "simulated", "10.0 dBm", "900 MHz", "Peer b").stdout; strings.Count(text, "\n") > 23 {
		t.Errorf("the status does not fit a screen:\n%s", text)
	}
	if lines := p.a.run(t, "watch --count 2 --json", 0).objects(t); len(lines) != 2 || lines[1]["state"] != "locked" {
		t.Errorf("watch: %v", lines)
	}
	p.a.run(t, "watch --count 1", 0, "locked  fd  TX 10.0 dBm")
	p.a.run(t, "wait fault --timeout 2s", 1, "timed out: its state is locked")
	p.a.run(t, "doctor", 0, "OK    tap_1", "OK    match")
}

func (p pair) linktest(t *testing.T) {
	line := "linktest --peer " + string(p.b) + " --mcs 64qam-3/4 --frames 200 --size 800 --mode "
	full, half := p.a.json(t, line+"fd"), p.a.json(t, line+"hd")
	within(t, "prr", full.number("prr"), 0.98, 1)
	within(t, "snr_db", full.number("snr_db"), 28, 31)
	within(t, "throughput_mbps", full.number("throughput_mbps"), 70, 108)
	within(t, "gain", full.number("throughput_mbps")/half.number("throughput_mbps"), 1.8, 2.2)
	p.a.run(t, "mode", 0, "full duplex")
	p.b.run(t, "mode", 0, "full duplex")
}

func (p pair) measurements(t *testing.T) {
	channel := p.a.json(t, "channel")
	truthDB := p.daemon.World().Nodes()[0].Truth().RFSICDB
	within(t, "rf_sic_db", channel.number("rf_sic_db"), truthDB-1, truthDB+1)
	p.a.run(t, "channel", 0, "891.8750", "908.1250")

	path := filepath.Join(t.TempDir(), "node.svg")
	p.a.run(t, "plot "+path, 0, path)
	picture, _ := os.ReadFile(path)
	for _, label := range []string{"Antenna", "Canceller", "Residual", "After digital", "Noise floor", "simulated"} {
		if !strings.Contains(string(picture), label) {
			t.Errorf("the plot has no %q", label)
		}
	}
}

func (p pair) validate(t *testing.T) {
	path := filepath.Join(t.TempDir(), "board.svg")
	report := p.a.json(t, "validate --plot "+path)
	within(t, "max_error_db", report.number("max_error_db"), 0.9, 1.6)
	// The scene gives tap 0 too much capacitance, and tap 1 too little.
	for i, shiftHz := range []float64{-1.8e6, 1.5e6} {
		for _, corner := range report["taps"].([]any)[i].(map[string]any)["corners"].([]any) {
			hz := func(key string) float64 { return corner.(map[string]any)[key].(map[string]any)["center_hz"].(float64) }
			within(t, "the centre's shift", hz("fitted")-hz("model"), shiftHz-0.6e6, shiftHz+0.6e6)
		}
	}
	if _, err := os.Stat(path); err != nil {
		t.Error(err)
	}
	p.a.run(t, "validate", 0, "set 4: cf 15, cq 31", "Removed")
}

func (p pair) capture(t *testing.T) {
	// A beacon from the peer would count as self-interference.
	setLoss := func(db float64) {
		if err := p.daemon.World().SetLinkLoss("a", "b", db); err != nil {
			t.Fatal(err)
		}
	}
	setLoss(150)
	defer setLoss(65)
	dir := t.TempDir()
	files := p.a.json(t, "capture --samples 70000 "+filepath.Join(dir, "run"))
	dbm := map[string]float64{}
	for _, signal := range []string{"tx", "rx", "residual"} {
		r, err := sigmf.Open(files[signal].(string))
		if err != nil {
			t.Fatal(err)
		}
		samples, power := make([]complex64, 80000), 0.0
		n, _ := r.Read(samples)
		for _, v := range samples {
			power += float64(real(v)*real(v)+imag(v)*imag(v)) / 70000
		}
		within(t, "samples", float64(n), 70000, 70000)
		dbm[signal] = 10*math.Log10(power) + r.Extra["full_scale_dbm"].(float64)
		_ = r.Close()
	}
	within(t, "TX power", dbm["tx"], 9, 11)
	within(t, "RF cancellation", dbm["tx"]-dbm["rx"], 54, 60)
	within(t, "total cancellation", dbm["tx"]-dbm["residual"], 90, 96)

	cancelled := fdecli("").json(t, fmt.Sprintf("cancel --tx %s --rx %s --train 20000 --out %s/out.cf32", files["tx"], files["rx"], dir))
	within(t, "digital_sic_db", cancelled.number("digital_sic_db"), 33, 41)

	// The last of the three cannot be written.
	blocked := t.TempDir()
	if err := os.Mkdir(filepath.Join(blocked, "run-residual.sigmf-data"), 0o700); err != nil {
		t.Fatal(err)
	}
	p.a.run(t, "capture --passive --samples 100 "+filepath.Join(blocked, "run"), 1, "not an ordinary file")
	p.a.run(t, "capture --samples 9999999 "+filepath.Join(blocked, "run"), 1, "2097152")
	if left, _ := os.ReadDir(blocked); len(left) != 1 {
		t.Errorf("left %v", left)
	}
}

func (p pair) settings(t *testing.T) {
	for line, dbm := range map[string]float64{"power -10": -10, "power -5 dBm": -5, "power -.5": -0.5, "--json power 0": 0} {
		within(t, line, p.a.json(t, line).number("wanted_tx_power_dbm"), dbm, dbm)
	}
	p.a.run(t, "power 99", 1, "ceiling of 15 dBm")
	p.a.run(t, "power 10", 0, "10.0 dBm")
	if s := p.a.json(t, "mode HD"); s["mode"] != "hd" {
		t.Errorf("%v", s)
	}
	p.a.run(t, "mode fd", 0, "full duplex")
	p.a.run(t, "mcs 16QAM-1/2", 0, "16qam-1/2")
	p.a.run(t, "mcs auto", 0, "auto")
	p.a.run(t, "hold", 0, "held")
	p.a.run(t, "release", 0, "set by the loop")
	p.a.run(t, "codes 99/0/0/0 0/0/0/0", 1, "att is 99")
	p.a.run(t, "tune-antenna", 1, "no antenna tuner")
}

func (p pair) poorCodes(t *testing.T) {
	p.a.run(t, "codes 0/0/0/0 0/0/0/0", 0, "0/0/0/0 0/0/0/0", "held", "degraded")
	p.a.run(t, "status", 0, "to protect the receiver", "held")
	p.a.run(t, "doctor", 0, "WARN  rf_cancellation", "fdecli release")
	within(t, "rf_sic_db", p.a.json(t, "resolve").number("rf_sic_db"), 50, 60)
	p.a.run(t, "release", 0)
}

func (p pair) retune(t *testing.T) {
	p.a.run(t, "center 905 MHz", 0, "905 MHz, RF cancellation")
	p.a.run(t, "linktest --mode hd --peer "+string(p.b), 0, "0 of 200", "different frequencies")
	p.a.run(t, "recalibrate --no-wait", 0)
	p.a.run(t, "wait calibrating", 0)
}

func TestLinkTestNeedsFullDuplexAtBothEnds(t *testing.T) {
	scene := sim.DefaultScene()
	for i := range scene.Nodes {
		scene.Nodes[i].Board, scene.Nodes[i].TapErrors = sim.NoBoard, nil
	}
	a := fdecli(start(t, scene, daemon.Options{}, nil).Nodes()[0].Addr)
	a.run(t, "linktest --mode fd --peer b", 1, "canceller")
	a.run(t, "linktest --mode hd --peer b", 0, " of 200")
}

func TestTuner(t *testing.T) {
	if testing.Short() {
		t.Skip("a calibration and a search")
	}
	scene := sim.Scene{Seed: 1, Nodes: []sim.NodeSpec{{Name: "a", Tuner: true, Reflection: []sim.Path{{GainDB: -9, DelayNS: 1, PhaseDeg: 60}}}}}
	a := fdecli(start(t, scene, daemon.Options{}, nil).Nodes()[0].Addr)
	a.run(t, "wait running --timeout 5m", 0)
	a.run(t, "tuner 3 28 3", 0, "3/28/3")
	a.run(t, "doctor", 1, "FAIL  antenna", "tune-antenna")
	result := a.json(t, "tune-antenna")
	db := func(key string) float64 { return result[key].(map[string]any)["rf_sic_db"].(float64) }
	within(t, "the gain from tuning", db("after")-db("before"), 15, 100)
}
