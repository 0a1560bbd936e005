//go:build linux

package rig

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"syscall"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sim"
)

// USBFault is a failure of an adapter that strikes once.
type USBFault string

// The faults of an adapter.
const (
	USBTimeout USBFault = "usb_timeout" // the reply comes late, and waits for the next read
	Stall      USBFault = "stall"       // until the host clears it
	ShortReply USBFault = "short_reply"
	Unplugged  USBFault = "unplugged" // until Replug
)

// AdapterState is what a test can see of an adapter and its board.
type AdapterState struct {
	Plugged        bool
	Exchanges      int // bulk requests
	Writes         int // of registers
	Configurations int // times that the host set the USB configuration
	Setting        canceller.Setting
	Tuner          canceller.TunerSetting
	// FaultPending says that an injected fault has not yet struck.
	FaultPending bool
}

// Adapter emulates a SUB-20's USB side, with a Gen-2 board on its pins.
type Adapter struct {
	bus      *usbBus
	serial   string
	firmware Firmware
	node     *sim.Node // or nil

	address                   int32 // 0 when unplugged
	pins                      pins
	replies                   [][]byte
	withheld                  bool // the next read times out
	stalled                   bool
	exchanges, configurations int
	padded                    bool

	fault    USBFault
	midWrite bool
}

// Inject makes the next exchange of any kind fail, a read of the firmware version included.
func (a *Adapter) Inject(f USBFault) { a.inject(f, false) }

// InjectMidWrite makes the next SPI write fail, with its select still active.
func (a *Adapter) InjectMidWrite(f USBFault) { a.inject(f, true) }

func (a *Adapter) inject(f USBFault, midWrite bool) {
	a.bus.mu.Lock()
	defer a.bus.mu.Unlock()
	a.fault, a.midWrite = f, midWrite
}

// Unplug removes the adapter. The board keeps its registers until Replug.
func (a *Adapter) Unplug() {
	a.bus.mu.Lock()
	defer a.bus.mu.Unlock()
	a.unplug()
}

// Replug brings the adapter back at a new address, unplugging it first if need
// be. The board starts with every register at 0: both taps at their loudest.
func (a *Adapter) Replug() {
	a.bus.mu.Lock()
	defer a.bus.mu.Unlock()
	a.unplug()
	a.plug()
}

// Forbid takes the permission to open the adapter away, or gives it back.
func (a *Adapter) Forbid(forbidden bool) {
	a.bus.mu.Lock()
	defer a.bus.mu.Unlock()
	mode := fs.FileMode(0o644)
	if forbidden {
		mode = 0o444
	}
	if err := os.Chmod(filepath.Join(a.bus.root, nodePath(a.address)), mode); err != nil {
		a.bus.t.Error(err)
	}
}

// Pad makes the adapter fill every reply's packet with zeros.
func (a *Adapter) Pad() {
	a.bus.mu.Lock()
	defer a.bus.mu.Unlock()
	a.padded = true
}

// State returns a snapshot.
func (a *Adapter) State() AdapterState {
	a.bus.mu.Lock()
	defer a.bus.mu.Unlock()
	return AdapterState{
		Plugged: a.address != 0, Exchanges: a.exchanges, Writes: a.pins.writes, Configurations: a.configurations,
		Setting: slices.Clone(a.pins.taps[:]), Tuner: a.pins.tuner, FaultPending: a.fault != "",
	}
}

func (a *Adapter) plug() {
	a.pins, a.replies, a.withheld, a.stalled = pins{firmware: a.firmware, writes: a.pins.writes}, nil, false, false
	a.address = a.bus.attach()
	a.drive()
}

func (a *Adapter) unplug() {
	if a.address != 0 {
		a.bus.detach(a.address)
		a.address = 0
	}
}

// drive copies the registers to the simulated board, whose ranges may be narrower.
func (a *Adapter) drive() {
	if a.node == nil || a.node.Board() == nil {
		return
	}
	s := slices.Clone(a.pins.taps[:])
	for i := range s {
		s[i].Att = min(s[i].Att, a.node.Board().Profile().AttCodes-1)
	}
	err := a.node.SetRegisters(s)
	if a.pins.tunerWritten && a.node.Spec().Tuner {
		err = errors.Join(err, a.node.SetTuner(a.pins.tuner))
	}
	if err != nil {
		a.bus.t.Errorf("emulated board: %v", err)
	}
}

func (a *Adapter) handle(m *usbMessage) {
	if m.op == usbConfigure || m.op == usbClearHalt {
		a.stalled = false
	}
	if m.op == usbConfigure {
		a.configurations++
	}
	if m.op != usbTransfer {
		return
	}
	var answer []byte
	var status syscall.Errno
	switch sent := m.data[:m.length]; m.endpoint {
	case 0x00:
		answer, status = a.control(sent[:8])
		answer = answer[:min(len(answer), len(sent)-8)]
	case endpointOut:
		if status = a.request(sent); status == 0 {
			answer = sent
		}
	case endpointIn:
		if answer, status = a.reply(); len(answer) > len(sent) {
			answer, status = nil, syscall.EOVERFLOW
		}
	default:
		m.errno = int32(syscall.ENOENT)
	}
	m.length, m.status = int32(copy(m.data[:], answer)), int32(status)
}

func (a *Adapter) takeFault(spiWrite bool) (f USBFault) {
	if spiWrite || !a.midWrite {
		f, a.fault = a.fault, ""
	}
	return f
}

func (a *Adapter) control(setup []byte) ([]byte, syscall.Errno) {
	switch string(setup[:4]) {
	case "\x80\x06\x00\x03": // the languages
		return []byte{4, 3, 0x09, 0x04}, 0
	case "\x80\x06\x03\x03":
		text := []byte{byte(2 + 2*len(a.serial)), 3}
		for _, c := range []byte(a.serial) {
			text = append(text, c, 0)
		}
		return text, 0
	}
	if string(setup[:6]) != "\xc0\x80\x00\x00\x02\x00" {
		return nil, syscall.EPIPE
	}
	version := []byte{a.firmware.Micro, a.firmware.Minor, a.firmware.Major, 2}
	switch a.takeFault(false) {
	case USBTimeout:
		return nil, syscall.EINPROGRESS
	case Stall:
		return nil, syscall.EPIPE
	case ShortReply:
		return version[:2], 0
	case Unplugged:
		a.unplug()
		return nil, syscall.ESHUTDOWN
	}
	return version, 0
}

func (a *Adapter) request(packet []byte) syscall.Errno {
	fault := a.takeFault(len(packet) > 1 && packet[1] == codeSPIWrite)
	switch {
	case fault == Unplugged:
		a.unplug()
		return syscall.ESHUTDOWN
	case fault == Stall || a.stalled:
		a.stalled = true
		return syscall.EPIPE
	}
	a.exchanges++
	before := a.pins.writes
	reply, err := a.pins.execute(packet)
	if err != nil {
		a.bus.t.Errorf("emulated SUB-20: request % x: %v", packet, err)
	}
	if a.pins.writes != before {
		a.drive()
	}
	if fault == ShortReply {
		reply = reply[:len(reply)-1]
	} else if a.padded {
		reply = append(reply, make([]byte, 64-len(reply))...)
	}
	a.replies, a.withheld = append(a.replies, reply), fault == USBTimeout
	return 0
}

func (a *Adapter) reply() (reply []byte, status syscall.Errno) {
	if a.withheld || len(a.replies) == 0 {
		a.withheld = false
		return nil, syscall.EINPROGRESS
	}
	reply, a.replies = a.replies[0], a.replies[1:]
	return reply, 0
}
