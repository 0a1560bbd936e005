package nodecmd

import (
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/study"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/canceller"
)

func centerCommand() *cobra.Command {
	var noWait bool
	cmd := &cobra.Command{
		Use:     "center [FREQUENCY]",
		Aliases: []string{"centre"},
		Short:   "Show or set the centre frequency",
		Long:    "Show or set the centre frequency, and wait while the node calibrates there.\nPeers do not follow: give every node of a link to --addr.",
		Example: "  fdecli --addr 127.0.0.1:7900,127.0.0.1:7901 center 915MHz",
		Args:    cobra.MaximumNArgs(2), // 915 MHz, unquoted
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return apply(cmd, noChange, func(s *fdev1.Status) string { return units.Hertz(s.GetCenterHz()).String() })
			}
			var hz units.Hertz
			if err := hz.Set(strings.Join(args, " ")); err != nil {
				return usage.Errorf("%w", err)
			}
			retune := change(func(c call) (statusReply, error) {
				profile, known := boardProfile(c) // first, since a node that is calibrating does not give it
				reply, err := c.SetCenter(c.ctx, &fdev1.SetCenterRequest{CenterHz: float64(hz)})
				if err == nil && known {
					if doubt := study.OutOfRange(profile, float64(hz)); doubt != "" {
						c.say("Warning: %s", doubt)
					}
				}
				return reply, err
			})
			if !noWait {
				retune = retune.thenAwait().announced(fmt.Sprintf("Retuning to %v. Links pause for some seconds while the node calibrates there.", hz))
			}
			return apply(cmd, retune, func(s *fdev1.Status) string {
				return fmt.Sprintf("%v, %s", units.Hertz(s.GetCenterHz()), outcomeText(s))
			})
		},
	}
	cmd.Flags().BoolVar(&noWait, "no-wait", false, "return once tuned, before calibration ends")
	return cmd
}

func boardProfile(c call) (profile canceller.Profile, known bool) {
	if board, err := fetchBoard(c); err == nil {
		return board.Profile, true
	}
	s, _ := c.Status(c.ctx)
	profile, err := canceller.Builtin(s.GetBoard())
	return profile, err == nil
}
