// Package hwbuild words the error that drivers give in a build without cgo.
package hwbuild

import "fmt"

// Missing says that this build cannot reach the device, and how to make one that can.
func Missing(device string) error {
	return fmt.Errorf("this build has no driver for %s: install libuhd-dev, libusb-1.0-0-dev, pkg-config and gcc, "+
		"then run `CGO_ENABLED=1 go install -tags hardware ./cmd/...` in the source tree", device)
}
