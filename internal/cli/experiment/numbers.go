package experiment

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/stat"

	"github.com/fded-project/fded/internal/cli/plot"
)

// NaN stands for a figure that could not be measured. The statistics here leave it out.

// round drops the digits that no measurement supports.
func round(x float64) float64 { return math.Round(1e3*x)/1e3 + 0 }

func each[T, U any](values []T, convert func(T) U) []U {
	converted := make([]U, len(values))
	for i, v := range values {
		converted[i] = convert(v)
	}
	return converted
}

func where[T any](values []T, keep func(T) bool) []T {
	return slices.DeleteFunc(slices.Clone(values), func(v T) bool { return !keep(v) })
}

// groups splits rows by a key, in order of first appearance.
func groups[Row any, Key comparable](rows []Row, key func(Row) Key) [][]Row {
	var all [][]Row
	index := map[Key]int{}
	for _, row := range rows {
		i, seen := index[key(row)]
		if !seen {
			i, index[key(row)], all = len(all), len(all), append(all, nil)
		}
		all[i] = append(all[i], row)
	}
	return all
}

func known(values []float64) []float64 {
	return where(values, func(v float64) bool { return !math.IsNaN(v) })
}

func mean[Row any](rows []Row, value func(Row) float64) float64 {
	return round(stat.Mean(known(each(rows, value)), nil))
}

func median[Row any](rows []Row, value func(Row) float64) float64 {
	sorted := slices.Sorted(slices.Values(known(each(rows, value))))
	if len(sorted) == 0 {
		return math.NaN()
	}
	return round((sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2)
}

// curve orders the rows by x.
func curve[Row any](name string, style plot.Style, color int, rows []Row, x, y func(Row) float64) plot.Series {
	rows = where(rows, func(r Row) bool { return !math.IsNaN(x(r)) })
	slices.SortStableFunc(rows, func(a, b Row) int { return cmp.Compare(x(a), x(b)) })
	return plot.Series{Name: name, Style: style, Color: color, X: each(rows, x), Y: each(rows, y)}
}

// cdf traces the staircase itself, so that it can be dashed too.
func cdf[Row any](name string, style plot.Style, color int, rows []Row, value func(Row) float64) plot.Series {
	s := plot.Series{Name: name, Style: style, Color: color}
	sorted := slices.Sorted(slices.Values(known(each(rows, value))))
	for i, v := range sorted {
		s.X, s.Y = append(s.X, v, v), append(s.Y, float64(i)/float64(len(sorted)), float64(i+1)/float64(len(sorted)))
	}
	return s
}

// line formats one line of a table, with a dash for a missing figure.
func line(format string, values ...any) string {
	cells := strings.Split(fmt.Sprintf(format, values...), "\t")
	for i, cell := range cells {
		switch cell {
		case "NaN":
			cells[i] = "-"
		case "-0.0", "-0.00":
			cells[i] = cell[1:]
		}
	}
	return strings.Join(cells, "\t")
}
