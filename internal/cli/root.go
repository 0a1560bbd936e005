// Package cli is the fdecli command.
package cli

import (
	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/decodecmd"
	"github.com/fded-project/fded/internal/cli/gaincmd"
)

// Root returns the whole command tree.
func Root() *cobra.Command {
	root := &cobra.Command{
		Use:   "fdecli",
		Short: "Operate full-duplex radio nodes, and work on antenna and IQ files",
	}
	root.PersistentFlags().Bool(cliutil.JSONFlag, false, "print JSON, and nothing else, on standard output")
	root.AddCommand(gaincmd.Command())
	root.AddCommand(decodecmd.Command())
	return root
}
