package nodecmd

import (
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/usage"
)

func txCommand() *cobra.Command {
	var noWait bool
	cmd := &cobra.Command{
		Use:       "tx [on|off]",
		Short:     "Stop all sending, or allow it again",
		Long:      "Stop all sending until `fdecli tx on`: frames, beacons and measurements alike.\nWith a state folder, that outlasts a restart.",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: []string{"on", "off"},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return apply(cmd, noChange, txText)
			}
			enabled, ok := map[string]bool{"on": true, "off": false}[strings.ToLower(args[0])]
			if !ok {
				return usage.Errorf("tx is on or off, not %q", args[0])
			}
			set := change(func(c call) (statusReply, error) { return c.SetTx(c.ctx, &fdev1.SetTxRequest{Enabled: &enabled}) })
			if enabled && !noWait {
				set = set.thenAwait()
			}
			return apply(cmd, set, txText)
		},
	}
	cmd.Flags().BoolVar(&noWait, "no-wait", false, "return before the node has locked again")
	return cmd
}

func txText(s *fdev1.Status) string {
	switch {
	case client.TxDisabled(s) && s.GetOverridesSaved():
		return "TX is off until `fdecli tx on`, even after a restart"
	case client.TxDisabled(s):
		return "TX is off until `fdecli tx on`, or until the daemon restarts"
	case !s.GetLimits().GetTxAllowed():
		return "TX is " + powerText(s)
	}
	return "TX is on; power " + powerText(s)
}

func resetCommand() *cobra.Command {
	var noWait bool
	cmd := &cobra.Command{
		Use:   "reset",
		Short: "Forget what operators have set, and return to the config",
		Long:  "Return to the config's power, centre, mode and rate, clear the schedule, release\nthe board, and undo `tx off`. The calibration and the history stay.",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			reset := change(func(c call) (statusReply, error) { return c.ResetSettings(c.ctx, &fdev1.ResetSettingsRequest{}) })
			if !noWait {
				reset = reset.thenAwait()
			}
			return apply(cmd, reset, func(s *fdev1.Status) string { return "Settings are " + settingsText(s) + "; " + outcomeText(s) })
		},
	}
	cmd.Flags().BoolVar(&noWait, "no-wait", false, "return before the node has locked again")
	return cmd
}

// settingsText says whose settings are in force.
func settingsText(s *fdev1.Status) string {
	text := "the config's"
	if keys := s.GetOverrides(); len(keys) > 0 {
		lasting := "until the daemon restarts"
		if s.GetOverridesSaved() {
			lasting = "kept across restarts"
		}
		text = "an operator's " + strings.Join(keys, ", ") + ", " + lasting + "; `fdecli reset` returns to the config"
	}
	if s.GetLeased() {
		text += "; a run is changing some for now"
	}
	return text
}
