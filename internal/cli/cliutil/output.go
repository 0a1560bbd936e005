// Package cliutil holds the conventions that every fdecli command shares.
package cliutil

import (
	"bytes"
	"encoding/json"
	"io"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/common/plain"
)

// JSONFlag is the root's persistent flag that asks for machine-readable output.
const JSONFlag = "json"

// WantsJSON reports whether --json was given.
func WantsJSON(cmd *cobra.Command) bool {
	on, _ := cmd.Flags().GetBool(JSONFlag)
	return on
}

// Warn writes each warning on standard error, under --json too.
func Warn(cmd *cobra.Command, warnings ...string) {
	for _, text := range warnings {
		cmd.PrintErrf("Warning: %s\n", plain.Text(text))
	}
}

// Print writes value as one line of JSON under --json, and otherwise what
// human writes. The writer that human is given cannot fail.
func Print(cmd *cobra.Command, value any, human func(w io.Writer)) error {
	if WantsJSON(cmd) {
		return json.NewEncoder(cmd.OutOrStdout()).Encode(value)
	}
	var text bytes.Buffer
	human(&text)
	_, err := cmd.OutOrStdout().Write(text.Bytes())
	return err
}
