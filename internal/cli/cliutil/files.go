package cliutil

import (
	"os"
	"slices"
)

// IsOneOf reports whether path is one of the files, under whatever name.
func IsOneOf(path string, files []string) bool {
	target, err := os.Stat(path)
	return err == nil && slices.ContainsFunc(files, func(file string) bool {
		info, err := os.Stat(file)
		return err == nil && os.SameFile(info, target)
	})
}

// ProtectInputs refuses an output that is one of the inputs.
func ProtectInputs(output string, inputs ...string) error {
	if IsOneOf(output, inputs) {
		return Usagef("writing %s would overwrite an input", output)
	}
	return nil
}
