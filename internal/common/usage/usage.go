// Package usage gives both programs their exit statuses, and one spelling of their flags' values.
package usage

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"
)

type usageError struct{ error }

// Errorf returns an error that ends the program with exit status 2.
func Errorf(format string, args ...any) error {
	return usageError{fmt.Errorf(format, args...)}
}

// Execute runs root and returns the exit status: 0 for success, 1 for a
// failure, 2 for wrong usage. Whatever cobra refuses before a command's RunE
// starts (flags, arguments, unknown commands) is wrong usage.
func Execute(root *cobra.Command) int {
	root.SilenceErrors, root.SilenceUsage = true, true
	respellFlags(root)
	started := false
	noteStart(root, &started)
	cmd, err := root.ExecuteC()
	if err == nil {
		return 0
	}
	// The context ends only by a signal, and its own words for that mean nothing to a user.
	root.PrintErrf("%s: %s\n", root.Name(), strings.ReplaceAll(err.Error(), context.Canceled.Error(), "interrupted"))
	if started && !errors.As(err, &usageError{}) {
		return 1
	}
	root.PrintErrf("Run '%s --help' for usage.\n", cmd.CommandPath())
	return 2
}

// explainArgs rewords cobra, which calls a stray word an unknown command.
func explainArgs(cmd *cobra.Command, args []string, err error) error {
	if err == nil || !strings.HasPrefix(err.Error(), "unknown command") {
		return err
	}
	return fmt.Errorf("%s takes only flags, not %q: put quotes around a value that has a space", cmd.Name(), args[0])
}

func noteStart(cmd *cobra.Command, started *bool) {
	if validate := cmd.Args; validate != nil && !cmd.HasSubCommands() {
		cmd.Args = func(cmd *cobra.Command, args []string) error { return explainArgs(cmd, args, validate(cmd, args)) }
	}
	run := cmd.RunE
	if run == nil && cmd.Run == nil {
		// cobra would print help and succeed for a group's unknown subcommand.
		run = func(cmd *cobra.Command, args []string) error {
			if len(args) > 0 {
				return Errorf("unknown command %q for %q", args[0], cmd.CommandPath())
			}
			cmd.PrintErr(cmd.UsageString())
			return Errorf("a command is needed")
		}
	}
	if run != nil {
		cmd.RunE = func(cmd *cobra.Command, args []string) error {
			*started = true
			return run(cmd, args)
		}
	}
	for _, child := range cmd.Commands() {
		noteStart(child, started)
	}
}
