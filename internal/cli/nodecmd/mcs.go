package nodecmd

import (
	"strings"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/pkg/phy"
)

func mcsCommand() *cobra.Command {
	names := []string{fdev1.MCSAuto}
	for _, mcs := range phy.AllMCS() {
		names = append(names, mcs.String())
	}
	return &cobra.Command{
		Use:       "mcs [MCS|auto]",
		Short:     "Show or set the modulation and code rate",
		Long:      "Show or set the modulation and code rate: bpsk, qpsk, 16qam or 64qam, at 1/2,\n2/3 or 3/4. With auto, the node chooses from the SNR that each peer reports.",
		Example:   "  fdecli mcs 64qam-3/4\n  fdecli mcs auto",
		Args:      cobra.MaximumNArgs(3), // 64 QAM 3/4, unquoted
		ValidArgs: names,
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return apply(cmd, noChange, mcsText)
			}
			mcs, err := parseMCS(strings.Join(args, " "))
			if err != nil {
				return err
			}
			return apply(cmd, func(c call) (statusReply, error) { return c.SetRate(c.ctx, &fdev1.SetRateRequest{Mcs: mcs}) }, mcsText)
		},
	}
}

func mcsText(s *fdev1.Status) string {
	var chosen []string
	for _, p := range heardPeers(s) {
		chosen = append(chosen, p.GetMcs()+" to "+peerName(p))
	}
	if s.GetLink().GetMcs() != fdev1.MCSAuto || len(chosen) == 0 {
		return s.GetLink().GetMcs()
	}
	return fdev1.MCSAuto + ": " + strings.Join(chosen, ", ")
}
