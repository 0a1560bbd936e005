// Package plot draws labelled line charts as PNG or SVG.
package plot

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"time"

	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
	"gonum.org/v1/plot/vg/vgsvg"

	"github.com/fded-project/fded/internal/common/atomicfile"
)

// Figure is a column of panels under a title, with a note below them.
type Figure struct {
	Title, Note string
	Panels      []Panel
}

// Panel is one pair of axes. Its legend stands to the right of it.
type Panel struct {
	Title, XLabel, YLabel string
	Series                []Series
	XRange, YRange        Range
	// XClock, unless nil, shows X, in Unix seconds, as the time in that zone.
	XClock *time.Location
}

// Range fixes an axis. The zero Range fits the data.
type Range struct{ Min, Max float64 }

// Series is one curve. A NaN or infinite value leaves a gap in it.
type Series struct {
	Name  string // empty keeps it out of the legend
	X, Y  []float64
	Style Style
	// Color counts from 1, and series with the same number look alike.
	// With 0, a series takes the first colour that its panel has not used.
	Color int
}

// Style is how a series is drawn.
type Style int

// The styles. Steps holds each Y until the next X, as a CDF does.
const (
	Line Style = iota
	Dashed
	Points
	LinePoints
	Steps
)

// CheckPath reports what would stop Save, so that it is known before long work.
func CheckPath(path string) error {
	if extension := strings.ToLower(filepath.Ext(path)); extension != ".png" && extension != ".svg" {
		return fmt.Errorf("cannot tell the picture format of %q: end the name in .png or .svg", path)
	}
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return fmt.Errorf("cannot write %s: it is a folder", path)
	}
	if _, err := os.Stat(filepath.Dir(path)); errors.Is(err, fs.ErrNotExist) {
		return fmt.Errorf("cannot write %s: its folder does not exist", path)
	}
	return nil
}

// Save writes the figure whole or not at all, as PNG or SVG by path's extension.
func Save(path string, figure Figure) error {
	if err := CheckPath(path); err != nil {
		return err
	}
	if len(figure.Panels) == 0 {
		return fmt.Errorf("%s: the figure has no panels", path)
	}
	for _, panel := range figure.Panels {
		for _, s := range panel.Series {
			if len(s.X) != len(s.Y) {
				return fmt.Errorf("%s: series %q has %d x values and %d y values", path, s.Name, len(s.X), len(s.Y))
			}
		}
	}
	render := renderPNG
	if strings.EqualFold(filepath.Ext(path), ".svg") {
		render = renderSVG
	}
	var picture bytes.Buffer
	if err := render(&picture, layOut(figure)); err != nil {
		return err
	}
	return atomicfile.Write(path, picture.Bytes(), 0o644)
}

func renderPNG(w io.Writer, page *page) error {
	canvas := vgimg.NewWith(vgimg.UseWH(page.width, page.height), vgimg.UseDPI(120))
	page.draw(draw.New(canvas))
	return png.Encode(w, paletted(canvas.Image()))
}

// paletted halves the file. A figure has little but its inks, thinned with
// white at their edges.
func paletted(picture image.Image) *image.Paletted {
	const shades = 32
	colors := color.Palette{color.White}
	for _, ink := range palette {
		for shade := 1; shade <= shades; shade++ {
			thinned := func(v uint8) uint8 { return uint8(255 - (255-int(v))*shade/shades) }
			colors = append(colors, color.RGBA{thinned(ink.R), thinned(ink.G), thinned(ink.B), 0xff})
		}
	}
	bounds := picture.Bounds()
	out := image.NewPaletted(bounds, colors)
	nearest := map[color.Color]uint8{}
	var previous color.Color
	var index uint8
	for y := bounds.Min.Y; y < bounds.Max.Y; y++ {
		for x := bounds.Min.X; x < bounds.Max.X; x++ {
			if c := picture.At(x, y); c != previous {
				if _, known := nearest[c]; !known {
					nearest[c] = uint8(colors.Index(c))
				}
				previous, index = c, nearest[c]
			}
			out.SetColorIndex(x, y, index)
		}
	}
	return out
}

func renderSVG(w io.Writer, page *page) error {
	canvas := vgsvg.New(page.width, page.height)
	page.draw(draw.New(canvas))
	var svg strings.Builder
	if _, err := canvas.WriteTo(&svg); err != nil {
		return err
	}
	// Few viewers have this font; the others named have the same widths.
	_, err := io.WriteString(w, strings.ReplaceAll(svg.String(),
		"font-family:Liberation Sans", "font-family:Liberation Sans,Arial,Helvetica,sans-serif"))
	return err
}
