package nodecmd

import (
	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/common/version"
)

func versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Show this program's version, and with --addr the daemon's",
		Args:  cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error {
			own := version.String()
			if !dial.Chosen(cmd) {
				return lineView(object("version", own), "fdecli %s", own).print(cmd)
			}
			return onEach(cmd, func(c call) (*view, error) {
				s, err := c.Status(c.ctx)
				if err != nil {
					return nil, err
				}
				return lineView(object("version", own, "daemon_version", s.GetVersion()), "fdecli %s, fded %s", own, s.GetVersion()), nil
			})
		},
	}
}
