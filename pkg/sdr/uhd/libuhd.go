//go:build hardware && cgo

package uhd

// UHD's pkg-config file would add Boost, which its C API does not need.

// #cgo LDFLAGS: -luhd
// #include <stdlib.h>
// #include <uhd.h>
// #include <uhd/version.h>
import "C"

import (
	"errors"
	"fmt"
	"strings"
	"sync"
	"unsafe"
)

type libuhd struct{}

func loadLibrary() (library, error) { return libuhd{}, nil }

func libraryVersion() string {
	return text(func(buf *C.char, n C.size_t) { C.uhd_get_version_string(buf, n) })
}

func (libuhd) find(args string) ([]string, error) {
	cArgs := C.CString(args)
	defer C.free(unsafe.Pointer(cArgs))
	return stringList(func(list *C.uhd_string_vector_handle) error { return globalError(C.uhd_usrp_find(cArgs, list)) })
}

func (libuhd) open(args string) (device, error) {
	cArgs := C.CString(args)
	defer C.free(unsafe.Pointer(cArgs))
	var handle C.uhd_usrp_handle
	if err := globalError(C.uhd_usrp_make(&handle, cArgs)); err != nil {
		return nil, err
	}
	return &usrp{handle: handle}, nil
}

// usrp is a device behind libuhd's C API.
type usrp struct {
	// mu guards handle, whose error text every call writes without a lock.
	mu     sync.Mutex
	handle C.uhd_usrp_handle
	streamers
}

func (u *usrp) close() {
	u.closeStreams()
	C.uhd_usrp_free(&u.handle)
}

// call makes one call on the device's handle.
func (u *usrp) call(f func(C.uhd_usrp_handle) C.uhd_error) error {
	u.mu.Lock()
	defer u.mu.Unlock()
	code := f(u.handle)
	if code == C.UHD_ERROR_NONE {
		return nil
	}
	return describe(code, func(buf *C.char, n C.size_t) { C.uhd_usrp_last_error(u.handle, buf, n) })
}

// globalError is for calls that have no handle to hold their error.
func globalError(code C.uhd_error) error {
	if code == C.UHD_ERROR_NONE {
		return nil
	}
	return describe(code, func(buf *C.char, n C.size_t) { C.uhd_get_last_error(buf, n) })
}

func describe(code C.uhd_error, get func(*C.char, C.size_t)) error {
	if message := strings.TrimSpace(text(get)); message != "" && message != "None" {
		return errors.New(message)
	}
	return fmt.Errorf("libuhd error %d", int(code))
}

// text calls a function that fills a C string. The buffer is long enough for
// the whole of an FPGA mismatch, whose last lines say how to mend it.
func text(get func(*C.char, C.size_t)) string {
	buf := make([]C.char, 8192)
	get(&buf[0], C.size_t(len(buf)-1))
	return C.GoString(&buf[0])
}

func stringList(fill func(*C.uhd_string_vector_handle) error) ([]string, error) {
	var list C.uhd_string_vector_handle
	if err := globalError(C.uhd_string_vector_make(&list)); err != nil {
		return nil, err
	}
	defer C.uhd_string_vector_free(&list)
	if err := fill(&list); err != nil {
		return nil, err
	}
	var size C.size_t
	C.uhd_string_vector_size(list, &size)
	items := make([]string, size)
	for i := range items {
		items[i] = text(func(buf *C.char, n C.size_t) { C.uhd_string_vector_at(list, C.size_t(i), buf, n) })
	}
	return items, nil
}
