package units

import (
	"fmt"
	"math"
	"strings"
)

// DB converts a power ratio to decibels. It stops at -300 dB, so that silence
// stays a number that JSON can carry.
func DB(ratio float64) float64 { return 10 * math.Log10(max(ratio, 1e-30)) }

// Power converts decibels to a power ratio.
func Power(db float64) float64 { return math.Pow(10, db/10) }

// Amplitude converts decibels to a voltage ratio.
func Amplitude(db float64) float64 { return math.Pow(10, db/20) }

// Tenths prints a level and its unit for a person. One that rounds to zero has no sign.
func Tenths(level float64, unit string) string {
	return strings.Replace(fmt.Sprintf("%.1f %s", level, unit), "-0.0 ", "0.0 ", 1)
}

// MinTxPowerDBm is the lowest power that a node can be asked for.
const MinTxPowerDBm = -60
