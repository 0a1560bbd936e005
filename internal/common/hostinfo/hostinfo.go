// Package hostinfo looks at this host, as this process sees it, and changes nothing.
package hostinfo

import (
	"errors"
	"fmt"
	"io/fs"
	"os"
	"runtime"
	"strings"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/pkg/canceller/sub20"
)

// Read returns the facts that need no config. With usb, it lists the SUB-20 adapters.
func Read(usb bool) *fdev1.Host {
	host := &fdev1.Host{
		Platform: runtime.GOOS + "/" + runtime.GOARCH, Cpus: uint32(runtime.GOMAXPROCS(0)), Uid: uint32(os.Getuid()),
		RmemMaxBytes: readNumber("/proc/sys/net/core/rmem_max"), WmemMaxBytes: readNumber("/proc/sys/net/core/wmem_max"),
	}
	if !usb {
		return host
	}
	adapters, err := sub20.List()
	if err != nil {
		host.UsbError = validText(err.Error())
	}
	for _, a := range adapters {
		adapter := &fdev1.UsbAdapter{Device: a.Path, Serial: validText(a.Serial), Accessible: !errors.Is(a.Err, fs.ErrPermission)}
		if a.Err != nil {
			adapter.Error = validText(a.Err.Error())
		}
		host.UsbAdapters = append(host.UsbAdapters, adapter)
	}
	return host
}

func readNumber(path string) *uint64 {
	var value uint64
	text, _ := os.ReadFile(path)
	if _, err := fmt.Sscan(string(text), &value); err != nil {
		return nil
	}
	return &value
}

// validText is what a protobuf string may hold.
func validText(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
