package bringup

import (
	"archive/zip"
	"io/fs"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/doctor"
)

// tone returns a tone over noise of -70 dBFS and an offset of -40 dBFS.
func tone(dbfs, hz float64) func() ([]complex64, float64, error) {
	return func() ([]complex64, float64, error) {
		random, x := rand.New(rand.NewPCG(1, 2)), make([]complex64, 1<<14)
		for i := range x {
			noise := complex(random.NormFloat64(), random.NormFloat64()) * 2.2e-4
			x[i] = complex64(cmplx.Rect(math.Pow(10, dbfs/20), 2*math.Pi*hz/20e6*float64(i)) + noise + 0.01)
		}
		return x, 20e6, nil
	}
}

// listening is a node at the guide's third step. The answers are given in turn.
func listening(answers ...float64) Walk {
	return Walk{
		Facts:      doctor.Facts{Status: &fdev1.Status{State: "degraded", CenterHz: 915e6, RxPeakDbm: -30, Limits: &fdev1.Limits{RxPeakDbm: -15}}},
		ConfigTOML: "center_hz = 915e6\nfrom_a_later_release = 1\n[radio]\nargs = 'type=b200'\n",
		Listen:     tone(-21.3, 1.0007e6), Show: func(Step) {},
		Ask: func(Question) (answer *float64, _ error) {
			if len(answers) > 0 {
				answer, answers = &answers[0], answers[1:]
			}
			return answer, nil
		},
	}
}

func findings(r Result) (text string) {
	for _, step := range r.Steps {
		for _, c := range step.Checks {
			text += strings.Join([]string{c.Name, string(c.Level), c.Value, c.Remedy}, " ") + "\n"
		}
	}
	return text + r.Next + "\n" + r.Config
}

func TestWalks(t *testing.T) {
	referenced := func(gainsDB ...float64) func(*Walk) {
		return func(w *Walk) {
			w.ConfigTOML = "tx_power_dbm = 10\ncenter_hz = 915e6\nlimits = {tx_allowed = true, max_tx_power_dbm = 10}\nradio = {tx_full_scale_dbm = 22, rx_full_scale_dbm = -20}"
			s := w.Facts.Status
			s.State, s.PowerReferenced, s.Limits.TxAllowed, s.Taps, s.TapGainDb, s.IsolationDb, s.RfSicDb = "locked", true, true, []*fdev1.Tap{{}, {}}, gainsDB, 21, 55
		}
	}
	for _, c := range []struct {
		name    string
		answers []float64
		edit    func(*Walk)
		level   doctor.Level
		want    []string
	}{
		{"every answer", []float64{-40, 2.5, 902e6, 928e6, 10}, nil, doctor.OK, []string{
			"rx_full_scale_dbm = -18.7", "tx_full_scale_dbm = 22.5", "tx_allowed = true", "max_tx_power_dbm = 10", "from_a_later_release = 1", "restart fded",
		}},
		{"no answer", nil, nil, doctor.Warn, []string{"needs both readings"}},
		{"no band", []float64{-40, 2.5}, nil, doctor.OK, []string{"tx_full_scale_dbm = 22.5"}},
		{"a low TX gain", []float64{-40, -5, 902e6, 928e6, 10}, nil, doctor.Warn, []string{"gives up to 3.0 dBm change tx_gain_db by +7 dB"}},
		{"a low RX gain", []float64{-25, 2}, nil, doctor.Warn, []string{"change rx_gain_db by +16 dB"}},
		{"a lost sign", []float64{40, 2}, nil, doctor.Fail, []string{"rx_full_scale fail 61.3 dBm"}},
		{"no tone", []float64{-40, 2}, func(w *Walk) { w.Listen = tone(-200, 1e6) }, doctor.Fail, []string{"no tone"}},
		{"a tone on the centre", []float64{-40, 2}, func(w *Walk) { w.Listen = tone(-20, 2e3) }, doctor.Fail, []string{"no tone"}},
		{"a tone at the edge", []float64{-40, 2}, func(w *Walk) { w.Listen = tone(-20, -9e6) }, doctor.Fail, []string{"-9.00 MHz"}},
		{"clipping", []float64{-40, 2}, func(w *Walk) { w.Listen = tone(0, 1e6) }, doctor.Fail, []string{"clips"}},
		{"powers in dBFS", []float64{-40, 2}, func(w *Walk) {
			w.ConfigTOML = "tx_power_dbm = -20\ncenter_hz = 915e6\nlimits = {tx_allowed = true, max_tx_power_dbm = -12, rx_peak_dbm = -3}"
		}, doctor.OK, []string{"\ntx_power_dbm = 2.0", "max_tx_power_dbm = 10.0", "rx_peak_dbm = -21.7"}},
		{"another frequency", []float64{-40, 2}, func(w *Walk) { w.Facts.Status.CenterHz = 920e6 }, doctor.Fail, []string{"fdecli reset"}},
		{"a ready node", nil, referenced(0.6, -0.7), doctor.OK, []string{"rf_cancellation ok", "The node is ready."}},
		{"a wrong reference", nil, referenced(4.6, 3.4), doctor.Warn, []string{"reference warn the taps read +4.0 dB"}},
		{"a fault", nil, func(w *Walk) { w.Facts.Status.State, w.Facts.Status.Reason = "fault", "no USRP" }, doctor.Fail, []string{"no USRP"}},
		{"no daemon", nil, func(w *Walk) { w.Facts = doctor.Facts{Unreachable: "refused"} }, doctor.Fail, []string{"daemon fail refused"}},
	} {
		w := listening(c.answers...)
		if c.edit != nil {
			c.edit(&w)
		}
		r, err := w.Run()
		if err != nil || r.Level != c.level || c.level == doctor.Fail && strings.Contains(r.Config, "full_scale") {
			t.Errorf("%s: %v, %s, want %s:\n%s", c.name, err, r.Level, c.level, findings(r))
		}
		for _, want := range c.want {
			if !strings.Contains(findings(r), want) {
				t.Errorf("%s: no %q in\n%s", c.name, want, findings(r))
			}
		}
	}
}

func TestBadWishesAreRefused(t *testing.T) {
	unreferenced := listening()
	unreferenced.PowerDBm = new(10.0)
	unconfigured := listening(-40, 2, 902e6, 928e6, 10)
	unconfigured.ConfigTOML = ""
	for want, w := range map[string]Walk{
		"gave no config":                unconfigured,
		"905 to 925 MHz, is not inside": listening(-40, 2, 910e6, 928e6, 10),
		"the power is 100 dBm":          listening(-40, 2, 902e6, 928e6, 100),
		"needs the lowest frequency":    listening(-40, 2, 902e6),
		"need a power reference":        unreferenced,
	} {
		if r, err := w.Run(); err == nil || !strings.Contains(err.Error(), want) || r.Config != "" {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnArchiveWithoutADaemon(t *testing.T) {
	path := filepath.Join(t.TempDir(), "help.zip")
	if err := (Archive{Facts: doctor.Facts{Host: &fdev1.Host{UhdVersion: "4.3"}}, Missing: []string{"the log"}}).Save(path); err != nil {
		t.Fatal(err)
	}
	archive, err := zip.OpenReader(path)
	if err != nil {
		t.Fatal(err)
	}
	defer archive.Close() //nolint:errcheck // only read
	text, err := fs.ReadFile(archive, "bringup.json")
	for _, want := range []string{`"version": 1`, `"libuhd": "4.3"`, "the log"} {
		if !strings.Contains(string(text), want) || len(archive.File) != 2 {
			t.Errorf("%d files; no %q in %s (%v)", len(archive.File), want, text, err)
		}
	}
}
