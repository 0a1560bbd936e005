// Package quantity reads numbers, counts and times as people type them, so that
// a value is spelt the same in flags, configs and scenes.
package quantity

import (
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
)

// scales gives, for each unit, what may follow a number and what it multiplies by.
// Any other unit may be followed only by itself.
var scales = map[string]map[string]float64{
	"hz":  {"hz": 1, "k": 1e3, "khz": 1e3, "m": 1e6, "mhz": 1e6, "g": 1e9, "ghz": 1e9},
	"ns":  {"ps": 1e-3, "ns": 1, "us": 1e3, "ms": 1e6, "s": 1e9},
	"deg": {"deg": 1, "°": 1},
	"dbc": {"dbc": 1, "db": 1},
	"m":   {"m": 1, "cm": 1e-2, "mm": 1e-3},
	"ohm": {"ohm": 1, "ohms": 1, "ω": 1},
}

var (
	// Word processors change the minus sign, and there are two letters mu.
	typography     = strings.NewReplacer("−", "-", "–", "-", "µ", "u", "μ", "u", "\u00a0", " ", "\u202f", " ")
	numberThenUnit = regexp.MustCompile(`^([-+]?(?:\d+(?:_\d+)*\.?\d*|\.\d+)(?:e[-+]?\d+)?)\s*(\D*)$`)
)

func tidy(text string) string { return strings.TrimSpace(typography.Replace(text)) }

// Parse reads a finite number in the given unit, such as "Hz", "dBm", "ns" or
// "s", or "" for none. The text may leave the unit out, or carry it in any
// letter case, with a prefix where that is usual: 915MHz, -10 dBm, 0.1us.
func Parse(text, unit string) (float64, error) {
	key := strings.ToLower(unit)
	if key == "s" {
		return parseSeconds(text)
	}
	value, suffix, ok := split(text)
	scale, known := scales[key][suffix]
	if suffix == "" || suffix == key {
		scale, known = 1, true
	}
	if ok && known && !math.IsInf(value*scale, 0) {
		return scaled(value, scale), nil
	}
	switch {
	case strings.Contains(text, ","):
		return 0, commaError(text)
	case key == "hz":
		return 0, fmt.Errorf("%.40q is not a frequency: write it as 915MHz, 0.915GHz or 915e6", text)
	case key != "":
		return 0, fmt.Errorf("%.40q is not a number of %s: write it as 12.5 or 12.5%[2]s", text, unit)
	}
	return 0, fmt.Errorf("%.40q is not a number, such as 12.5 or 1e-3", text)
}

// UnitOf gives the unit that ends a key or a flag's name, as in center_hz and
// delays-ns, or "" if there is none.
func UnitOf(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r == '_' || r == '-' })
	if len(words) < 2 || words[len(words)-2] == "per" {
		return ""
	}
	for _, unit := range []string{"Hz", "dB", "dBm", "dBc", "s", "ms", "us", "ns", "deg", "rad", "m", "ppm", "ohm", "pF", "nH"} {
		if strings.EqualFold(unit, words[len(words)-1]) {
			return unit
		}
	}
	return ""
}

// MissingHertz reports a centre frequency or a bandwidth that has no unit and
// is so small that megahertz or gigahertz must have been meant.
func MissingHertz(text string) error {
	value, suffix, ok := split(text)
	if !ok || suffix != "" || value <= 0 || value >= 1e4 {
		return nil
	}
	meant := fmt.Sprintf("%gMHz", value)
	if value < 10 {
		meant += fmt.Sprintf(" or %gGHz", value)
	}
	return fmt.Errorf("%g without a unit is %[1]g Hz: did you mean %s?", value, meant)
}

// split gives the number that text starts with, and the rest in lower case.
func split(text string) (value float64, suffix string, ok bool) {
	match := numberThenUnit.FindStringSubmatch(strings.ToLower(tidy(text)))
	if match == nil {
		return 0, "", false
	}
	value, err := strconv.ParseFloat(strings.ReplaceAll(match[1], "_", ""), 64)
	return value, match[2], err == nil
}

// scaled rounds off the product's last bits, so that 0.915GHz and 915MHz are one number.
func scaled(value, scale float64) float64 {
	if scale == 1 {
		return value
	}
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(value*scale, 'e', 14, 64), 64)
	if err != nil {
		return value * scale
	}
	return rounded
}

func commaError(text string) error {
	return fmt.Errorf("%.40q has a comma: write a decimal point, as in 2.5, and no thousands separator", text)
}
