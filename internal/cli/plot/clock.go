package plot

import (
	"math"
	"time"

	gonum "gonum.org/v1/plot"
)

// clockTicks labels Unix seconds at round times of a zone.
func clockTicks(zone *time.Location) gonum.TickerFunc {
	const (
		minute, hour, day = 60, 3600, 86400
		mostSteps         = 6
	)
	return func(low, high float64) []gonum.Tick {
		step := day * math.Ceil((high-low)/mostSteps/day)
		for _, round := range []float64{12 * hour, 6 * hour, 3 * hour, 2 * hour, hour, 30 * minute, 15 * minute, 10 * minute, 5 * minute, 2 * minute, minute, 30, 15, 10, 5, 2, 1} {
			if (high-low)/round <= mostSteps {
				step = round
			}
		}
		start := time.Unix(int64(low), 0).In(zone)
		layout := "15:04"
		switch {
		case step < minute:
			layout = "15:04:05"
		case step >= day:
			layout = "Jan 2"
		case time.Unix(int64(high), 0).In(zone).YearDay() != start.YearDay():
			layout = "Jan 2 15:04"
		}
		// Counting on the wall clock keeps the times round across a change to summer time.
		var ticks []gonum.Tick
		first := (start.Hour()*hour + start.Minute()*minute + start.Second()) / int(step)
		for i := range mostSteps + 3 {
			at := time.Date(start.Year(), start.Month(), start.Day(), 0, 0, (first+i)*int(step), 0, zone)
			if value := float64(at.Unix()); value >= low && value <= high {
				ticks = append(ticks, gonum.Tick{Value: value, Label: at.Format(layout)})
			}
		}
		return ticks
	}
}
