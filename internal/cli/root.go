// Package cli is the fdecli command.
package cli

import (
	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/benchcmd"
	"github.com/fded-project/fded/internal/cli/cancelcmd"
	"github.com/fded-project/fded/internal/cli/certscmd"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/decodecmd"
	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/cli/experimentcmd"
	"github.com/fded-project/fded/internal/cli/gaincmd"
	"github.com/fded-project/fded/internal/cli/nodecmd"
	"github.com/fded-project/fded/internal/cli/solvecmd"
	"github.com/fded-project/fded/internal/cli/studycmd"
	"github.com/fded-project/fded/internal/common/version"
)

// Root returns the whole command tree.
func Root(simulator experimentcmd.Simulator) *cobra.Command {
	root := &cobra.Command{
		Use:     "fdecli",
		Short:   "Operate full-duplex radio nodes, and work on antenna and IQ files",
		Version: version.String(),
	}
	root.PersistentFlags().Bool(cliutil.JSONFlag, false, "print JSON, and nothing else, on standard output")
	dial.AddFlags(root)
	nodecmd.AddTo(root)
	root.AddCommand(gaincmd.Command())
	root.AddCommand(decodecmd.Command())
	root.AddCommand(solvecmd.Command())
	root.AddCommand(studycmd.Command())
	root.AddCommand(certscmd.Command())
	root.AddCommand(cancelcmd.Command())
	root.AddCommand(benchcmd.Command())
	root.AddCommand(experimentcmd.Command(simulator))
	return root
}
