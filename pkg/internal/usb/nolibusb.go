//go:build !hardware || !cgo

package usb

import "github.com/fded-project/fded/pkg/internal/hwbuild"

// Available returns nil if this build has libusb, or else says how to get it.
func Available() error { return hwbuild.Missing("USB devices") }

func find(_, _ uint16) ([]Found, error) { return nil, Available() }
