// Package solvecmd is fdecli solve.
package solvecmd

import (
	"cmp"
	"fmt"
	"io"
	"text/tabwriter"

	"github.com/spf13/cobra"
	"gonum.org/v1/gonum/cmplxs"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/cli/study"
	"github.com/fded-project/fded/internal/common/diagnosis"
	"github.com/fded-project/fded/internal/common/plain"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/canceller"
)

type options struct {
	Input
	bandwidth units.Hertz
	board     string
	taps      int
	method    study.Method
	plotPath  string
}

type result struct {
	Param        string       `json:"param"`
	CenterHz     float64      `json:"center_hz"`
	BandwidthHz  float64      `json:"bandwidth_hz"`
	Board        string       `json:"board"`
	Method       study.Method `json:"method"`
	IsolationDB  float64      `json:"isolation_db"`
	RFSICDB      float64      `json:"rf_sic_db"`
	Taps         []study.Tap  `json:"taps"`
	DelaysNS     []float64    `json:"delays_ns"`
	Optimal      bool         `json:"optimal"`
	SolveSeconds float64      `json:"solve_seconds"`
	Reason       string       `json:"reason"`
	Warnings     []string     `json:"warnings"`
}

// unrealDB is more RF cancellation than drift and noise would leave of any setting.
const unrealDB = 100

// Command returns fdecli solve.
func Command() *cobra.Command {
	o := options{method: study.Best}
	cmd := &cobra.Command{
		Use:   "solve FILE",
		Short: "Find the canceller's best codes for a measured antenna or a scene",
		Long: "Find the canceller's best codes for a sweep (Touchstone or CSV), or for the first node of a scene.\n" +
			"It uses the board's model and needs no daemon. A reflection (S11) is seen through a circulator.",
		Example: "  fdecli solve examples/antenna.s2p --center 915MHz --plot cancellation.png\n" +
			"  fdecli solve scene.toml --board rfic --taps 4 --bandwidth 80MHz",
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return o.run(cmd, args[0]) },
	}
	o.AddFlags(cmd)
	flags := cmd.Flags()
	flags.Var(&o.bandwidth, "bandwidth", "width of the band (default 20MHz, or the scene's)")
	flags.StringVar(&o.board, "board", "", "pcb, gen2, rfic, amp-phase, delay-line or a profile file (default pcb, or the scene's)")
	flags.IntVar(&o.taps, "taps", 0, "number of taps, 1 to 8 (default the board's: 2)")
	flags.Var(&o.method, "method", "best, paper, ideal, heuristic or ideal-heuristic")
	flags.StringVar(&o.plotPath, "plot", "", "draw the antenna, the canceller and the residual to this PNG or SVG `file`")
	return cmd
}

func (o *options) run(cmd *cobra.Command, path string) error {
	if err := o.checkPlot(path); err != nil {
		return err
	}
	source, err := o.Open(path)
	if err != nil {
		return err
	}
	o.bandwidth = cmp.Or(o.bandwidth, units.Hertz(source.BandwidthHz))
	design, err := o.Design(cmp.Or(o.board, source.Board))
	if err != nil {
		return err
	}
	if !cmd.Flags().Changed("taps") {
		o.taps = design.Taps
	}
	if err := cmp.Or(design.CheckTaps(o.taps), study.CheckBand(source.CenterHz, float64(o.bandwidth))); err != nil {
		return usage.Errorf("%w", err)
	}
	channel, err := source.Channel(source.CenterHz, float64(o.bandwidth))
	if err != nil {
		return err
	}

	bench := study.NewBench(design, channel)
	s, err := bench.Solve(cmd.Context(), o.taps, o.method)
	if err != nil {
		return err
	}
	r := result{
		Param: source.Param, CenterHz: source.CenterHz, BandwidthHz: float64(o.bandwidth), Board: design.Name, Method: o.method,
		IsolationDB: canceller.LossDB(channel.Response), RFSICDB: s.RFSICDB(), Taps: s.Taps,
		DelaysNS: design.DelaysNS(channel, o.taps), Optimal: s.Optimal, SolveSeconds: s.Elapsed.Seconds(),
	}
	r.Warnings = source.Warnings([]study.Design{design}, channel)
	if r.RFSICDB > unrealDB {
		r.Warnings = append(r.Warnings, fmt.Sprintf("%.0f dB is the model's arithmetic: drift and noise hold a real board far below it", r.RFSICDB))
	}
	cliutil.Warn(cmd, r.Warnings...)
	if r.RFSICDB < diagnosis.PoorDB && s.Setting != nil {
		r.Reason = diagnosis.Explain(bench.Tables(o.taps), channel.Response, s.Setting)
	}

	if o.plotPath != "" {
		response := cmplxs.SubTo(make([]complex128, len(s.Residual)), channel.Response, s.Residual)
		figure := plot.Cancellation(channel.FreqsHz, channel.Response, response, s.Residual)
		figure.Title = fmt.Sprintf("%s: %s, %s, %s", source.Name(), r.Board, study.CountTaps(o.taps), r.Method)
		figure.Note = study.WithWarnings("Computed from the canceller's model.", r.Warnings)
		if err := plot.Save(o.plotPath, figure); err != nil {
			return err
		}
	}
	return cliutil.Print(cmd, r, func(w io.Writer) { r.print(w, source.Name()) })
}

func (o *options) checkPlot(input string) error {
	if o.plotPath == "" {
		return nil
	}
	if err := cliutil.ProtectInputs(o.plotPath, input); err != nil {
		return err
	}
	return plot.CheckPath(o.plotPath)
}

func (r *result) print(out io.Writer, antenna string) {
	w := tabwriter.NewWriter(out, 0, 0, 2, ' ', 0)
	proof := "not proved optimal"
	if r.Optimal {
		proof = "proved optimal"
	}
	fmt.Fprintf(w, "Antenna\t%s, %v around %v\n", plain.Text(antenna), units.Hertz(r.BandwidthHz), units.Hertz(r.CenterHz))
	fmt.Fprintf(w, "Board\t%s, %s (modelled)\n", plain.Text(r.Board), study.CountTaps(len(r.Taps)))
	fmt.Fprintf(w, "Isolation\t%.2f dB\n", r.IsolationDB)
	fmt.Fprintf(w, "RF cancellation\t%.2f dB, with the isolation\n", r.RFSICDB)
	fmt.Fprintf(w, "Method\t%s, %s, in %.2f ms\n", r.Method, proof, r.SolveSeconds*1e3)
	for i, tap := range r.Taps {
		if len(r.DelaysNS) > 0 {
			fmt.Fprintf(w, "Tap %d\tatt %.6g, phase %.6g, at %g ns\n", i, tap.Att, tap.Phase, r.DelaysNS[i])
		} else {
			fmt.Fprintf(w, "Tap %d\tatt %.6g, phase %.6g, cf %.6g, cq %.6g\n", i, tap.Att, tap.Phase, tap.CF, tap.CQ)
		}
	}
	if r.Reason != "" {
		fmt.Fprintf(w, "Why so little\t%s\n", r.Reason)
	}
	_ = w.Flush()
}
