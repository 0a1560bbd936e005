package units

import "math"

// DB converts a power ratio to decibels. It stops at -300 dB, so that silence
// stays a number that JSON can carry.
func DB(ratio float64) float64 { return 10 * math.Log10(max(ratio, 1e-30)) }

// Power converts decibels to a power ratio.
func Power(db float64) float64 { return math.Pow(10, db/10) }

// Amplitude converts decibels to a voltage ratio.
func Amplitude(db float64) float64 { return math.Pow(10, db/20) }

// MinTxPowerDBm is the lowest power that a node can be asked for.
const MinTxPowerDBm = -60
