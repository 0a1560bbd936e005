package sim

import (
	"errors"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/textfile"
)

// sweep covers the band at 900 MHz, but not its guard bins. S11 is 0.5, and S21 0.1.
const sweep = "# MHz S RI R 50\n891.8 0.5 0 0.1 0 0.1 0 0 0\n908.2 0.5 0 0.1 0 0.1 0 0 0\n"

func load(t *testing.T, text string) (Scene, error) {
	t.Helper()
	dir := t.TempDir()
	for name, content := range map[string]string{"scene.toml": text, "pair.s2p": sweep, "mine.toml": "version = 1\nbase = 'gen2'\ntaps = 3\n"} {
		ok(t, os.WriteFile(filepath.Join(dir, name), []byte(content), 0o600))
	}
	return LoadScene(filepath.Join(dir, "scene.toml"))
}

func TestOmittedIsNotZero(t *testing.T) {
	s := must(load(t, "[[node]]\n[[node]]\ntx_power_dbm = 0\nboard = 'None'\n[[node]]\nboard = 'mine.toml'"))
	a, b := s.Nodes[0], s.Nodes[1]
	if s.CenterHz != 900e6 || a.Name != "a" || a.Board != "pcb" || *a.TxPowerDBm != 10 || *a.NoiseDBm != -85 || *b.TxPowerDBm != 0 {
		t.Errorf("the scene is %+v", s)
	}
	_, rigs := start(t, s, Options{})
	if rigs[1].Board() != nil || rigs[1].Truth().Tables() != nil || rigs[2].Board().Profile().Taps != 3 {
		t.Error("the boards are not as named")
	}
}

func TestDefaultSceneStartsWithTheReference(t *testing.T) {
	if !reflect.DeepEqual(DefaultScene().Nodes[0], ReferenceScene().Nodes[0]) {
		t.Error("node a differs")
	}
}

func TestErrorsNameTheKey(t *testing.T) {
	const two = "[[node]]\n[[node]]\n"
	for text, want := range map[string]string{
		"bandwidth_hz = 15e6\n[[node]]":                        "5e6, 10e6 or 20e6",
		"bandwidth_hz = 0\n[[node]]":                           "bandwidth_hz",
		"[[node]]\npath = [{ sway_deg = 9 }]":                  "sway_hz",
		"[[node]]\nreflection = [{ doppler_hz = 9 }]":          "reflection 1",
		"[[node]]\ntone = [{ hop = true }]":                    "every_ms",
		"[[node]]\ntone = [{ on_ms = 2, every_ms = 1 }]":       "on_ms",
		"[[node]]\ntap_error = [{ att_return_loss_db = -20 }]": "att_return_loss_db",
		"[[node]]\nradio = { lead_ms = 0 }":                    "lead_ms",
		"seed = 1":                                             "[[node]]",
		"version = 2\n[[node]]":                                "version",
		"center_hz = 0\n[[node]]":                              "center_hz",
		"center_hz = 915\n[[node]]":                            "center_hz",
		"[[node]]\nnoise_db = -80":                             "noise_db",
		"[[node]]\nnoise_dbm = 85":                             "noise_dbm",
		"[[node]]\nboard = 'pbc'":                              "pbc",
		"[[node]]\nname = 'b'\n[[node]]":                       "twice",
		"[[node]]\nantenna = 'absent.s1p'":                     "absent.s1p",
		"[[node]]\nantenna = 'pair.s2p'\nparam = 'S31'":        "S31",
		"[[node]]\nparam = 'S11'":                              "param",
		"[[node]]\nantenna = 'pair.s2p'\ntuner = true":         "tuner",
		"[[node]]\npath = [{}, {delay_ns = 1e6}]":              "path 2: delay_ns",
		"[[node]]\ntap_error = [{}, {}, {}]":                   "tap_error",
		"[[node]]\nposition_m = [1]":                           "position_m",
		"[[node]]\nradio.delay_samples = 3":                    "radio.delay_samples",
		"[[node]]\ndrift.period_s = 0":                         "drift.period_s",
		two + "[[link]]\nbetween = ['a', 'z']":                 `"z"`,
		two + "[[link]]\nbetween = ['a', 'b']":                 "loss_db",
		two + "[[event]]\nfault = 'radio_gone'":                "event 1: node",
		two + "[[event]]\nnode = 'a'\nfault = 'fire'":          "rx_overflow",
		two + "[[event]]\nnode = 'a'":                          "does nothing",
		"[[node]]\n[[event]]\npath = []\nevery_s = 1e-9":       "every_s",
	} {
		if _, err := load(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want a mention of %s", text, err, want)
		}
	}
}

