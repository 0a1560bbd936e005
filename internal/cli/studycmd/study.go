// Package studycmd is fdecli study.
package studycmd

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/cli/report"
	"github.com/fded-project/fded/internal/cli/solvecmd"
	"github.com/fded-project/fded/internal/cli/study"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
)

type options struct {
	solvecmd.Input
	bandwidths []string
	boards     []string
	taps       []int
	dir        string
	format     string
}

// parameters is what run.json records of a study.
type parameters struct {
	File         string    `json:"file"`
	Param        string    `json:"param"`
	CenterHz     float64   `json:"center_hz"`
	BandwidthsHz []float64 `json:"bandwidths_hz"`
	Boards       []string  `json:"boards"`
	Taps         []int     `json:"taps"`
	DelaysNS     []float64 `json:"delays_ns"`
}

type summary struct {
	Folder   string   `json:"folder"`
	Figures  []string `json:"figures"`
	Skipped  []string `json:"skipped"`
	Warnings []string `json:"warnings"`
}

// Command returns fdecli study.
func Command() *cobra.Command {
	var o options
	cmd := &cobra.Command{
		Use:   "study FILE",
		Short: "Compare canceller designs, taps and bandwidths on an antenna",
		Long: "Compare canceller designs on a sweep (Touchstone or CSV), or on the first node of a scene: RF cancellation\n" +
			"against taps and bandwidth, with ideal and with quantised controls. It writes rows.csv, run.json\n" +
			"and figures to a new folder, and needs no daemon.",
		Example: "  fdecli study examples/antenna.s2p --center 915MHz\n" +
			"  fdecli study antenna.s1p --board gen2,my-board.toml --bandwidth 10MHz,20MHz --taps 2 --out results",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	o.AddFlags(cmd)
	flags := cmd.Flags()
	flags.StringSliceVar(&o.bandwidths, "bandwidth", []string{"20MHz", "40MHz", "80MHz"}, "widths of the band")
	flags.StringSliceVar(&o.boards, "board", []string{"pcb", "rfic", study.DelayLine, study.AmpPhase}, "designs: these, gen2 or profile files")
	flags.IntSliceVar(&o.taps, "taps", []int{1, 2, 3, 4}, "numbers of taps, each 1 to 8")
	flags.StringVar(&o.dir, "out", "", "`folder` for the results (default a new one, named after the time)")
	flags.StringVar(&o.format, "format", "png", "of the figures: png or svg")
	return cmd
}

func (o *options) run(cmd *cobra.Command, path string) error {
	if o.format = strings.ToLower(o.format); o.format != "png" && o.format != "svg" {
		return usage.Errorf("--format is %q: use png or svg", o.format)
	}
	source, err := o.Open(path)
	if err != nil {
		return err
	}
	plan := study.Plan{Taps: slices.Compact(slices.Sorted(slices.Values(o.taps)))}
	if plan.Designs, err = o.designs(plan.Taps); err != nil {
		return err
	}
	sum := summary{Figures: []string{}}
	if plan.Bands, sum.Skipped, err = o.bands(source, cmd.Flags().Changed("bandwidth")); err != nil {
		return err
	}

	p := parameters{File: path, Param: source.Param, CenterHz: source.CenterHz, Boards: o.boards, Taps: plan.Taps, DelaysNS: append([]float64{}, o.DelaysNS...)}
	var channels []study.Channel
	for _, band := range plan.Bands {
		p.BandwidthsHz, channels = append(p.BandwidthsHz, band.WidthHz), append(channels, band.Channel)
	}
	sum.Warnings = source.Warnings(plan.Designs, channels...)
	cliutil.Warn(cmd, sum.Warnings...)
	run, err := report.Create[study.Row](o.dir, report.Info{Command: "study", Parameters: p})
	if err != nil {
		return err
	}
	progress := cliutil.NewProgress(cmd)
	cause := plan.Run(cmd.Context(), func(step string, fraction float64) { progress.Update(plain.Text(step), fraction) }, run.Add)
	progress.Done()

	sum.Folder = run.Dir
	for _, figure := range plan.Figures(source.Name(), run.Rows()) {
		name := figure.Name + "." + o.format
		figure.Note = study.WithWarnings(figure.Note, sum.Warnings)
		if err := plot.Save(run.Path(name), figure.Figure); err != nil {
			cause = errors.Join(cause, err)
			break
		}
		sum.Figures = append(sum.Figures, name)
	}
	if err := run.Finish(sum, cause); err != nil {
		return err
	}
	return cliutil.Print(cmd, run.Record(), func(w io.Writer) { printTable(w, source, plan, run.Rows(), sum) })
}

func (o *options) designs(taps []int) ([]study.Design, error) {
	if len(o.boards) == 0 || len(taps) == 0 || len(o.bandwidths) == 0 {
		return nil, usage.Errorf("--board, --taps and --bandwidth each need a value")
	}
	var designs []study.Design
	for _, name := range o.boards {
		d, err := o.Design(name)
		if err != nil {
			return nil, err
		}
		if slices.ContainsFunc(designs, func(other study.Design) bool { return other.Slug() == d.Slug() }) {
			return nil, usage.Errorf("--board: two designs are named %q", d.Name)
		}
		for _, n := range d.TapCounts(taps) {
			if err := d.CheckTaps(n); err != nil {
				return nil, usage.Errorf("%w", err)
			}
		}
		designs = append(designs, d)
	}
	return designs, nil
}

// bands skips a default band that the sweep does not cover, if it covers another.
func (o *options) bands(source *study.Source, asked bool) (bands []study.Band, skipped []string, err error) {
	var widthsHz []float64
	for _, text := range o.bandwidths {
		var width units.Hertz
		err := width.Set(text)
		if err == nil {
			err = study.CheckBand(source.CenterHz, float64(width))
		}
		if err != nil {
			return nil, nil, usage.Errorf("--bandwidth: %w", err)
		}
		widthsHz = append(widthsHz, float64(width))
	}
	slices.Sort(widthsHz)
	skipped = []string{}
	for _, widthHz := range slices.Compact(widthsHz) {
		channel, err := source.Channel(source.CenterHz, widthHz)
		switch {
		case err == nil:
			bands = append(bands, study.Band{WidthHz: widthHz, Channel: channel})
		case asked || len(bands) == 0:
			return nil, nil, err
		default:
			skipped = append(skipped, fmt.Sprintf("%v: %v", units.Hertz(widthHz), err))
		}
	}
	return bands, skipped, nil
}
