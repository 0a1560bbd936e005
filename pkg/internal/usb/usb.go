// Package usb is a thin binding to libusb's synchronous calls.
package usb

import (
	"errors"
	"time"
)

// Failures that callers tell apart. A refused open is fs.ErrPermission.
var (
	ErrTimeout = errors.New("USB timeout")
	ErrStall   = errors.New("USB endpoint stalled")
	ErrGone    = errors.New("the device was unplugged")
	ErrBusy    = errors.New("another program is using the device")
)

// Device is an open USB device. One goroutine uses it at a time.
type Device interface {
	// Text reads a string descriptor.
	Text(index uint8) (string, error)
	// ControlIn makes a control transfer from the device.
	ControlIn(requestType, request uint8, value, index uint16, buf []byte, timeout time.Duration) (int, error)
	// Claim selects a configuration, which clears stalls, and takes an interface.
	Claim(configuration, iface int) error
	// Bulk makes a transfer in the direction that the endpoint's top bit gives.
	Bulk(endpoint uint8, buf []byte, timeout time.Duration) (int, error)
	Close()
}

// Found is a device on the bus: open, or with the reason that it is not.
type Found struct {
	Path   string // the device node, such as /dev/bus/usb/001/004
	Device Device
	Err    error
}

// Find opens every device with the given IDs, and claims none. The caller
// closes them. It is a variable so that tests can stand in for libusb.
var Find func(vendor, product uint16) ([]Found, error) = find