func TestAntenna(t *testing.T) {
	s := must(load(t, "[[node]]\nantenna = 'pair.s2p'\npath = [{gain_db = -20}]"))
	isolation := func() float64 { return canceller.LossDB(must(s.Nodes[0].Response(band(900e6)))) }
	near(t, "antenna and path add", isolation(), 13.98, 0.01)

	s.Nodes[0].Radio = cleanRadio()
	r := alone(t, s)
	truth := r.Truth()
	near(t, "echo at the sweep's end, dBm", rxDBm(r.loop(tone(999, 26, -20))[99:900]),
		-20+decibels(squared(truth.Channel[51]-truth.Canceller[51])), 0.01)
	_, retune := r.Radio().Start(915e6)
	s.CenterHz = 915e6
	_, build := New(s, Options{})
	for _, err := range []error{retune, build} {
		if err == nil || !strings.Contains(err.Error(), "908.2") {
			t.Errorf("a band outside the sweep gives %v", err)
		}
	}
	if !errors.Is(retune, sdr.ErrPermanent) {
		t.Error("retrying would not help")
	}

	s.SetAntenna(must(LoadAntenna(s.Nodes[0].AntennaFile, "s11")))
	near(t, "a reflection alone, behind the circulator", isolation(), 5.795, 0.01)
}

func TestMeasuredIsolation(t *testing.T) {
	for _, row := range measured.Rows(t, "expected/solver.csv") {
		spec := ReferenceScene().Nodes[0]
		if file, isAntenna := strings.CutPrefix(row["source"], "data/"); isAntenna {
			spec = NodeSpec{AntennaFile: measured.Path(t, file), Param: row["param"]}
		}
		h := must(spec.Response(canceller.Band(row.Float(t, "center_mhz")*1e6, row.Float(t, "bandwidth_mhz")*1e6)))
		near(t, row["source"], canceller.LossDB(h), row.Float(t, "isolation_db"), 0.006)
	}
}

// FuzzScene checks that a scene which passes the checks also runs.
func FuzzScene(f *testing.F) {
	f.Add(defaultTOML)
	f.Add([]byte("[[node]]\ntuner=true\nreflection=[{gain_db=0}]\nradio={adc_bits=4,droop_db=12}\ndrift={path_db=20,period_s=0.1}\n[[event]]\nfault='rx_gap'"))
	f.Fuzz(func(t *testing.T, text []byte) {
		var s Scene
		if textfile.DecodeTOML(text, &s) != nil {
			return
		}
		for i := range s.Nodes {
			if _, err := canceller.Builtin(s.Nodes[i].Board); err != nil {
				s.Nodes[i].Board = ""
			}
			s.Nodes[i].AntennaFile = ""
		}
		w, err := New(s, Options{})
		if err != nil {
			return
		}
		defer w.Close()
		for _, n := range w.Nodes() {
			must(0, n.Radio().Send(must(n.Radio().Start(w.CenterHz()))+sendAhead, tone(3000, 1, 10)))
		}
		for _, n := range w.Nodes() {
			if dbm := rxDBm((&rig{Node: n}).receive(5000)); !(dbm < 0) {
				t.Errorf("node %s receives %v dBm", n.Name(), dbm)
			}
			n.MarkLocked()
		}
	})
}
