package validate

import (
	"fmt"
	"math"

	"github.com/fded-project/fded/internal/cli/plot"
)

// Figure draws each tap's measured and modelled amplitude and phase.
func (r *Report) Figure() plot.Figure {
	megahertz := make([]float64, len(r.FreqsHz))
	for k, hz := range r.FreqsHz {
		megahertz[k] = hz / 1e6
	}
	figure := plot.Figure{Title: "The " + r.Board + " board against its model"}
	for i, tap := range r.Taps {
		title := fmt.Sprintf("Tap %d", i)
		amplitude := plot.Panel{Title: title, XLabel: "Frequency (MHz)", YLabel: "Amplitude (dB)"}
		phase := plot.Panel{Title: title, XLabel: "Frequency (MHz)", YLabel: "Phase (degrees)"}
		for _, c := range tap.Corners {
			var measuredDB, modelDB, measuredDeg, modelDeg []float64
			for k, radians := range unwrap(c.Modelled) {
				deg := radians * 180 / math.Pi
				measuredDB, modelDB = append(measuredDB, decibels(c.Measured[k])), append(modelDB, decibels(c.Modelled[k]))
				measuredDeg, modelDeg = append(measuredDeg, deg+degrees(c.Measured[k]/c.Modelled[k])), append(modelDeg, deg)
			}
			pair := func(measured, model []float64) []plot.Series {
				return []plot.Series{
					{Name: fmt.Sprintf("Set %d, measured", c.Set), X: megahertz, Y: measured, Color: c.Set},
					{Name: fmt.Sprintf("Set %d, model", c.Set), X: megahertz, Y: model, Color: c.Set, Style: plot.Dashed},
				}
			}
			amplitude.Series = append(amplitude.Series, pair(measuredDB, modelDB)...)
			phase.Series = append(phase.Series, pair(measuredDeg, modelDeg)...)
		}
		figure.Panels = append(figure.Panels, amplitude, phase)
	}
	return figure
}
