// Package units reads and writes quantities as people type them.
package units

import (
	"fmt"
	"math"
	"strconv"

	"github.com/fded-project/fded/pkg/quantity"
)

// Hertz is a frequency that works as a flag and as a config value.
type Hertz float64

// ParseHertz accepts forms such as 915MHz, 915 mhz, 0.915GHz, 915M and 915e6.
func ParseHertz(text string) (Hertz, error) {
	value, err := quantity.Parse(text, "Hz")
	if err != nil {
		return 0, err
	}
	hz := math.Round(value*1e3) / 1e3
	if hz <= 0 || math.IsInf(hz, 0) {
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

// Set implements pflag.Value. It refuses a bare 915, which cannot be meant as hertz.
func (h *Hertz) Set(text string) error {
	if err := quantity.MissingHertz(text); err != nil {
		return err
	}
	return h.UnmarshalText([]byte(text))
}

// Type implements pflag.Value.
func (*Hertz) Type() string { return "frequency" }

// UnmarshalText lets a config file give a frequency as a string.
func (h *Hertz) UnmarshalText(text []byte) error {
	parsed, err := ParseHertz(string(text))
	if err == nil {
		*h = parsed
	}
	return err
}
