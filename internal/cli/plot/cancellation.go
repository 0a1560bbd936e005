package plot

import (
	"math"
	"math/cmplx"
)

// Cancellation draws the magnitude of three responses against frequency, and
// the phase of the two that should match. A nil response is left out.
func Cancellation(freqsHz []float64, antenna, canceller, residual []complex128) Figure {
	megahertz := make([]float64, len(freqsHz))
	for i, hz := range freqsHz {
		megahertz[i] = hz / 1e6
	}
	magnitude := Panel{XLabel: "Frequency (MHz)", YLabel: "Magnitude (dB)"}
	phase := Panel{XLabel: "Frequency (MHz)", YLabel: "Phase (degrees)"}
	add := func(panel *Panel, name string, style Style, color int, y []float64) {
		if len(y) > 0 {
			panel.Series = append(panel.Series, Series{Name: name, X: megahertz, Y: y, Style: style, Color: color})
		}
	}
	add(&magnitude, "Antenna", Line, 1, decibels(antenna))
	add(&magnitude, "Canceller", Dashed, 2, decibels(canceller))
	add(&magnitude, "Residual", Line, 3, decibels(residual))
	antennaDeg := unwrappedDegrees(antenna, nil)
	add(&phase, "Antenna", Line, 1, antennaDeg)
	add(&phase, "Canceller", Dashed, 2, unwrappedDegrees(canceller, antennaDeg))
	return Figure{Title: "RF cancellation", Panels: []Panel{magnitude, phase}}
}

func decibels(response []complex128) []float64 {
	db := make([]float64, len(response))
	for i, h := range response {
		db[i] = 20 * math.Log10(cmplx.Abs(h))
	}
	return db
}

// unwrappedDegrees shifts its result by whole turns to lie near beside, in mid-band.
func unwrappedDegrees(response []complex128, beside []float64) []float64 {
	degrees := make([]float64, len(response))
	previous := 0.0
	for i, h := range response {
		degrees[i] = previous + math.Remainder(cmplx.Phase(h)*180/math.Pi-previous, 360)
		if !math.IsNaN(degrees[i]) {
			previous = degrees[i]
		}
	}
	if middle := len(degrees) / 2; middle < len(beside) && len(degrees) > 0 {
		if turns := math.Round((beside[middle] - degrees[middle]) / 360); !math.IsNaN(turns) {
			for i := range degrees {
				degrees[i] += 360 * turns
			}
		}
	}
	return degrees
}
