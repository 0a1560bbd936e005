package units

import (
	"strings"
	"testing"
)

func TestParseHertz(t *testing.T) {
	for _, text := range []string{"915MHz", "915 mhz", "0.915GHz", "915M", "915e6", " 915000 kHz ", "915000000Hz"} {
		if hz, err := ParseHertz(text); err != nil || hz != 915e6 {
			t.Errorf("%q gives %v, %v", text, hz, err)
		}
	}
	for _, text := range []string{"", "MHz", "NaN", "inf", "-5M", "0", "915,5MHz", "915 MHzz", "1e400"} {
		if hz, err := ParseHertz(text); err == nil {
			t.Errorf("%q gives %v", text, hz)
		}
	}
}

func TestFlagAsksForTheUnit(t *testing.T) {
	var hz Hertz
	if err := hz.Set("915"); err == nil || !strings.Contains(err.Error(), "did you mean 915MHz?") {
		t.Errorf("got %v, %v", hz, err)
	}
}

func FuzzParseHertz(f *testing.F) {
	f.Add("915MHz")
	f.Fuzz(func(t *testing.T, text string) {
		hz, err := ParseHertz(text)
		if err != nil {
			return
		}
		if again, err := ParseHertz(hz.String()); err != nil || again < hz*0.999 || again > hz*1.001 {
			t.Fatalf("%q prints as %q, which reads as %v, %v", text, hz, again, err)
		}
	})
}
