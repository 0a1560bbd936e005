//go:build hardware && cgo

package usb

// #cgo pkg-config: libusb-1.0
// #include <libusb.h>
import "C"

import (
	"fmt"
	"io/fs"
	"sync/atomic"
	"time"
	"unsafe"
)

// Available returns nil if this build has libusb, or else says how to get it.
func Available() error { return nil }

// session is a libusb context, which lives until its last device is closed.
// Each search makes its own: an old context learns of a replugged device only
// through udev's events, which do not reach a container.
type session struct {
	ctx   *C.libusb_context
	users atomic.Int32
}

func (s *session) release() {
	if s.users.Add(-1) == 0 {
		C.libusb_exit(s.ctx)
	}
}

func find(vendor, product uint16) ([]Found, error) {
	var ctx *C.libusb_context
	if err := check(C.libusb_init(&ctx)); err != nil {
		return nil, fmt.Errorf("cannot reach the USB bus (is /dev/bus/usb there?): %w", err)
	}
	s := &session{ctx: ctx}
	s.users.Add(1)
	defer s.release()

	var list **C.libusb_device
	n := C.libusb_get_device_list(ctx, &list)
	if err := check(C.int(n)); err != nil {
		return nil, fmt.Errorf("cannot list USB devices: %w", err)
	}
	defer C.libusb_free_device_list(list, 1)

	var found []Found
	for _, dev := range unsafe.Slice(list, n) {
		var desc C.struct_libusb_device_descriptor
		if C.libusb_get_device_descriptor(dev, &desc) != 0 ||
			uint16(desc.idVendor) != vendor || uint16(desc.idProduct) != product {
			continue
		}
		f := Found{Path: fmt.Sprintf("/dev/bus/usb/%03d/%03d", C.libusb_get_bus_number(dev), C.libusb_get_device_address(dev))}
		var handle *C.libusb_device_handle
		if f.Err = check(C.libusb_open(dev, &handle)); f.Err == nil {
			s.users.Add(1)
			f.Device = &device{session: s, handle: handle, claimed: -1}
		}
		found = append(found, f)
	}
	return found, nil
}

type device struct {
	session *session
	handle  *C.libusb_device_handle
	claimed C.int // the interface, or -1
}

func (d *device) Text(index uint8) (string, error) {
	var buf [128]byte
	n := C.libusb_get_string_descriptor_ascii(d.handle, C.uint8_t(index), first(buf[:]), C.int(len(buf)))
	return string(buf[:max(n, 0)]), check(n)
}

func (d *device) ControlIn(requestType, request uint8, value, index uint16, buf []byte, timeout time.Duration) (int, error) {
	n := C.libusb_control_transfer(d.handle, C.uint8_t(requestType), C.uint8_t(request), C.uint16_t(value),
		C.uint16_t(index), first(buf), C.uint16_t(len(buf)), milliseconds(timeout))
	return int(max(n, 0)), check(n)
}

func (d *device) Claim(configuration, iface int) error {
	// Setting the configuration that is already in force would reset the endpoints.
	var active C.int
	if C.libusb_get_configuration(d.handle, &active) != 0 || int(active) != configuration {
		// The kernel refuses while any interface has a user. Claiming tells whether it is ours.
		if code := C.libusb_set_configuration(d.handle, C.int(configuration)); code != 0 && code != C.LIBUSB_ERROR_BUSY {
			return check(code)
		}
	}
	if err := check(C.libusb_claim_interface(d.handle, C.int(iface))); err != nil {
		return err
	}
	d.claimed = C.int(iface)
	return nil
}

func (d *device) Bulk(endpoint uint8, buf []byte, timeout time.Duration) (int, error) {
	var n C.int
	code := C.libusb_bulk_transfer(d.handle, C.uchar(endpoint), first(buf), C.int(len(buf)), &n, milliseconds(timeout))
	if code == C.LIBUSB_ERROR_PIPE {
		C.libusb_clear_halt(d.handle, C.uchar(endpoint))
	}
	return int(n), check(code)
}

func (d *device) Close() {
	if d.handle == nil {
		return
	}
	if d.claimed >= 0 {
		C.libusb_release_interface(d.handle, d.claimed)
	}
	C.libusb_close(d.handle)
	d.handle = nil
	d.session.release()
}

func first(buf []byte) *C.uchar { return (*C.uchar)(unsafe.SliceData(buf)) }

// milliseconds never gives 0, which to libusb means for ever.
func milliseconds(d time.Duration) C.uint { return C.uint(max(d.Milliseconds(), 1)) }

func check(code C.int) error {
	switch {
	case code >= 0:
		return nil
	case code == C.LIBUSB_ERROR_TIMEOUT:
		return ErrTimeout
	case code == C.LIBUSB_ERROR_PIPE:
		return ErrStall
	case code == C.LIBUSB_ERROR_NO_DEVICE:
		return ErrGone
	case code == C.LIBUSB_ERROR_BUSY:
		return ErrBusy
	case code == C.LIBUSB_ERROR_ACCESS:
		return fs.ErrPermission
	}
	return fmt.Errorf("libusb: %s", C.GoString(C.libusb_error_name(code)))
}
