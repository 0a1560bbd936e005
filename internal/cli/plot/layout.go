package plot

import (
	"image/color"
	"strings"
	"unicode"

	gonum "gonum.org/v1/plot"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// Lengths are in points.
const (
	margin          vg.Length = 10
	axesWidth       vg.Length = 470
	panelHeight     vg.Length = 220
	lonePanelHeight vg.Length = 300
	legendRow       vg.Length = 15
	legendSample    vg.Length = 26
	legendTextWidth vg.Length = 190
)

var (
	titleStyle = textStyle(13)
	labelStyle = textStyle(11)
	smallStyle = textStyle(9.5)
)

func textStyle(size vg.Length) text.Style {
	return text.Style{
		Color:   color.Gray{Y: 0x20},
		Font:    font.Font{Typeface: "Liberation", Variant: "Sans", Size: size},
		YAlign:  text.YTop,
		Handler: gonum.DefaultTextHandler,
	}
}

// page is a figure with its sizes worked out.
type page struct {
	width, height vg.Length
	title, note   []string
	charts        []*chart
}

func layOut(figure Figure) *page {
	p := &page{}
	least := panelHeight
	if len(figure.Panels) == 1 {
		least = lonePanelHeight
	}
	var legendWidth vg.Length
	for _, panel := range figure.Panels {
		c := newChart(panel)
		width, height := c.legendSize()
		c.height = max(least, height+3*legendRow)
		legendWidth = max(legendWidth, width)
		p.height += c.height + margin
		p.charts = append(p.charts, c)
	}
	p.width = axesWidth + legendWidth + 3*margin
	p.title = wrap(figure.Title, titleStyle, p.width-2*margin)
	p.note = wrap(figure.Note, smallStyle, p.width-2*margin)
	p.height += linesHeight(p.title, titleStyle) + linesHeight(p.note, smallStyle) + 3*margin
	return p
}

func (p *page) draw(canvas draw.Canvas) {
	canvas.SetColor(color.White)
	canvas.Fill(canvas.Path())
	top := p.height - margin
	drawLines(canvas, p.title, titleStyle, vg.Point{X: margin, Y: top})
	top -= linesHeight(p.title, titleStyle) + margin

	// Panels line up, however wide their tick labels are.
	areas := make([]draw.Canvas, len(p.charts))
	left, right := vg.Length(0), p.width
	for i, c := range p.charts {
		areas[i] = canvas
		areas[i].Min, areas[i].Max = vg.Point{X: margin, Y: top - c.height}, vg.Point{X: margin + axesWidth, Y: top}
		data := c.axes.DataCanvas(areas[i])
		left, right = max(left, data.Min.X), min(right, data.Max.X)
		top -= c.height + margin
	}
	for i, c := range p.charts {
		data := c.axes.DataCanvas(areas[i])
		c.axes.Draw(draw.Crop(areas[i], left-data.Min.X, right-data.Max.X, 0, 0))
		c.drawLegend(canvas, vg.Point{X: axesWidth + 2*margin, Y: data.Max.Y})
	}
	drawLines(canvas, p.note, smallStyle, vg.Point{X: margin, Y: top})
}

func lineHeight(style text.Style) vg.Length { return 1.25 * style.Font.Size }

func linesHeight(lines []string, style text.Style) vg.Length {
	return vg.Length(len(lines)) * lineHeight(style)
}

func drawLines(canvas draw.Canvas, lines []string, style text.Style, topLeft vg.Point) {
	for _, line := range lines {
		canvas.FillText(style, topLeft, line)
		topLeft.Y -= lineHeight(style)
	}
}

// wrap breaks text into lines no wider than width, at spaces where it can. It
// drops control characters, which XML forbids.
func wrap(paragraphs string, style text.Style, width vg.Length) []string {
	const mostLines = 12
	var lines []string
	for paragraph := range strings.Lines(paragraphs) {
		line := ""
		for _, r := range strings.Join(strings.Fields(paragraph), " ") {
			if !unicode.IsPrint(r) {
				continue
			}
			if style.Width(line+string(r)) > width {
				full, rest := line, ""
				if space := strings.LastIndexByte(line, ' '); space > 0 {
					full, rest = line[:space], line[space+1:]
				}
				lines, line = append(lines, full), rest
			}
			if len(lines) >= mostLines {
				return append(lines, "…")
			}
			line += string(r)
		}
		lines = append(lines, line)
	}
	return lines
}
