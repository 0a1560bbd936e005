package textfile

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/common/units"
)

type common struct {
	Name string `toml:"name"`
}

type echo struct {
	GainDB float64 `toml:"gain_db"`
}

type station struct {
	common
	PowerDBm *float64 `toml:"tx_power_dbm,omitempty"`
	Echoes   []echo   `toml:"path"`
}

type settings struct {
	Seed     uint64         `toml:"seed"`
	Taps     int8           `toml:"taps"`
	Center   units.Hertz    `toml:"center_hz"`
	Period   time.Duration  `toml:"period"`
	Track    bool           `toml:"track"`
	LossDB   float64        `toml:"loss_db"`
	Between  [2]string      `toml:"between"`
	Stations []station      `toml:"node"`
	Labels   map[string]any `toml:"labels"`
	Hidden   int            `toml:"-"`
}

const clean = `seed = 9007199254740993
center_hz = 915e6
period = "1.5s"
track = true
between = ["a", "b's #2"]
labels = { Room = [1, 2.5, "x"] }
[[node]]
name = "a"
tx_power_dbm = -10
path = [
  { gain_db = -25.5 }, # “near”
]
[[node]]
name = "b"
`

func TestTOMLSavedAnotherWay(t *testing.T) {
	want := settings{
		Seed: 1<<53 + 1, Taps: 2, Center: 915e6, Period: 1500 * time.Millisecond, Track: true,
		Between: [2]string{"a", "b's #2"}, Labels: map[string]any{"Room": []any{int64(1), 2.5, "x"}},
		Stations: []station{{common{"a"}, new(-10.0), []echo{{-25.5}}}, {common: common{"b"}}},
	}
	for _, change := range [][2]string{
		{"", ""}, {"\n", "\r\n"}, {"seed", "\ufeffSEED"}, {"915e6", `"915 MHz"`}, {"915e6", "915_000_000"},
		{"track", "taps = 2.0\ntrack"}, {"[[node]]\nname = \"b", "[[Node]]\nName = \"b"},
		{`"a"`, "“a”"}, {`"b's #2"`, "“b's #2”"}, {`"b"`, "‘b’"}, {" = ", "\u00a0=\u00a0"}, {"-", "−"},
		{"path = [\n  { gain_db = -25.5 }, # “near”\n]", "[[node.path]]\ngain_db = -25.5"},
	} {
		got := settings{Taps: 2, Stations: make([]station, 5)}
		err := DecodeTOML([]byte(strings.ReplaceAll(clean, change[0], change[1])), &got)
		if err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q gives %+v, %v", change, got, err)
		}
	}
}

func TestNumbersAreSpeltAsInFlags(t *testing.T) {
	type values struct {
		CenterHz float64   `toml:"center_hz"`
		PowerDBm *float64  `toml:"power_dbm"`
		AtS      float64   `toml:"at_s"`
		DelaysNS []float64 `toml:"delays_ns"`
		Frames   int       `toml:"frames"`
	}
	const text = `center_hz = "915MHz"
power_dbm = "-7.5 dBm"
at_s = "2min"
delays_ns = ["0.1us", 4]
frames = "10,000"`
	var got values
	if err := DecodeTOML([]byte(text), &got); err != nil || !reflect.DeepEqual(got, values{915e6, new(-7.5), 120, []float64{100, 4}, 10000}) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestTOMLErrorsNameTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"\ncentre_hz = 1":                         `line 2: unknown key "centre_hz": did you mean "center_hz"?`,
		"[[node]]\ntx_power = 1":                  `did you mean "tx_power_dbm"?`,
		"[[node]]\npath = [\n{},\n{gian_db = 1}]": `line 4: unknown key "gian_db": did you mean "gain_db"?`,
		"[[nodes]]":                               `did you mean "node"?`,
		"hidden = 1":                              "the keys here are between, center_hz",
		"[node]":                                  "[[node]]",
		"loss_db = nan":                           "line 1: loss_db must be a finite number, not nan",
		"[[node]]\npath = [{gain_db = -inf}]":     "line 2: gain_db must be a finite number",
		"loss_db = \"60dBm\"":                     `loss_db must be a number: "60dBm" is not a number of dB`,
		"center_hz = 915":                         `as in "915MHz"`,
		"taps = 010":                              "without zeros in front",
		"loss_db = [1]":                           "must be a number, not a list",
		"taps = 1.5":                              "taps must be a whole number, not 1.5",
		"taps = 300":                              "taps is out of range",
		"seed = -1":                               "seed must be 0 or more",
		"track = 1":                               "true or false",
		"track = True":                            "lower case",
		"period = 5":                              "with its unit",
		"center_hz = -5":                          "not a frequency",
		"center_hz = 915MHz":                      "in quotes",
		"between = [\"a\"]":                       "must list 2 values, not 1",
		"\nloss_db = 60,5":                        "decimal point",
		"[[node]]\npath = [{gain_db = -25,5}]":    "decimal point",
		"[[node]]\nname = a":                      "needs quotes",
		"[[node]]\nname = 5":                      "text in quotes",
		"[[node]]\nname = \"C:\\Users\"":          "single quotes",
		"seed = 1\nSeed = 2":                      "line 1: seed is given again on line 2",
		"seed = 1\nseed = 2":                      "line 2",
		"[[node]]\npath = [{name=\"a\", g = -25,5}]": "decimal point",
	} {
		if err := DecodeTOML([]byte(text), &settings{}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q gives %v, want %q", text, err, want)
		}
	}
}

func TestReadTOMLNamesTheFile(t *testing.T) {
	path := filepath.Join(t.TempDir(), "a.toml")
	if err := os.WriteFile(path, []byte("sede = 1"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := ReadTOML(path, &settings{}); err == nil || !strings.HasPrefix(err.Error(), path+": line 1") {
		t.Errorf("got %v", err)
	}
}

func FuzzDecodeTOML(f *testing.F) {
	f.Add(clean)
	f.Add("loss_db = 0x10\ntaps = 1e1\n[labels.a]\nb.c = 1979-05-27\n")
	f.Fuzz(func(t *testing.T, text string) {
		var got settings
		err := DecodeTOML([]byte(text), &got)
		if err != nil && strings.ContainsAny(err.Error(), "\x1b\n") {
			t.Fatalf("control characters in %q", err)
		}
		if math.IsNaN(got.LossDB) || math.IsInf(got.LossDB, 0) {
			t.Fatalf("loss is %v", got.LossDB)
		}
	})
}
