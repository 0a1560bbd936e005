package nodecmd

import (
	"fmt"
	"io"
	"math"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/cli/validate"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/textfile"
)

func validateCommand() *cobra.Command {
	var plotPath string
	cmd := &cobra.Command{
		Use:   "validate",
		Short: "Compare the calibrated board with its model",
		Long: `Compare each tap's calibration with the board's model, in dB and degrees, at the
four corners of the filter's tuning range. Centre frequency and Q are fitted,
because the radio measures 16 MHz of a filter that is 50 to 100 MHz wide.`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			run := func(c call) (*view, error) { return validateBoard(c, plotPath) }
			if plotPath == "" {
				return onEach(cmd, run)
			}
			if err := plot.CheckPath(plotPath); err != nil {
				return usage.Errorf("%w", err)
			}
			return onOne(cmd, run)
		},
	}
	cmd.Flags().StringVar(&plotPath, "plot", "", "also draw the responses in this PNG or SVG `file`")
	return cmd
}

func validateBoard(c call, plotPath string) (*view, error) {
	s, err := c.Status(c.ctx)
	if err != nil {
		return nil, err
	}
	board, err := fetchBoard(c)
	if err != nil {
		return nil, err
	}
	board.GainKnown = s.GetPowerReferenced()
	report, err := validate.Compare(board)
	if err != nil {
		return nil, err
	}
	if plotPath != "" {
		figure := report.Figure()
		figure.Title += simulatedNote(s.GetSimulated())
		figure.Note = removedText(report.Removed)
		if err := plot.Save(plotPath, figure); err != nil {
			return nil, err
		}
	}
	return &view{
		json: struct {
			*validate.Report
			Simulated bool `json:"simulated"`
		}{report, s.GetSimulated()},
		text: func(w io.Writer) { writeValidation(w, report, s.GetSimulated()) },
	}, nil
}

func fetchBoard(c call) (validate.Board, error) {
	var board validate.Board
	// The first call is for the profile, which says where the corners are.
	reply, err := c.GetCalibration(c.ctx, &fdev1.GetCalibrationRequest{})
	if err != nil {
		return board, err
	}
	if err := textfile.DecodeTOML([]byte(reply.GetProfile().GetToml()), &board.Profile); err != nil {
		return board, fmt.Errorf("%v: cannot read its board's profile: %w", c.Node, err)
	}
	request := &fdev1.GetCalibrationRequest{}
	for _, codes := range validate.Corners(board.Profile) {
		request.Shapes = append(request.Shapes, &fdev1.ShapeCodes{Cf: int32(codes.CF), Cq: int32(codes.CQ)})
	}
	if reply, err = c.GetCalibration(c.ctx, request); err != nil {
		return board, err
	}
	board.FreqsHz = reply.GetFreqsHz()
	for _, measured := range reply.GetTaps() {
		tap := validate.Tap{Att: client.Complex(measured.GetAtt()), Phase: client.Complex(measured.GetPhase())}
		for _, shape := range measured.GetShapes() {
			tap.Corners = append(tap.Corners, client.Complex(shape.GetMeasured()))
		}
		board.Taps = append(board.Taps, tap)
	}
	return board, nil
}

func writeValidation(w io.Writer, r *validate.Report, simulated bool) {
	resonance := func(r *validate.Resonance) string {
		if r == nil {
			return "-"
		}
		return fmt.Sprintf("%.1f MHz, Q %.1f", r.CenterHz/1e6, r.Q)
	}
	difference := func(d validate.Difference) string {
		return fmt.Sprintf("%.2f dB, %.1f deg", d.MaxErrorDB, d.MaxErrorDeg)
	}
	table := [][]string{{"TAP", "PART", "LARGEST ERROR", "FITTED", "MODEL"}}
	for i, tap := range r.Taps {
		number := fmt.Sprint(i)
		if tap.Dead {
			table = append(table, []string{number, "dead: it does not respond; see `fdecli doctor`"})
			continue
		}
		for _, c := range tap.Corners {
			table = append(table, []string{number, fmt.Sprintf("set %d: cf %d, cq %d", c.Set, c.CF, c.CQ), difference(c.Difference), resonance(c.Fitted), resonance(c.Model)})
		}
		table = append(table, []string{number, "attenuator", difference(tap.Attenuator)}, []string{number, "phase shifter", difference(tap.Shifter)})
	}
	fmt.Fprintf(w, "The %s board against its model%s\n", plain.Text(r.Board), simulatedNote(simulated))
	writeTable(w, table)
	fmt.Fprintf(w, "Largest error at the corners: %s (the paper's board: %g dB, %d deg).\n%s\n",
		difference(r.Difference), validate.PaperDB, validate.PaperDeg, removedText(r.Removed))
}

func removedText(c validate.Common) string {
	gain := ""
	if c.GainDB != 0 {
		gain = fmt.Sprintf("%.2f dB, ", c.GainDB)
	}
	// A value that rounds to nothing would print as -0.0.
	tidy := func(v float64) float64 { return math.Floor(100*v+0.5) / 100 }
	return fmt.Sprintf("Delay and phase that all taps share count as the radio's. Removed here, beyond what calibration had: %s%.2f ns, %.2f deg.",
		gain, tidy(c.DelayNS), tidy(c.PhaseDeg))
}
