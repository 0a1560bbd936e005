package cliutil

import "os"

// ProtectInputs refuses an output that is one of the inputs, under whatever name.
func ProtectInputs(output string, inputs ...string) error {
	target, err := os.Stat(output)
	if err != nil {
		return nil // nothing is there to lose
	}
	for _, input := range inputs {
		if source, err := os.Stat(input); err == nil && os.SameFile(source, target) {
			return Usagef("writing %s would overwrite an input", output)
		}
	}
	return nil
}
