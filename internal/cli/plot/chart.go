package plot

import (
	"image/color"
	"math"
	"strings"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// chart is a panel made ready to draw.
type chart struct {
	axes   *gonum.Plot
	curves []curve
	height vg.Length
}

func newChart(panel Panel) *chart {
	c := &chart{axes: gonum.New()}
	c.axes.Title.Text = strings.Join(wrap(panel.Title, labelStyle, axesWidth), "\n")
	c.axes.Title.TextStyle.Font, c.axes.Title.Padding = labelStyle.Font, 4

	taken := map[int]bool{}
	for _, s := range panel.Series {
		taken[s.Color] = true
	}
	xs, ys := emptyRange, emptyRange
	next, counts := 1, true
	for _, s := range panel.Series {
		if s.Color <= 0 {
			for taken[next] {
				next++
			}
			s.Color, taken[next] = next, true
		}
		c.curves = append(c.curves, curve{Series: s, label: wrap(s.Name, smallStyle, legendTextWidth)})
		for i, x := range s.X {
			if isDrawable(x) && isDrawable(s.Y[i]) {
				xs, counts = xs.including(x), counts && x == math.Trunc(x)
				if !panel.XRange.isSet() || (x >= panel.XRange.Min && x <= panel.XRange.Max) {
					ys = ys.including(s.Y[i])
				}
			}
		}
	}
	setUpAxis(&c.axes.X, panel.XLabel, axesWidth, panel.XRange, xs.padded(0.02))
	setUpAxis(&c.axes.Y, panel.YLabel, panelHeight-30, panel.YRange, ys.padded(0.05))
	switch {
	case panel.XClock != nil:
		c.axes.X.Tick.Marker = clockTicks(panel.XClock)
	case counts && (!panel.XRange.isSet() || panel.XRange.Max-panel.XRange.Min >= 2):
		c.axes.X.Tick.Marker = gonum.TickerFunc(wholeTicks)
	}

	grid := plotter.NewGrid()
	grid.Vertical = draw.LineStyle{Color: color.Gray{Y: 0xdd}, Width: 0.5}
	grid.Horizontal = grid.Vertical
	c.axes.Add(grid, c)
	return c
}

// Plot implements gonum's Plotter.
func (c *chart) Plot(canvas draw.Canvas, axes *gonum.Plot) {
	toX, toY := axes.Transforms(&canvas)
	drawn := false
	for _, curve := range c.curves {
		for _, stretch := range curve.stretches(toX, toY) {
			curve.draw(canvas, stretch)
			drawn = true
		}
	}
	if !drawn {
		centred := labelStyle
		centred.XAlign = draw.XCenter
		canvas.FillText(centred, canvas.Center(), "no data")
	}
}

func (c curve) legendHeight() vg.Length {
	if len(c.label) == 0 {
		return 0
	}
	return legendRow + linesHeight(c.label[1:], smallStyle)
}

func (c *chart) legendSize() (width, height vg.Length) {
	for _, curve := range c.curves {
		height += curve.legendHeight()
		for _, line := range curve.label {
			width = max(width, legendSample+margin/2+smallStyle.Width(line))
		}
	}
	return width, height
}

func (c *chart) drawLegend(canvas draw.Canvas, topLeft vg.Point) {
	for _, curve := range c.curves {
		if len(curve.label) == 0 {
			continue
		}
		y := topLeft.Y - 0.65*smallStyle.Font.Size
		if curve.Style != Points {
			canvas.StrokeLine2(curve.lineStyle(), topLeft.X, y, topLeft.X+legendSample, y)
		}
		if curve.hasMarkers() {
			canvas.DrawGlyph(curve.markerStyle(), vg.Point{X: topLeft.X + legendSample/2, Y: y})
		}
		drawLines(canvas, curve.label, smallStyle, vg.Point{X: topLeft.X + legendSample + margin/2, Y: topLeft.Y})
		topLeft.Y -= curve.legendHeight()
	}
}
