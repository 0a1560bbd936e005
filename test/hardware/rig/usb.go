//go:build linux

package rig

import (
	"bufio"
	"fmt"
	"io"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/fded-project/fded/pkg/sim"
)

// The operations and message match native/usbfs_shim.c.
const (
	usbOther = iota
	usbConfigure
	usbClearHalt
	usbTransfer
)

type usbMessage struct {
	op, address, endpoint, length int32
	errno, status                 int32
	data                          [264]byte
}

const endpointOut, endpointIn = 0x01, 0x82

// The device, configuration, interface and two bulk endpoints of a SUB-20.
const descriptors = "12010002FF000040D804C3FF000101020301" +
	"090220000101008032" + "0904000002FF000000" + "07050102400000" + "07058202400000"

// usbBus is the umockdev testbed, and the adapters on it.
type usbBus struct {
	t        testing.TB
	root     string
	testbed  *exec.Cmd
	commands io.WriteCloser
	answers  *bufio.Scanner
	pace     *pace

	mu          sync.Mutex // also guards the adapters
	adapters    []*Adapter
	lastAddress int32
}

func startBus(t testing.TB, native string, pace *pace) (b *usbBus, err error) {
	b = &usbBus{t: t, testbed: exec.Command(filepath.Join(native, testbedName)), pace: pace, lastAddress: 1}
	// Without the preload it sends no udev events, as in a container.
	b.testbed.Env = append(os.Environ(), "LD_PRELOAD=")
	b.testbed.Stderr = os.Stderr
	if b.commands, err = b.testbed.StdinPipe(); err != nil {
		return nil, err
	}
	answers, err := b.testbed.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := b.testbed.Start(); err != nil {
		return nil, err
	}
	if b.answers = bufio.NewScanner(answers); !b.answers.Scan() {
		return nil, fmt.Errorf("the USB testbed did not start: %w", b.testbed.Wait())
	}
	b.root = b.answers.Text()
	return b, nil
}

func (b *usbBus) close() {
	_ = b.commands.Close()
	if err := b.testbed.Wait(); err != nil {
		b.t.Errorf("the USB testbed: %v", err)
	}
}

func (b *usbBus) command(format string, args ...any) {
	fmt.Fprintf(b.commands, format+"\n", args...)
	if !b.answers.Scan() || b.answers.Text() != "ok" {
		b.t.Errorf("the USB testbed refused %q: %s", fmt.Sprintf(format, args...), b.answers.Text())
	}
}

func (b *usbBus) add(serial string, firmware Firmware, node *sim.Node) *Adapter {
	b.mu.Lock()
	defer b.mu.Unlock()
	a := &Adapter{bus: b, serial: serial, firmware: firmware, node: node}
	b.adapters = append(b.adapters, a)
	a.plug()
	return a
}

func nodePath(address int32) string { return fmt.Sprintf("/dev/bus/usb/001/%03d", address) }

// attach puts a device on the bus at a new address, as the kernel does.
func (b *usbBus) attach() (address int32) {
	b.lastAddress++
	address = b.lastAddress
	node := nodePath(address)
	record := []string{
		fmt.Sprintf("P: /devices/usb1/1-%d", address),
		"N: " + strings.TrimPrefix(node, "/dev/") + "=" + descriptors,
		"E: SUBSYSTEM=usb", "E: DEVTYPE=usb_device", "E: DEVNAME=" + node,
		`A: busnum=1\\n`, fmt.Sprintf(`A: devnum=%d\\n`, address), `A: speed=12\\n`, `A: bConfigurationValue=1\\n`,
		"H: descriptors=" + descriptors, "",
	}
	b.command("add %s", strings.Join(record, `\n`))
	return address
}

func (b *usbBus) detach(address int32) { b.command("remove /sys/devices/usb1/1-%d", address) }

// serve answers one process's transfers.
func (b *usbBus) serve(relay net.Conn) {
	var message [1]usbMessage
	for {
		if _, err := io.ReadFull(relay, bytesOf(message[:])); err != nil {
			return
		}
		m := &message[0]
		if m.op == usbTransfer && m.endpoint == endpointOut {
			b.pace.request()
		}
		b.deliver(m)
		_, err := relay.Write(bytesOf(message[:]))
		if m.endpoint != endpointOut || m.errno != 0 || m.status != 0 {
			b.pace.replied()
		}
		if err != nil {
			return
		}
	}
}

func (b *usbBus) deliver(m *usbMessage) {
	b.mu.Lock()
	defer b.mu.Unlock()
	for _, a := range b.adapters {
		if a.address == m.address {
			a.handle(m)
			return
		}
	}
	m.errno = int32(syscall.ENODEV)
}
