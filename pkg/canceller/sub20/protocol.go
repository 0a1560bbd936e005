package sub20

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
)

// Both directions carry [2+n, code, n, payload of n bytes] in one packet.
const (
	endpointOut = 0x01
	endpointIn  = 0x82
	packetBytes = 64
	headerBytes = 3
	refusal     = 0xff // as a code, unsupported; as a length, SPI is off
)

type request struct {
	doing      string
	code       byte
	replyBytes int // of payload
}

var (
	uartConfig    = request{"turning the UART off", 0x68, 3}
	i2cConfig     = request{"turning I2C off", 0x21, 2}
	gpioDirection = request{"setting GPIO directions", 0x60, 4}
	gpioWrite     = request{"writing GPIO", 0x62, 4}
	spiModeShort  = request{"setting the SPI mode", 0x40, 1}
	spiModeLong   = request{"setting the SPI mode", 0x46, 10}
	spiWrite      = request{"writing SPI", 0x42, 1}
)

func (a *Adapter) exchange(r request, payload []byte) error {
	if a.dev == nil {
		return a.failed(r.doing, fs.ErrClosed)
	}
	packet := append([]byte{byte(2 + len(payload)), r.code, byte(len(payload))}, payload...)
	n, err := a.dev.Bulk(endpointOut, packet, timeout)
	if err == nil && n < len(packet) {
		err = io.ErrShortWrite
	}
	var reply [packetBytes]byte
	if err == nil {
		n, err = a.dev.Bulk(endpointIn, reply[:], timeout)
	}
	if err == nil {
		err = r.check(reply[:n])
	}
	if err != nil {
		return a.failed(r.doing, err)
	}
	return nil
}

func (r request) check(reply []byte) error {
	want := headerBytes + r.replyBytes
	if len(reply) < headerBytes {
		return fmt.Errorf("short reply: %d of %d bytes", len(reply), want)
	}
	// The vendor's library looks neither at byte 0 nor past the payload, so firmware may put anything there.
	code, length, payload := reply[1], int(reply[2]), reply[headerBytes:]
	switch {
	case code == refusal:
		return errors.New("the firmware does not support this request")
	case code != r.code:
		return fmt.Errorf("the reply has code %02x, not %02x", code, r.code)
	case r == spiWrite && (length == refusal || len(payload) > 0 && payload[0] == refusal):
		return errors.New("the adapter says that SPI is disabled")
	case len(reply) < want:
		return fmt.Errorf("short reply: %d of %d bytes", len(reply), want)
	case length != r.replyBytes:
		return fmt.Errorf("the reply has the wrong size: % x", reply)
	}
	return nil
}
