package cliutil

import (
	"os"
	"slices"

	"github.com/fded-project/fded/internal/common/usage"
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
		return usage.Errorf("writing %s would overwrite an input", output)
	}
	return nil
}
