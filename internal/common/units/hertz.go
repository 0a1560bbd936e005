// Package units reads and writes quantities as people type them.
package units

import (
	"fmt"
	"math"
	"strconv"
	"strings"
)

// Hertz is a frequency that works as a flag and as a config value.
type Hertz float64

// ParseHertz accepts forms such as 915MHz, 915 mhz, 0.915GHz, 915M and 915e6.
func ParseHertz(text string) (Hertz, error) {
	number := strings.TrimSuffix(strings.ToLower(strings.TrimSpace(text)), "hz")
	scale := 1.0
	for prefix, factor := range map[string]float64{"k": 1e3, "m": 1e6, "g": 1e9} {
		if rest, ok := strings.CutSuffix(number, prefix); ok {
			number, scale = rest, factor
			break
		}
	}
	value, err := strconv.ParseFloat(strings.TrimSpace(number), 64)
	// Rounding to a millihertz makes 0.915GHz and 915MHz the same number.
	hz := math.Round(value*scale*1e3) / 1e3
	if err != nil || !(hz > 0) || math.IsInf(hz, 0) {
		return 0, fmt.Errorf("%q is not a frequency: write it as 915MHz, 0.915GHz or 915e6", text)
	}
	return Hertz(hz), nil
}

// String uses the largest prefix that leaves a whole part.
func (h Hertz) String() string {
	value, unit := float64(h), "Hz"
	for _, larger := range []string{"kHz", "MHz", "GHz"} {
		if math.Abs(value) < 1e3 {
			break
		}
		value, unit = value/1e3, larger
	}
	return strconv.FormatFloat(value, 'g', 10, 64) + " " + unit
}

// Set implements pflag.Value.
func (h *Hertz) Set(text string) error {
	parsed, err := ParseHertz(text)
	if err == nil {
		*h = parsed
	}
	return err
}

// Type implements pflag.Value.
func (*Hertz) Type() string { return "frequency" }

// UnmarshalText lets a config file give a frequency as a string.
func (h *Hertz) UnmarshalText(text []byte) error { return h.Set(string(text)) }
