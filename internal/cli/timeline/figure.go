package timeline

import (
	"math"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/plot"
)

// Figure draws at least one row against the local clock, with a gap wherever nothing was measured.
func Figure(title string, rows []*fdev1.HistoryRow) plot.Figure {
	type row = *fdev1.HistoryRow
	series := func(name string, value func(row) *float64) plot.Series {
		s := plot.Series{Name: name}
		for i, r := range rows {
			if i > 0 && apart(rows[i-1], r) {
				s.X, s.Y = append(s.X, r.GetUnixS()), append(s.Y, math.NaN())
			}
			y := math.NaN()
			if v := value(r); v != nil {
				y = *v
			}
			s.X, s.Y = append(s.X, r.GetUnixS()), append(s.Y, y)
		}
		return s
	}
	span := plot.Range{Min: math.Inf(1), Max: math.Inf(-1)}
	for _, r := range rows {
		span = plot.Range{Min: min(span.Min, r.GetUnixS()-1), Max: max(span.Max, r.GetUnixS()+1)}
	}
	panel := func(label string, curves ...plot.Series) plot.Panel {
		return plot.Panel{YLabel: label, Series: curves, XClock: time.Local, XRange: span}
	}
	inHalfDuplex := func(r row) *float64 {
		if r.GetMode() == fdev1.ModeHalfDuplex {
			return r.TxPowerDbm
		}
		return nil
	}
	panels := []plot.Panel{
		panel("Cancellation (dB)",
			series("With digital", func(r row) *float64 { return r.TotalSicDb }),
			series("With RF", func(r row) *float64 { return r.RfSicDb }),
			series("Antenna alone", func(r row) *float64 { return r.IsolationDb })),
		panel("Over the noise (dB)",
			series("Weakest peer's SNR", func(r row) *float64 { return r.SnrDb }),
			series("Noise rise", func(r row) *float64 { return r.NoiseRiseDb })),
		panel("TX power ("+powerUnit(rows[len(rows)-1])+")",
			series("In full duplex", func(r row) *float64 { return r.TxPowerDbm }), series("In half duplex", inHalfDuplex)),
		panel("Payload received (Mbit/s)", series("", func(r row) *float64 { return &r.ThroughputMbps })),
	}
	panels[len(panels)-1].XLabel = TimeOf(rows[0]).Format("Time (MST), from 2 January 2006")
	return plot.Figure{Title: title, Panels: panels}
}
