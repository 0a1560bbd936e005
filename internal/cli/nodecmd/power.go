package nodecmd

import (
	"fmt"
	"math"
	"regexp"
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/quantity"
)

var negativeNumber = regexp.MustCompile(`^-[\d.]`)

func powerCommand() *cobra.Command {
	return &cobra.Command{
		Use:     "power [DBM]",
		Short:   "Show or set the TX power",
		Long:    "Show or set the wanted TX power, up to the config's ceiling. A node runs\nlower while that power would overload its own receiver.",
		Example: "  fdecli power 10\n  fdecli power -10dBm",
		// The flag parser would take -10 for flags, so RunE calls it without that.
		DisableFlagParsing: true,
		RunE: func(cmd *cobra.Command, args []string) error {
			args, err := parseFlagsAroundNumbers(cmd, args)
			if err != nil {
				return usage.Errorf("%w", err)
			}
			if help, _ := cmd.Flags().GetBool("help"); help {
				return cmd.Help()
			}
			if len(args) == 0 {
				return apply(cmd, noChange, powerText)
			}
			dbm, err := parseDBm(strings.Join(args, " "))
			if err != nil {
				return err
			}
			return apply(cmd, func(c call) (statusReply, error) {
				return c.SetTxPower(c.ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: &dbm})
			}, powerText)
		},
	}
}

// parseFlagsAroundNumbers returns the arguments that are not flags, negative numbers first.
func parseFlagsAroundNumbers(cmd *cobra.Command, args []string) ([]string, error) {
	var numbers, rest []string
	for _, arg := range args {
		if negativeNumber.MatchString(arg) {
			numbers = append(numbers, arg)
		} else {
			rest = append(rest, arg)
		}
	}
	cmd.Flags().AddFlagSet(cmd.InheritedFlags())
	err := cmd.Flags().Parse(rest)
	return append(numbers, cmd.Flags().Args()...), err
}

func parseDBm(text string) (float64, error) {
	dbm, err := quantity.Parse(text, "dBm")
	if err != nil {
		return 0, usage.Errorf("%q is not a power: write it in dBm, as 10, -7.5 or -10dBm", text)
	}
	return dbm, nil
}

func powerNow(s *fdev1.Status) string {
	if !s.GetTxOn() {
		return "off"
	}
	return fmt.Sprintf("%.1f %s", s.GetTxPowerDbm(), client.PowerUnit(s))
}

func powerText(s *fdev1.Status) string {
	switch {
	case !s.GetLimits().GetTxAllowed():
		return "off: the config does not allow it to transmit"
	case client.TxDisabled(s):
		return fmt.Sprintf("off until `fdecli tx on`; then %.1f %s", s.GetWantedTxPowerDbm(), client.PowerUnit(s))
	case !s.GetTxOn() || math.Abs(s.GetTxPowerDbm()-s.GetWantedTxPowerDbm()) >= 0.05:
		return fmt.Sprintf("%s now; %.1f %s is wanted", powerNow(s), s.GetWantedTxPowerDbm(), client.PowerUnit(s))
	}
	return powerNow(s)
}
