package nodecmd

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
)

func holdCommand() *cobra.Command {
	return &cobra.Command{Use: "hold", Short: "Keep the board's codes as they are; the loop only measures", Args: cobra.NoArgs, RunE: setHold(true)}
}

func releaseCommand() *cobra.Command {
	return &cobra.Command{Use: "release", Short: "Let the loop write the board again", Args: cobra.NoArgs, RunE: setHold(false)}
}

func setHold(hold bool) func(*cobra.Command, []string) error {
	return func(cmd *cobra.Command, _ []string) error {
		return apply(cmd, func(c call) (statusReply, error) { return c.SetHold(c.ctx, &fdev1.SetHoldRequest{Hold: hold}) }, codesText)
	}
}

func codesCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "codes [ATT/PHASE/CF/CQ]...",
		Short:   "Show the board's codes, or set and hold them",
		Long:    "Show the board's codes, or set them, one argument a tap. They are held until\n`fdecli release`. The node still lowers its power if they cancel poorly.",
		Example: "  fdecli codes 12/200/3/7 20/41/9/0",
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return apply(cmd, noChange, codesText)
			}
			request := &fdev1.SetCodesRequest{}
			for _, arg := range strings.Fields(strings.Join(args, " ")) {
				codes, ok := parseCodes(arg, 4)
				if !ok {
					return usage.Errorf("%q is not a tap's codes: write four whole numbers as ATT/PHASE/CF/CQ, such as 12/200/3/7", arg)
				}
				request.Taps = append(request.Taps, &fdev1.Tap{Att: codes[0], Phase: codes[1], Cf: codes[2], Cq: codes[3]})
			}
			return apply(cmd, func(c call) (statusReply, error) { return c.SetCodes(c.ctx, request) }, codesAndOutcomeText)
		},
	}
}

func resolveCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "resolve",
		Short: "Measure, solve and write the board now, even if it is held",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			return apply(cmd, func(c call) (statusReply, error) { return c.SolveNow(c.ctx, &fdev1.SolveNowRequest{}) }, codesAndOutcomeText)
		},
	}
}

func recalibrateCommand() *cobra.Command {
	var noWait bool
	cmd := &cobra.Command{
		Use:   "recalibrate",
		Short: "Measure the board again; links pause meanwhile",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			begin := change(func(c call) (statusReply, error) { return c.Recalibrate(c.ctx, &fdev1.RecalibrateRequest{}) })
			if !noWait {
				begin = begin.thenAwait().announced("Calibrating. Links pause for some seconds.")
			}
			return apply(cmd, begin, outcomeText)
		},
	}
	cmd.Flags().BoolVar(&noWait, "no-wait", false, "return once calibration has begun")
	return cmd
}

func codesText(s *fdev1.Status) string {
	if len(s.GetTaps()) == 0 {
		return "none"
	}
	var text strings.Builder
	for _, t := range s.GetTaps() {
		fmt.Fprintf(&text, "%d/%d/%d/%d ", t.GetAtt(), t.GetPhase(), t.GetCf(), t.GetCq())
	}
	if s.GetHeld() {
		return text.String() + "(att/phase/cf/cq), held"
	}
	return text.String() + "(att/phase/cf/cq), set by the loop"
}

func codesAndOutcomeText(s *fdev1.Status) string { return codesText(s) + "; " + outcomeText(s) }
