package plot

import (
	"math"
	"strconv"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
)

var emptyRange = Range{math.Inf(1), math.Inf(-1)}

// isDrawable is false for NaN, and for values whose differences would overflow.
func isDrawable(v float64) bool { return math.Abs(v) < 1e100 }

func (r Range) including(v float64) Range { return Range{min(r.Min, v), max(r.Max, v)} }

// isSet is false for a range too narrow to hold distinct ticks.
func (r Range) isSet() bool {
	return isDrawable(r.Min) && isDrawable(r.Max) && r.Max-r.Min > max(1e-9*math.Abs(r.Max), 1e-100)
}

// padded widens the range by a share of itself, and gives empty or flat data a width.
func (r Range) padded(share float64) Range {
	room := share * (r.Max - r.Min)
	if r.Min > r.Max {
		return Range{0, 1}
	}
	if !r.isSet() {
		if room = 0.1 * math.Abs(r.Max); room < 1e-90 {
			room = 1
		}
	}
	return Range{r.Min - room, r.Max + room}
}

func setUpAxis(axis *gonum.Axis, label string, length vg.Length, fixed, fitted Range) {
	if fixed.isSet() {
		fitted = fixed
	}
	axis.Min, axis.Max, axis.Padding = fitted.Min, fitted.Max, 0
	axis.Label.Text = strings.Join(wrap(label, labelStyle, length), "\n")
	axis.Label.TextStyle.Font, axis.Label.Padding = labelStyle.Font, 4
	axis.Tick.Label.Font, axis.Tick.Length = smallStyle.Font, 4
	axis.Tick.Marker = gonum.TickerFunc(roundTicks)
}

// wholeTicks is for counts: there is no such thing as 1.5 taps.
func wholeTicks(low, high float64) []gonum.Tick { return ticksOfAtLeast(1, low, high) }

// roundTicks labels multiples of 1, 2 or 5 times a power of ten. gonum's own
// often gives only three, too few to read decibels by.
func roundTicks(low, high float64) []gonum.Tick { return ticksOfAtLeast(0, low, high) }

func ticksOfAtLeast(leastStep, low, high float64) []gonum.Tick {
	const mostSteps = 9
	decade := max(math.Pow(10, math.Floor(math.Log10((high-low)/mostSteps))), leastStep)
	step := decade
	for _, factor := range []float64{2, 5, 10} {
		if (high-low)/step > mostSteps {
			step = factor * decade
		}
	}
	format, digits := byte('f'), max(0, -int(math.Floor(math.Log10(step)+1e-9)))
	if step < 1e-5 || step > 1e6 {
		format, digits = 'g', 11
	}
	var ticks []gonum.Tick
	for i := int64(math.Ceil(low/step - 1e-9)); float64(i) <= high/step+1e-9; i++ {
		value := float64(i) * step
		ticks = append(ticks, gonum.Tick{Value: min(max(value, low), high), Label: strconv.FormatFloat(value, format, digits, 64)})
	}
	return ticks
}
