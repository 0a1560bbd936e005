package quantity

import (
	"fmt"
	"math"
	"regexp"
	"strings"
	"time"
)

var (
	secondsIn = map[string]float64{
		"ns": 1e-9, "us": 1e-6, "ms": 1e-3, "msec": 1e-3,
		"s": 1, "sec": 1, "secs": 1, "second": 1, "seconds": 1,
		"m": 60, "min": 60, "mins": 60, "minute": 60, "minutes": 60,
		"h": 3600, "hr": 3600, "hour": 3600, "hours": 3600,
		"d": 86400, "day": 86400, "days": 86400,
	}
	timePart = regexp.MustCompile(`^[\d.]+(?:e[-+]?\d+)?\s*[a-z]+\s*`)
)

// ParseDuration reads a time such as 500ms, 1.5 s, 2min, 1h30m or 7d. A bare
// number is seconds.
func ParseDuration(text string) (time.Duration, error) {
	seconds, err := parseSeconds(text)
	if err != nil {
		return 0, err
	}
	ns := math.Round(seconds * 1e9)
	if math.Abs(ns) >= math.MaxInt64 {
		return 0, fmt.Errorf("%.40q is too long a time", text)
	}
	return time.Duration(ns), nil
}

func parseSeconds(text string) (float64, error) {
	if value, suffix, ok := split(text); ok && suffix == "" {
		return value, nil
	}
	if strings.Contains(text, ",") {
		return 0, commaError(text)
	}
	rest, negative := strings.CutPrefix(strings.TrimPrefix(strings.ToLower(tidy(text)), "+"), "-")
	total := 0.0
	for {
		part := timePart.FindString(rest)
		value, suffix, ok := split(part)
		total += scaled(value, secondsIn[suffix])
		if !ok || secondsIn[suffix] == 0 || math.IsInf(total, 0) {
			return 0, fmt.Errorf("%.40q is not a time: write a time such as 30s, 500ms or 2m", text)
		}
		if rest = rest[len(part):]; rest == "" {
			break
		}
	}
	if negative {
		total = -total
	}
	return total, nil
}
