package sub20

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/internal/usb"
)

const (
	vendorID    = 0x04d8
	productID   = 0xffc3
	serialIndex = 3 // of the string descriptor

	udevRule = `SUBSYSTEM=="usb", ATTR{idVendor}=="04d8", ATTR{idProduct}=="ffc3", MODE="0660", GROUP="plugdev"`
)

// Info describes an adapter that is plugged in.
type Info struct {
	Path     string // the device node, such as /dev/bus/usb/001/004
	Serial   string
	Firmware string // major.minor.micro
	// Err says why the serial number or the firmware could not be read, with
	// the remedy. It wraps fs.ErrPermission if the device node is the cause.
	Err error
}

// List describes every adapter. It claims and changes none, so it is safe
// beside a running daemon.
func List() ([]Info, error) {
	found, err := usb.Find(vendorID, productID)
	if err != nil {
		return nil, err
	}
	infos := make([]Info, len(found))
	for i, f := range found {
		infos[i] = identify(f)
		if infos[i].Err == nil {
			a := Adapter{dev: f.Device, serial: infos[i].Serial}
			if infos[i].Err = a.Ping(); infos[i].Err == nil {
				infos[i].Firmware = a.firmware.String()
			}
		}
		if f.Device != nil {
			f.Device.Close()
		}
	}
	return infos, nil
}

// Open claims the adapter with the given serial number, in any letter case, or
// with "" the only one there is.
func Open(serial string) (*Adapter, error) {
	found, err := usb.Find(vendorID, productID)
	if err != nil {
		return nil, err
	}
	infos := make([]Info, len(found))
	for i, f := range found {
		infos[i] = identify(f)
	}
	chosen, err := choose(infos, strings.TrimSpace(serial))
	for i, f := range found {
		if f.Device != nil && i != chosen {
			f.Device.Close()
		}
	}
	if err != nil {
		return nil, err
	}
	a := &Adapter{dev: found[chosen].Device, serial: infos[chosen].Serial}
	if err := a.claim(); err != nil {
		a.Close()
		return nil, err
	}
	return a, nil
}

func identify(f usb.Found) Info {
	info := Info{Path: f.Path}
	err := f.Err
	if err == nil {
		info.Serial, err = f.Device.Text(serialIndex)
		info.Serial = strings.TrimSpace(strings.Map(printable, info.Serial))
	}
	switch {
	case errors.Is(err, fs.ErrPermission):
		info.Err = fmt.Errorf("cannot open the SUB-20 adapter at %s: %w: put `%s` in /etc/udev/rules.d/60-sub20.rules, "+
			"add this user to the group plugdev, and replug the adapter", f.Path, err, udevRule)
	case err != nil:
		info.Err = fmt.Errorf("cannot read the SUB-20 adapter at %s: %w", f.Path, err)
	}
	return info
}

// printable drops what a log line could not show.
func printable(r rune) rune {
	if r < ' ' || r > '~' {
		return -1
	}
	return r
}

// choose returns the index of the one adapter that is meant, or -1.
func choose(infos []Info, serial string) (int, error) {
	var matches []int
	var unread error
	for i, info := range infos {
		if serial == "" || info.Err == nil && strings.EqualFold(info.Serial, serial) {
			matches = append(matches, i)
		}
		if unread == nil {
			unread = info.Err
		}
	}
	switch {
	case len(infos) == 0:
		return -1, fmt.Errorf("no SUB-20 adapter (USB %04x:%04x) is plugged in: check its cable, and look for it with lsusb", vendorID, productID)
	case len(matches) > 1 && serial == "":
		return -1, fmt.Errorf("%d SUB-20 adapters are plugged in (%s): choose one by its serial number", len(infos), names(infos))
	case len(matches) > 1:
		return -1, fmt.Errorf("%d SUB-20 adapters have the serial number %q: unplug all but one", len(matches), serial)
	case len(matches) == 1 && infos[matches[0]].Err == nil:
		return matches[0], nil
	case unread != nil: // it may be the one
		return -1, unread
	}
	return -1, fmt.Errorf("no SUB-20 adapter has the serial number %q: found %s", serial, names(infos))
}

func names(infos []Info) string {
	parts := make([]string, len(infos))
	for i, info := range infos {
		parts[i] = info.Serial
		if info.Serial == "" {
			parts[i] = "an unreadable one at " + info.Path
		}
	}
	slices.Sort(parts) // the bus's order varies, and a changed message is logged again
	return strings.Join(parts, ", ")
}
