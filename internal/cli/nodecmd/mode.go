package nodecmd

import (
	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func modeCommand() *cobra.Command {
	return &cobra.Command{
		Use:       "mode [hd|fd]",
		Short:     "Show or set half or full duplex",
		Long:      "Show or set half or full duplex. A node stays in half duplex, and says why,\nwhile its cancellation is too poor.",
		Args:      cobra.MaximumNArgs(1),
		ValidArgs: []string{fdev1.ModeHalfDuplex, fdev1.ModeFullDuplex},
		RunE: func(cmd *cobra.Command, args []string) error {
			if len(args) == 0 {
				return apply(cmd, noChange, modeText)
			}
			mode, err := parseMode(args[0])
			if err != nil {
				return err
			}
			return apply(cmd, func(c call) (statusReply, error) { return c.SetMode(c.ctx, &fdev1.SetModeRequest{Mode: mode}) }, modeText)
		},
	}
}

func modeText(s *fdev1.Status) string {
	text := modeWords(s.GetMode())
	if s.GetWantedMode() != s.GetMode() {
		text += ", although " + s.GetWantedMode() + " is wanted"
	}
	if s.GetModeReason() != "" {
		text += ": " + s.GetModeReason()
	}
	return text
}

func modeWords(mode string) string {
	if mode == fdev1.ModeFullDuplex {
		return "full duplex"
	}
	return "half duplex"
}
