package study

import (
	"fmt"
	"regexp"
	"strings"

	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// NamedFigure is a figure, and a stem for its file's name.
type NamedFigure struct {
	Name string
	plot.Figure
}

var notForNames = regexp.MustCompile(`[^A-Za-z0-9]+`)

// Slug is a design's name as it appears in the names of files.
func (d Design) Slug() string { return strings.ToLower(notForNames.ReplaceAllString(d.Name, "-")) }

// Figures draws whatever rows there are. subject names the antenna.
func (p Plan) Figures(subject string, rows []Row) []NamedFigure {
	var figures []NamedFigure
	add := func(name, title, note string, panel func(Band) plot.Panel) {
		figure := plot.Figure{Title: title + ": " + subject, Note: "Computed from the cancellers' models. " + note}
		for _, band := range p.Bands {
			// A panel's first series is the antenna alone.
			if drawn := panel(band); len(drawn.Series) > 1 {
				drawn.Title = units.Hertz(band.WidthHz).String() + " band"
				figure.Panels = append(figure.Panels, drawn)
			}
		}
		if len(figure.Panels) > 0 {
			figures = append(figures, NamedFigure{name, figure})
		}
	}
	add("designs", "Designs", "Solid: the best codes. Dashed: ideal, continuous controls.",
		func(band Band) plot.Panel { return p.designsPanel(band, rows) })
	for _, d := range p.Designs {
		if !d.hasFilters() {
			continue
		}
		add(d.Slug()+"-methods", "Methods on "+d.Name, "Solid: whole codes. Dashed: ideal, continuous controls.",
			func(band Band) plot.Panel { return p.methodsPanel(band, d, rows) })
		for _, method := range []Method{Ideal, Best} {
			add(d.Slug()+"-"+string(method), fmt.Sprintf("Residual of %s, %s", d.Name, method), "The legend gives the mean cancellation.",
				func(band Band) plot.Panel { return spectrumPanel(band, Select(rows, band.WidthHz, d.Name, method)) })
		}
	}
	return figures
}

// WithWarnings adds warnings to a figure's note, since figures travel without the output.
func WithWarnings(note string, warnings []string) string {
	for _, text := range warnings {
		note += " Warning: " + text + "."
	}
	return note
}

func (p Plan) tapsPanel(band Band) plot.Panel {
	isolationDB := canceller.LossDB(band.Response)
	alone := plot.Series{Name: "antenna alone", Color: 1}
	for _, taps := range []int{1, p.Taps[len(p.Taps)-1]} {
		alone.X, alone.Y = append(alone.X, float64(taps)), append(alone.Y, isolationDB)
	}
	return plot.Panel{XLabel: "Number of taps", YLabel: "RF cancellation (dB)", Series: []plot.Series{alone}}
}

// addCurve draws rows against their number of taps, if there are any.
func addCurve(panel *plot.Panel, rows []Row, name string, style plot.Style, color int) {
	series := plot.Series{Name: name, Style: style, Color: color}
	for _, r := range rows {
		series.X, series.Y = append(series.X, float64(r.Taps)), append(series.Y, r.RFSICDB)
	}
	if len(rows) > 0 {
		panel.Series = append(panel.Series, series)
	}
}

func (p Plan) designsPanel(band Band, rows []Row) plot.Panel {
	panel := p.tapsPanel(band)
	for i, d := range p.Designs {
		addCurve(&panel, Select(rows, band.WidthHz, d.Name, Best), d.Name, plot.LinePoints, 2+i)
		addCurve(&panel, Select(rows, band.WidthHz, d.Name, Ideal), "", plot.Dashed, 2+i)
		addCurve(&panel, Select(rows, band.WidthHz, d.Name, Heuristic), d.Name+", heuristic", plot.LinePoints, 2+len(p.Designs)+i)
		addCurve(&panel, Select(rows, band.WidthHz, d.Name, IdealHeuristic), "", plot.Dashed, 2+len(p.Designs)+i)
	}
	return panel
}

func (p Plan) methodsPanel(band Band, d Design, rows []Row) plot.Panel {
	panel := p.tapsPanel(band)
	for i, method := range d.Methods() {
		style := plot.LinePoints
		if method == Ideal || method == IdealHeuristic {
			style = plot.Dashed
		}
		addCurve(&panel, Select(rows, band.WidthHz, d.Name, method), string(method), style, 2+i)
	}
	return panel
}

func spectrumPanel(band Band, rows []Row) plot.Panel {
	curve := func(name string, response []complex128) plot.Series {
		series := plot.Series{Name: fmt.Sprintf("%s, %.1f dB", name, canceller.LossDB(response))}
		for k, hz := range band.FreqsHz {
			series.X, series.Y = append(series.X, hz/1e6), append(series.Y, -canceller.LossDB(response[k:k+1]))
		}
		return series
	}
	panel := plot.Panel{XLabel: "Frequency (MHz)", YLabel: "TX to RX (dB)", Series: []plot.Series{curve("antenna alone", band.Response)}}
	for _, r := range rows {
		panel.Series = append(panel.Series, curve(CountTaps(r.Taps), r.residual))
	}
	return panel
}

// CountTaps gives "1 tap", "2 taps" and so on.
func CountTaps(n int) string {
	if n == 1 {
		return "1 tap"
	}
	return fmt.Sprintf("%d taps", n)
}
