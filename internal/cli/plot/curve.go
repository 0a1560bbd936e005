package plot

import (
	"image/color"
	"math"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// palette is Okabe and Ito's, which colour-blind readers can tell apart, less
// its yellow, which is faint on white. Beyond it, colours repeat with other
// dashes and markers.
var palette = []color.RGBA{
	{0x00, 0x72, 0xb2, 0xff}, {0xd5, 0x5e, 0x00, 0xff}, {0x00, 0x9e, 0x73, 0xff}, {0xcc, 0x79, 0xa7, 0xff},
	{0xe6, 0x9f, 0x00, 0xff}, {0x56, 0xb4, 0xe9, 0xff}, {0x00, 0x00, 0x00, 0xff},
}

var markers = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.SquareGlyph{}, draw.TriangleGlyph{},
}

// curve is a series whose Color is settled.
type curve struct {
	Series
	label []string
}

func (c curve) hasMarkers() bool { return c.Style == Points || c.Style == LinePoints }

func (c curve) lineStyle() draw.LineStyle {
	style := draw.LineStyle{Color: palette[(c.Color-1)%len(palette)], Width: 1.4}
	switch repeated := (c.Color-1)/len(palette)%2 == 1; {
	case c.Style == Dashed && repeated:
		style.Dashes = []vg.Length{7, 2, 1.5, 2}
	case c.Style == Dashed:
		style.Dashes = []vg.Length{6, 4}
	case repeated:
		style.Dashes = []vg.Length{1.5, 1.5}
	}
	return style
}

func (c curve) markerStyle() draw.GlyphStyle {
	return draw.GlyphStyle{Color: c.lineStyle().Color, Radius: 2.8, Shape: markers[(c.Color-1)%len(markers)]}
}

// stretches returns the curve on the canvas, split at its gaps.
func (c curve) stretches(toX, toY func(float64) vg.Length) [][]vg.Point {
	var all [][]vg.Point
	gap := true
	for i, x := range c.X {
		if !isDrawable(x) || !isDrawable(c.Y[i]) {
			gap = true
			continue
		}
		if gap {
			all, gap = append(all, nil), false
		}
		// Clipping loses its precision on points astronomically far off the page.
		const far = 1e7
		point := vg.Point{X: min(max(toX(x), -far), far), Y: min(max(toY(c.Y[i]), -far), far)}
		last := &all[len(all)-1]
		if c.Style == Steps && len(*last) > 0 {
			*last = append(*last, vg.Point{X: point.X, Y: (*last)[len(*last)-1].Y})
		}
		*last = append(*last, point)
	}
	return all
}

func (c curve) draw(canvas draw.Canvas, stretch []vg.Point) {
	// A hair wider, so that a curve along the edge of a fixed range shows.
	canvas = draw.Crop(canvas, -0.5, 0.5, -0.5, 0.5)
	if c.Style != Points && len(stretch) > 1 {
		canvas.StrokeLines(c.lineStyle(), canvas.ClipLinesXY(thin(stretch))...)
	}
	marker := c.markerStyle()
	if !c.hasMarkers() {
		if len(stretch) > 1 {
			return
		}
		marker.Radius, marker.Shape = 1.4, draw.CircleGlyph{} // a lone point makes no line
	}
	covered := map[[2]int]bool{}
	for _, point := range stretch {
		if cell := [2]int{int(point.X), int(point.Y)}; !covered[cell] {
			covered[cell] = true
			canvas.DrawGlyph(marker, point)
		}
	}
}

// thin keeps the lowest and highest point of each narrow column, so that a long
// series looks the same, spikes included, in a small file.
func thin(points []vg.Point) []vg.Point {
	const columnWidth = 0.5
	kept := []vg.Point{points[0]}
	for start := 1; start < len(points)-1; {
		low, high, end := start, start, start
		for ; end < len(points)-1 && math.Abs(float64(points[end].X-points[start].X)) < columnWidth; end++ {
			if points[end].Y < points[low].Y {
				low = end
			}
			if points[end].Y > points[high].Y {
				high = end
			}
		}
		kept = append(kept, points[min(low, high)])
		if low != high {
			kept = append(kept, points[max(low, high)])
		}
		start = end
	}
	return append(kept, points[len(points)-1])
}
