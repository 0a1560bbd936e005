package nodecmd

import (
	"fmt"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
)

func plotCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "plot FILE",
		Short:   "Draw the antenna, canceller, residual and spectra, as PNG or SVG",
		Example: "  fdecli plot node.png",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			path := args[0]
			if err := plot.CheckPath(path); err != nil {
				return usage.Errorf("%w", err)
			}
			return onOne(cmd, func(c call) (*view, error) {
				reply, err := c.GetMeasurement(c.ctx, &fdev1.GetMeasurementRequest{})
				if err != nil {
					return nil, err
				}
				figure := measurementFigure(reply.GetMeasurement(), reply.GetStatus())
				if len(figure.Panels) == 0 {
					return nil, fmt.Errorf("%v has measured nothing to draw yet", c.Node)
				}
				if err := plot.Save(path, figure); err != nil {
					return nil, err
				}
				return lineView(object("file", path), "Wrote %s", path), nil
			})
		},
	}
}

func measurementFigure(m *fdev1.Measurement, s *fdev1.Status) plot.Figure {
	var figure plot.Figure
	if len(m.GetFreqsHz()) > 0 {
		figure = plot.Cancellation(m.GetFreqsHz(), client.Complex(m.GetAntenna()), client.Complex(m.GetCanceller()), client.Complex(m.GetResidual()))
	}
	if len(m.GetSpectra().GetOffsetsHz()) > 1 {
		figure.Panels = append(figure.Panels, spectraPanel(m.GetSpectra(), s))
	}
	figure.Title = fmt.Sprintf("Node %s at %v%s", plain.Text(s.GetName()), units.Hertz(s.GetCenterHz()), simulatedNote(s.GetSimulated()))
	figure.Note = fmt.Sprintf("TX power %.1f %s. Isolation %.1f dB, RF cancellation %.1f dB, digital %.1f dB, total %.1f dB. Noise rise %.1f dB. State: %s.",
		s.GetTxPowerDbm(), client.PowerUnit(s), s.GetIsolationDb(), s.GetRfSicDb(), s.GetDigitalSicDb(), s.GetTotalSicDb(), s.GetNoiseRiseDb(), client.Describe(s))
	return figure
}

func spectraPanel(spectra *fdev1.Spectra, s *fdev1.Status) plot.Panel {
	offsetsHz := spectra.GetOffsetsHz()
	var megahertz []float64
	for _, hz := range offsetsHz {
		megahertz = append(megahertz, (s.GetCenterHz()+hz)/1e6)
	}
	panel := plot.Panel{
		Title: "Spectra by stage", XLabel: "Frequency (MHz)",
		YLabel: fmt.Sprintf("Power (%s in %.4g kHz)", client.PowerUnit(s), (offsetsHz[1]-offsetsHz[0])/1e3),
	}
	add := func(name string, dbm []float64, style plot.Style) {
		if len(dbm) > 0 {
			panel.Series = append(panel.Series, plot.Series{Name: name, X: megahertz, Y: dbm, Style: style})
		}
	}
	add("Transmitted", spectra.GetTxDbm(), plot.Line)
	add("After RF", spectra.GetAfterRfDbm(), plot.Line)
	add("After digital", spectra.GetAfterDigitalDbm(), plot.Line)
	add("Noise floor", spectra.GetNoiseDbm(), plot.Dashed)
	return panel
}
