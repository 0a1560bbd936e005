// Package benchcmd is `fdecli bench`.
package benchcmd

import (
	"fmt"
	"io"
	"runtime"
	"time"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/bench"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
)

const (
	neededMSps = phy.SampleRateHz / 1e6
	// The radio's driver and the control loop need their share too.
	comfortableMSps = 1.5 * neededMSps
)

type output struct {
	bench.Result
	KeepsUp bool   `json:"keeps_up"`
	Kernels string `json:"kernels"`
	Cores   int    `json:"cores"`
}

// Command returns the command.
func Command() *cobra.Command {
	var each time.Duration
	cmd := &cobra.Command{
		Use:   "bench",
		Short: "Measure whether this host keeps up with a radio",
		Long: "Runs a node's sample path with the air full of 54 Mbit/s frames in both directions.\n" +
			"A radio needs 20 MS/s. Run it while the host is as busy as it will be in use.",
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			if each <= 0 {
				return usage.Errorf("--time must be more than 0")
			}
			progress := cliutil.NewProgress(cmd)
			result, err := bench.Run(cmd.Context(), each, progress.Update)
			progress.Done()
			if err != nil {
				return err
			}
			out := output{result, min(result.NodeMSps, result.LabNodeMSps) >= comfortableMSps, dsp.Kernels(), runtime.GOMAXPROCS(0)}
			return cliutil.Print(cmd, out, out.print)
		},
	}
	cmd.Flags().DurationVar(&each, "time", 700*time.Millisecond, "how long to run each of the five measurements")
	return cmd
}

func (o output) print(w io.Writer) {
	fmt.Fprintf(w, "Transmit   %7.1f MS/s on one core\n", o.TransmitMSps)
	fmt.Fprintf(w, "Cancel     %7.1f MS/s on one core\n", o.CancelMSps)
	fmt.Fprintf(w, "Receive    %7.1f MS/s on one core\n", o.ReceiveMSps)
	fmt.Fprintf(w, "All three  %7.1f MS/s on up to two of %d cores, with %s kernels\n", o.NodeMSps, o.Cores, o.Kernels)
	fmt.Fprintf(w, "In the lab %7.1f MS/s: all three, while someone walks by\n\n", o.LabNodeMSps)
	slowerMSps := min(o.NodeMSps, o.LabNodeMSps)
	switch {
	case o.KeepsUp:
		fmt.Fprintf(w, "This host keeps up: %.1f times the %g MS/s that a radio needs.\n", slowerMSps/neededMSps, neededMSps)
	case slowerMSps >= neededMSps:
		fmt.Fprintf(w, "This host is marginal: a radio needs %g MS/s, and %g leaves room for its driver.\n", neededMSps, comfortableMSps)
	default:
		fmt.Fprintf(w, "This host does not keep up with a radio's %g MS/s. Stop other work, or use a CPU with AVX2.\n", neededMSps)
	}
}
