package quantity

import (
	"math"
	"strings"
	"testing"
	"time"
)

func TestParse(t *testing.T) {
	for _, c := range []struct {
		text, unit string
		want       float64
	}{
		{"0.915GHz", "Hz", 915e6}, {" 915 mhz", "Hz", 915e6}, {"915_000_000", "Hz", 915e6}, {"-2M", "Hz", -2e6},
		{"−10 dBm", "dBm", -10}, {"010", "dB", 10}, {".5", "", 0.5}, {"1E-3", "", 1e-3},
		{"0.1µs", "ns", 100}, {"90°", "deg", 90}, {"30cm", "m", 0.3}, {"2m", "s", 120}, {"300ms", "s", 0.3},
	} {
		if got, err := Parse(c.text, c.unit); err != nil || got != c.want {
			t.Errorf("%q in %s gives %v, %v", c.text, c.unit, got, err)
		}
	}
	for _, c := range [][3]string{
		{"7,5", "dBm", "decimal point"}, {"10mW", "dBm", "number of dBm"}, {"10dB", "dBm", "number of dBm"},
		{"nan", "", "not a number"}, {"1e999", "", "not a number"}, {"1e308G", "Hz", "not a frequency"}, {"", "", "not a number"},
	} {
		if got, err := Parse(c[0], c[1]); err == nil || !strings.Contains(err.Error(), c[2]) {
			t.Errorf("%q in %s gives %v, %v", c[0], c[1], got, err)
		}
	}
}

func TestParseWhole(t *testing.T) {
	for text, want := range map[string]int64{
		"0100": 100, "08": 8, "1e9": 1e9, "2E6": 2e6, "10,000": 1e4, "10_000": 1e4, "2.0": 2, "1.5k": 1500, "2M": 2e6,
		"0x1F": 31, " −3 ": -3, "9007199254740993": 9007199254740993,
	} {
		if got, err := ParseWhole(text); err != nil || got.Int64() != want {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "1.5", "1,5", "10.000", "0,100", "1,00,000", "1e-1", "2m", "1/1", "0x", "1e99999", "ten"} {
		if got, err := ParseWhole(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"30": 30 * time.Second, "1e-3": time.Millisecond, "1.5 s": 1500 * time.Millisecond, "250µs": 250 * time.Microsecond,
		"1h30m": 90 * time.Minute, "1 h 30 min": 90 * time.Minute, "7d": 168 * time.Hour, "-2S": -2 * time.Second, "1e3ms": time.Second,
	} {
		if got, err := ParseDuration(text); err != nil || got != want {
			t.Errorf("%q gives %v, %v", text, got, err)
		}
	}
	for _, text := range []string{"", "s", "1,5s", "1h30", "5 parsecs", "1e30", "inf", "--1s", "1..2s"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q gives %v", text, got)
		}
	}
}

func TestMissingHertz(t *testing.T) {
	for text, want := range map[string]string{"915": "915MHz?", "2.4": "2.4GHz?", "20": "20MHz?"} {
		if err := MissingHertz(text); err == nil || !strings.HasSuffix(err.Error(), want) {
			t.Errorf("%q gives %v", text, err)
		}
	}
	for _, text := range []string{"915e6", "915Hz", "0", "48000", "nonsense"} {
		if err := MissingHertz(text); err != nil {
			t.Errorf("%q gives %v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	for _, seed := range []string{"915MHz", "1h30m", "10,000", "-1.5e3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		for _, unit := range []string{"", "Hz", "s"} {
			if value, _ := Parse(text, unit); math.IsNaN(value) || math.IsInf(value, 0) {
				t.Fatalf("%q gives %v %s", text, value, unit)
			}
		}
		number, notNumber := Parse(text, "")
		if whole, err := ParseWhole(text); err == nil && notNumber == nil {
			if same, _ := whole.Float64(); same != number {
				t.Fatalf("%q is the count %v and the number %v", text, whole, number)
			}
		}
		// Whatever Go reads as a time means the same here.
		if want, err := time.ParseDuration(text); err == nil && want.Abs() < 1000*time.Hour && len(text) < 20 {
			if got, err := ParseDuration(text); err != nil || (got-want).Abs() > 10 {
				t.Fatalf("%q gives %v, %v", text, got, err)
			}
		}
	})
}
