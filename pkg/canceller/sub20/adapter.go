// Package sub20 drives the SPI master and the GPIO pins of a SUB-20 USB adapter.
// Reaching a device needs the hardware build tag and libusb.
package sub20

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/fded-project/fded/pkg/internal/usb"
)

// SPIMode is a set of SPI options. The zero value turns SPI off.
type SPIMode uint8

// The SPI options.
const (
	SPIEnable       SPIMode = 0x40
	SPI8MHz         SPIMode = 0x80
	SPILSBFirst     SPIMode = 0x20
	SPITrailingEdge SPIMode = 0x04 // the slave samples on the clock's trailing edge
)

// Waveform is what a select pin does during an SPI transfer.
type Waveform uint8

// The select waveforms.
const (
	SelectNone      Waveform = 0 // for parts that a GPIO pin selects
	SelectLow       Waveform = 5 // low throughout the transfer
	SelectHighPulse Waveform = 9
)

const (
	configuration = 1
	iface         = 0
	selectPins    = 5

	// An exchange takes about a millisecond; the rest allows for a busy host.
	timeout      = 500 * time.Millisecond
	staleTimeout = 20 * time.Millisecond
	maxStale     = 8
)

// version holds major, minor and micro.
type version [3]byte

func (v version) String() string { return fmt.Sprintf("%d.%d.%d", v[0], v[1], v[2]) }

// longSPIMode is the first firmware with the ten-byte SPI mode request.
var longSPIMode = version{0, 3, 3}

// Adapter is a claimed SUB-20. One goroutine uses it at a time. After an error
// from the device its replies may be out of step: Close it and Open it again.
type Adapter struct {
	dev      usb.Device // nil once closed
	serial   string
	firmware version
}

func (a *Adapter) claim() error {
	if err := a.dev.Claim(configuration, iface); err != nil {
		return a.failed("claiming it", err)
	}
	if err := a.Ping(); err != nil {
		return err
	}
	// A reply that came after its timeout, or that a killed program never read,
	// would pass for the answer to our first request.
	var stale [packetBytes]byte
	for range maxStale {
		if _, err := a.dev.Bulk(endpointIn, stale[:], staleTimeout); errors.Is(err, usb.ErrTimeout) {
			break
		} else if err != nil {
			return a.failed("clearing old replies", err)
		}
	}
	return nil
}

// Serial returns the adapter's serial number.
func (a *Adapter) Serial() string { return a.serial }

// Ping reads the firmware version, which changes nothing. It fails if the
// adapter has been unplugged since Open, even if it is back.
func (a *Adapter) Ping() error {
	const doing = "reading the firmware version"
	if a.dev == nil {
		return a.failed(doing, fs.ErrClosed)
	}
	var reply [4]byte // micro, minor, major, boot
	n, err := a.dev.ControlIn(0xc0, 0x80, 0, 2, reply[:], timeout)
	if err == nil && n < len(reply) {
		err = fmt.Errorf("short reply: %d of %d bytes", n, len(reply))
	}
	if err != nil {
		return a.failed(doing, err)
	}
	a.firmware = version{reply[2], reply[1], reply[0]}
	return nil
}

// DisableUART frees the UART's pins for GPIO.
func (a *Adapter) DisableUART() error { return a.exchange(uartConfig, []byte{0x06, 0xcf, 0x80}) }

// DisableI2C frees the I2C pins for GPIO.
func (a *Adapter) DisableI2C() error { return a.exchange(i2cConfig, []byte{0x00, 0x02}) }

// SetGPIODirection makes each pin in mask an output if it is set in outputs, or else an input.
func (a *Adapter) SetGPIODirection(mask, outputs uint32) error {
	return a.exchange(gpioDirection, maskAndValue(mask, outputs))
}

// WriteGPIO sets the levels of the pins in mask.
func (a *Adapter) WriteGPIO(mask, levels uint32) error {
	return a.exchange(gpioWrite, maskAndValue(mask, levels))
}

// SetSPIMode configures the SPI master, in the form that the firmware knows.
func (a *Adapter) SetSPIMode(mode SPIMode) error {
	if slices.Compare(a.firmware[:], longSPIMode[:]) < 0 {
		return a.exchange(spiModeShort, []byte{byte(mode)})
	}
	payload := [10]byte{byte(mode)}
	return a.exchange(spiModeLong, payload[:])
}

// WriteSPI sends 1 to 59 bytes, with a waveform on select pin 0 to 4.
func (a *Adapter) WriteSPI(pin int, waveform Waveform, data ...byte) error {
	const maxData = packetBytes - headerBytes - 2
	switch {
	case pin < 0 || pin >= selectPins || waveform > 0x0f:
		return a.failed(spiWrite.doing, fmt.Errorf("no select pin %d with waveform %d", pin, waveform))
	case len(data) == 0 || len(data) > maxData:
		return a.failed(spiWrite.doing, fmt.Errorf("%d bytes is outside 1 to %d", len(data), maxData))
	}
	return a.exchange(spiWrite, append([]byte{byte(pin)<<4 | byte(waveform), byte(len(data))}, data...))
}

// Close releases the adapter, whose pins stay as they are. It is harmless when closed.
func (a *Adapter) Close() {
	if a.dev != nil {
		a.dev.Close()
		a.dev = nil
	}
}

func (a *Adapter) failed(doing string, err error) error {
	return fmt.Errorf("SUB-20 %s: %s: %w", a.serial, doing, err)
}

func maskAndValue(mask, value uint32) []byte {
	return binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, mask), value)
}
