// Package usbtest stands in for libusb with a SUB-20 that records what it is
// sent and acknowledges it. test/hardware has the emulator that understands it.
package usbtest

import (
	"fmt"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/internal/usb"
)

// Adapter is a fake device.
type Adapter struct {
	Serial   string
	Firmware [4]byte // as on the wire: micro, minor, major, boot
	OpenErr  error
	ClaimErr error
	Gone     bool
	// Answer, if set, may replace the reply to a request.
	Answer func(request, reply []byte) ([]byte, error)

	Unread   [][]byte // replies waiting on the IN endpoint
	Handles  int      // open now
	Claims   int
	requests []string
}

// Install puts the adapters on the bus until the test ends.
func Install(t testing.TB, adapters ...*Adapter) {
	real := usb.Find
	t.Cleanup(func() { usb.Find = real })
	usb.Find = func(vendor, product uint16) (found []usb.Found, err error) {
		for i, a := range adapters {
			if a.Gone || vendor != 0x04d8 || product != 0xffc3 {
				continue
			}
			f := usb.Found{Path: fmt.Sprintf("/dev/bus/usb/001/%03d", i+2), Err: a.OpenErr}
			if f.Err == nil {
				f.Device = a
				a.Handles++
			}
			found = append(found, f)
		}
		return found, nil
	}
}

// Take returns the requests since the last call, each as hex bytes.
func (a *Adapter) Take() []string {
	requests := a.requests
	a.requests = nil
	return requests
}

// Text implements usb.Device.
func (a *Adapter) Text(index uint8) (string, error) {
	if index != 3 {
		return "", usb.ErrStall
	}
	return a.Serial, nil
}

// ControlIn implements usb.Device.
func (a *Adapter) ControlIn(requestType, request uint8, value, index uint16, buf []byte, _ time.Duration) (int, error) {
	switch {
	case a.Gone:
		return 0, usb.ErrGone
	case requestType != 0xc0 || request != 0x80 || value != 0 || index != 2 || len(buf) != 4:
		return 0, usb.ErrStall
	}
	return copy(buf, a.Firmware[:]), nil
}

// Claim implements usb.Device.
func (a *Adapter) Claim(configuration, iface int) error {
	if configuration != 1 || iface != 0 {
		return usb.ErrStall
	}
	a.Claims++
	return a.ClaimErr
}

var replyBytes = map[byte]byte{0x68: 3, 0x21: 2, 0x60: 4, 0x62: 4, 0x40: 1, 0x46: 10, 0x42: 1}

// Bulk implements usb.Device.
func (a *Adapter) Bulk(endpoint uint8, buf []byte, _ time.Duration) (int, error) {
	switch {
	case a.Gone:
		return 0, usb.ErrGone
	case endpoint == 0x01:
		a.requests = append(a.requests, fmt.Sprintf("% x", buf))
		n := replyBytes[buf[1]]
		reply := append([]byte{2 + n, buf[1], n}, make([]byte, n)...)
		if a.Answer != nil {
			var err error
			if reply, err = a.Answer(buf, reply); err != nil {
				return 0, err
			}
		}
		a.Unread = append(a.Unread, reply)
		return len(buf), nil
	case endpoint != 0x82 || len(buf) != 64:
		return 0, usb.ErrStall
	case len(a.Unread) == 0:
		return 0, usb.ErrTimeout
	}
	n := copy(buf, a.Unread[0])
	a.Unread = a.Unread[1:]
	return n, nil
}

// Close implements usb.Device.
func (a *Adapter) Close() { a.Handles-- }
