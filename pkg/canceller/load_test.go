package canceller

import (
	"os"
	"path/filepath"
	"reflect"
	"testing"
)

func loadText(t *testing.T, text string) (Profile, error) {
	t.Helper()
	path := filepath.Join(t.TempDir(), "mine.toml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return Load(path)
}

const resonatorText = "[resonator]\nmin_center_hz = 875e6\nmax_center_hz = 925e6\nmin_q = 1\nmax_q = 50\n"

func TestLoad(t *testing.T) {
	changed, whole, swapped := builtin(t, "gen2"), builtin(t, "rfic"), builtin(t, "pcb")
	changed.Name, changed.DelayNS, changed.Ladder.TankNH = "mine", 0, 1.8
	whole.Name = "chip"
	swapped.Name, swapped.Ladder, swapped.Resonator = "mine", nil, whole.Resonator
	for text, want := range map[string]Profile{
		"version = 1\nbase = 'gen2'\ndelay_ns = 0\n[ladder]\ntank_nh = 1.8\n":                changed,
		"\ufeffVERSION = 1\r\nBase = 'GEN2'\r\n\r\ndelay_ns = 0\r\nladder.Tank_nH = 1.8\r\n": changed,
		"version = 1\nbase = 'pcb'\n" + resonatorText:                                        swapped,
		"version = 1\nname = 'chip'\ntaps = 2\natt_codes = 121\natt_step_db = 0.25\nphase_codes = 256\n" +
			"cf_codes = 256\ncq_codes = 256\ngain_db = -10\n" + resonatorText: whole,
	} {
		if got, err := loadText(t, text); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%q: got %+v, %v", text, got, err)
		}
	}
	if got, err := Load("Gen2"); err != nil || got.AttCodes != 128 {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestLoadNamesTheCause(t *testing.T) {
	for text, want := range map[string]string{
		"":                                         "empty",
		"base = 'pcb'":                             "version = 1",
		"version = 2\nnew_key = 1":                 "version 2",
		"version = 1\nbase = 'gen3'":               "gen3",
		"version = 1\ngian_db = 1":                 "gian_db",
		"version = 1\ngain_db = nan":               "gain_db",
		"version = 1\n" + resonatorText:            "taps",
		"version = 1\nbase = 'pcb'\natt_codes = 0": "att_codes",
		"version = 1\nbase = 'pcb'\nladder.tank_nh = 2\n" + resonatorText: "one of",
	} {
		_, err := loadText(t, text)
		wantError(t, err, want)
		wantError(t, err, "mine.toml")
	}
	_, err := Load("gen3")
	wantError(t, err, "pcb, gen2 and rfic")
	_, err = Load("absent.toml")
	wantError(t, err, "absent.toml")
}

func FuzzDecodeProfile(f *testing.F) {
	f.Add("version = 1\nbase = 'pcb'\n[ladder]\ntank_nh = 1.8\n")
	f.Add("version = 1\nbase = 'pcb'\n" + resonatorText)
	f.Fuzz(func(t *testing.T, text string) {
		p, err := decodeProfile([]byte(text), "fuzz")
		if err == nil && !finite(p.Response(make(Setting, p.Taps), []float64{900e6})) {
			t.Errorf("%+v was accepted, and its response is not finite", p)
		}
	})
}
