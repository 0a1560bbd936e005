package touchstone

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

func toHertz(value, unitHz float64) float64 { return math.Round(value*unitHz*1e3) / 1e3 }

// fill adds a file's points, each from a line of it, in order of rising frequency.
func (n *Network) fill(freqsHz []float64, lines []int, matrixAt func(i int) ([]complex128, error)) error {
	falling := slices.IsSortedFunc(freqsHz, func(a, b float64) int { return cmp.Compare(b, a) })
	for i, hz := range freqsHz {
		if hz < 0 || math.IsInf(hz, 0) {
			return fmt.Errorf("line %d: %g Hz is not a frequency", lines[i], hz)
		}
		if i > 0 {
			previous := freqsHz[i-1]
			if hz == previous { // two segments of a sweep meet
				continue
			}
			if hz < previous && !falling {
				return fmt.Errorf("line %d: the frequency goes back to %s, from %s on line %d",
					lines[i], spanText(hz, hz), spanText(previous, previous), lines[i-1])
			}
		}
		s, err := matrixAt(i)
		if err != nil {
			return err
		}
		n.FreqsHz, n.S = append(n.FreqsHz, hz), append(n.S, s)
	}
	if falling {
		slices.Reverse(n.FreqsHz)
		slices.Reverse(n.S)
	}
	if repeats := len(freqsHz) - len(n.FreqsHz); repeats > 2 && repeats > len(freqsHz)/10 {
		n.Warnings = append(n.Warnings, fmt.Sprintf(
			"%d of the %d points repeat a frequency and are left out: did a spreadsheet round the frequencies?", repeats, len(freqsHz)))
	}
	return nil
}
