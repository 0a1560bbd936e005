package plot

import (
	"bytes"
	"encoding/xml"
	"errors"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"
	"math/cmplx"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/plot/vg"
)

func saved(t *testing.T, name string, panels ...Panel) []byte {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := Save(path, Figure{Title: "Title", Note: "Simulated.", Panels: panels}); err != nil {
		t.Fatal(err)
	}
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

// svgText returns the words of a picture, which must be well-formed XML.
func svgText(t *testing.T, svg []byte) string {
	t.Helper()
	var text strings.Builder
	for decoder := xml.NewDecoder(bytes.NewReader(svg)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			return text.String()
		} else if err != nil {
			t.Fatal(err)
		}
		if words, ok := token.(xml.CharData); ok {
			text.Write(words)
		}
	}
}

func TestPNGShowsTheCurve(t *testing.T) {
	picture, err := png.Decode(bytes.NewReader(saved(t, "a.PNG", Panel{Series: []Series{{X: []float64{0, 1}, Y: []float64{0, 1}}}})))
	if err != nil {
		t.Fatal(err)
	}
	// A rising line is higher on the right.
	rowOfCurve := func(x int) int {
		for y := range picture.Bounds().Dy() {
			if color.RGBAModel.Convert(picture.At(x, y)) == palette[0] {
				return y
			}
		}
		return -1
	}
	if left, right := rowOfCurve(200), rowOfCurve(700); right < 0 || left < right+200 {
		t.Errorf("the curve is in row %d on the left and %d on the right", left, right)
	}
}

func TestUserTextStaysText(t *testing.T) {
	const name = `</text><b>&"$x^2$`
	svg := saved(t, "a.svg", Panel{Title: name, XLabel: "\x00\x1b\xff\uffff", Series: []Series{{Name: name}}})
	if text := svgText(t, svg); strings.Count(text, name) != 2 || !strings.Contains(text, "no data") {
		t.Errorf("the picture says %q", text)
	}
}

func TestAwkwardDataDraw(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	for _, y := range [][]float64{
		{0, 0, 0}, {5e8, 5e8, 5e8 + 1e-7}, {nan, nan, nan}, {nan, 1, -inf}, {-1e308, 0, 1e308}, {0, 5e-324, 0}, {1e-20, 2e-20, 1e90},
	} {
		for style := Line; style <= Steps; style++ {
			series := []Series{{X: []float64{1, 2, 3}, Y: y, Style: style}}
			svg := saved(t, "a.svg", Panel{Series: series}, Panel{Series: series, XRange: Range{nan, 1}, YRange: Range{0, 1}})
			if svgText(t, svg); bytes.Contains(svg, []byte("NaN")) || bytes.Contains(svg, []byte("Inf")) {
				t.Errorf("%v in style %d puts NaN in the picture", y, style)
			}
		}
	}
}

func TestLongSeriesMakeSmallFiles(t *testing.T) {
	var s Series
	var points []vg.Point
	for i := range 200_000 {
		s.X, s.Y = append(s.X, float64(i)), append(s.Y, math.Sin(float64(i)))
		points = append(points, vg.Point{X: vg.Length(i) / 500})
	}
	if size := len(saved(t, "a.svg", Panel{Series: []Series{s}})); size > 60_000 {
		t.Errorf("%d bytes", size)
	}
	points[123_456].Y = 9
	if !slices.Contains(thin(points), points[123_456]) {
		t.Error("a spike is lost")
	}
}

func TestManySeriesStayDistinctAndFit(t *testing.T) {
	panel := Panel{Series: make([]Series, 30)}
	for i := range panel.Series {
		panel.Series[i].Name = fmt.Sprint("series ", i)
	}
	panel.Series[3].Color = 1
	c := layOut(Figure{Panels: []Panel{panel}}).charts[0]
	looks := map[string]bool{}
	for _, curve := range c.curves[:12] {
		looks[fmt.Sprint(curve.lineStyle())] = true
	}
	if _, height := c.legendSize(); len(looks) != 12 || height > c.height {
		t.Errorf("%d looks; a legend of %v beside a panel of %v", len(looks), height, c.height)
	}
}

func TestTicksAreRound(t *testing.T) {
	var labels []string
	for _, tick := range roundTicks(-0.21, 0.6) {
		labels = append(labels, tick.Label)
	}
	if got := strings.Join(labels, " "); got != "-0.2 -0.1 0.0 0.1 0.2 0.3 0.4 0.5 0.6" {
		t.Error(got)
	}
}

func TestRefusalsLeaveNoFile(t *testing.T) {
	dir := t.TempDir()
	good := Figure{Panels: []Panel{{}}}
	for name, figure := range map[string]Figure{
		"a.jpg": good, "missing/a.png": good, "empty.png": {},
		"uneven.png": {Panels: []Panel{{Series: []Series{{X: []float64{1}}}}}},
	} {
		if Save(filepath.Join(dir, name), figure) == nil {
			t.Errorf("%s is saved", name)
		}
	}
	if entries, _ := os.ReadDir(dir); len(entries) > 0 {
		t.Errorf("left %v", entries)
	}
}

func TestCancellationPhasesLieTogether(t *testing.T) {
	at := func(degrees float64) complex128 { return cmplx.Rect(0.1, degrees*math.Pi/180) }
	figure := Cancellation([]float64{899e6, 901e6}, []complex128{at(179), at(200)}, []complex128{at(181), at(202)}, nil)
	magnitude, phase := figure.Panels[0].Series, figure.Panels[1].Series
	if len(magnitude) != 2 || magnitude[0].X[1] != 901 || math.Abs(magnitude[0].Y[0]+20) > 1e-9 || math.Abs(phase[1].Y[1]-202) > 1e-9 {
		t.Errorf("got %+v", figure)
	}
}
