package touchstone

import (
	"fmt"
	"math"
	"strconv"
	"strings"
	"unicode"
)

// numberReader reads lines of numbers. It remembers the decimal mark, because
// "900,000" is a fraction in one file and a whole number in another.
type numberReader struct{ withPoint, withComma string }

var otherSpellings = strings.NewReplacer(",", ".", "−", "-", "D", "e", "d", "e")

func (r *numberReader) read(line string) ([]float64, error) {
	fields := strings.FieldsFunc(line, func(c rune) bool { return c == ';' || unicode.IsSpace(c) })
	if len(fields) == 1 && (strings.Count(line, ",") > 1 || strings.Contains(line, ".")) {
		fields = strings.Split(fields[0], ",")
	}
	values := make([]float64, 0, len(fields))
	for _, field := range fields {
		if field = strings.TrimSuffix(field, ","); field == "" {
			continue
		}
		value, err := r.number(field)
		if err != nil {
			return nil, err
		}
		values = append(values, value)
	}
	return values, nil
}

func (r *numberReader) number(field string) (float64, error) {
	value, err := strconv.ParseFloat(field, 64)
	if err != nil {
		value, err = strconv.ParseFloat(otherSpellings.Replace(field), 64)
	}
	// Minus infinity may be a magnitude of zero, in dB.
	if err != nil || math.IsNaN(value) || math.IsInf(value, 1) {
		return 0, fmt.Errorf("%.40q is not a finite number", field)
	}
	if strings.Contains(field, ",") {
		r.withComma = field
	} else if strings.Contains(field, ".") {
		r.withPoint = field
	}
	if r.withComma != "" && r.withPoint != "" {
		return 0, fmt.Errorf("%.40q has a comma and %.40q a decimal point: use one decimal mark, and no thousands separator", r.withComma, r.withPoint)
	}
	return value, nil
}
