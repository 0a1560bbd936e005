//go:build linux

package rig

import (
	"encoding/binary"
	"errors"
	"fmt"
	"math/bits"

	"github.com/fded-project/fded/pkg/canceller"
)

// Firmware is an adapter's version.
type Firmware struct{ Major, Minor, Micro byte }

// The versions either side of the change in the SPI mode request.
var (
	OldFirmware = Firmware{0, 3, 2}
	NewFirmware = Firmware{0, 3, 3}
)

func (f Firmware) hasLongSPIMode() bool {
	return int(f.Major)<<16|int(f.Minor)<<8|int(f.Micro) >= 0x000303
}

const codeSPIWrite = 0x42

// pins turns the adapter's requests into signals, and the signals into the
// board's registers. It shares nothing with the driver: it follows each part's
// select, clock edge and bit order, and refuses whatever would garble a write.
type pins struct {
	firmware        Firmware
	uartOff, i2cOff bool
	outputs, latch  uint32 // of GPIO; both 0 at power-on
	mode            byte
	enteredFromOff  bool

	tunerShift   [3]byte
	taps         [2]canceller.Tap
	tuner        canceller.TunerSetting
	tunerShifted [3]bool
	tunerWritten bool
	writes       int
}

// execute returns the reply to a request, and an error if the request was a mistake.
func (p *pins) execute(packet []byte) (reply []byte, err error) {
	unsupported := []byte{2, 0xff, 0}
	if len(packet) < 3 || int(packet[0]) != len(packet)-1 || int(packet[2]) != len(packet)-3 {
		return unsupported, errors.New("the sizes are wrong")
	}
	code, payload := packet[1], packet[3:]
	answer := payload
	switch {
	case code == 0x68 && len(payload) == 3:
		p.uartOff = string(payload) == "\x06\xcf\x80"
	case code == 0x21 && len(payload) == 2:
		p.i2cOff = string(payload) == "\x00\x02"
	case code == 0x60 && len(payload) == 8:
		p.outputs = masked(p.outputs, payload)
		answer = binary.LittleEndian.AppendUint32(nil, p.outputs)
	case code == 0x62 && len(payload) == 8:
		p.setLatch(masked(p.latch, payload))
		answer = binary.LittleEndian.AppendUint32(nil, p.latch)
	case code == 0x40 && len(payload) == 1 && !p.firmware.hasLongSPIMode(),
		code == 0x46 && len(payload) == 10 && p.firmware.hasLongSPIMode() && [9]byte(payload[1:]) == [9]byte{}:
		p.enteredFromOff, p.mode = p.mode == 0, payload[0]
	case code == codeSPIWrite && len(payload) > 2 && int(payload[1]) == len(payload)-2:
		if p.mode&0x40 == 0 {
			return []byte{3, code, 1, 0xff}, errors.New("SPI is off")
		}
		answer, err = payload[1:2], p.transfer(payload[0], payload[2:])
	default:
		return unsupported, errors.New("this firmware has no such request")
	}
	return append([]byte{byte(len(answer) + 2), code, byte(len(answer))}, answer...), err
}

func masked(old uint32, payload []byte) uint32 {
	mask, value := binary.LittleEndian.Uint32(payload), binary.LittleEndian.Uint32(payload[4:])
	return old&^mask | value&mask
}

func (p *pins) high(gpio int) bool { return p.latch>>gpio&1 == 1 }

// setLatch loads a tuner capacitor when its enable falls.
func (p *pins) setLatch(latch uint32) {
	p.latch = latch
	for i := range p.tuner {
		if p.tunerShifted[i] && !p.high(9+2*i) {
			p.tuner[i], p.tunerShifted[i], p.tunerWritten = int(p.tunerShift[i]&31), false, true
			p.writes++
		}
	}
}

// part is a chip that is listening to a transfer.
type part struct {
	name         string
	clocks       int
	trailingEdge bool
	// load takes the bits in the order that they came, the first one highest.
	load func(word uint16) error
}

func (p *pins) transfer(selectByte byte, data []byte) error {
	switch {
	case !p.uartOff || !p.i2cOff || p.outputs&0xff00 != 0xff00:
		return errors.New("GPIO 8-15 are not all outputs, so the selects float")
	case p.latch&0xc000 != 0x8000:
		return errors.New("the path switch is not on the two taps")
	}
	listening := p.selected(int(selectByte>>4), selectByte&15)
	if len(listening) != 1 {
		return fmt.Errorf("%d parts are selected", len(listening))
	}
	chip := listening[0]
	if 8*len(data) != chip.clocks || chip.trailingEdge != (p.mode&0x04 != 0) || p.mode&^0x24 != 0xc0 {
		return fmt.Errorf("the %s cannot take %d bytes in mode %02x", chip.name, len(data), p.mode)
	}
	var word uint16
	for _, b := range data {
		if p.mode&0x20 != 0 {
			b = bits.Reverse8(b)
		}
		word = word<<8 | uint16(b)
	}
	return chip.load(word)
}

func (p *pins) selected(pin int, waveform byte) (listening []part) {
	if pin == 0 && waveform == 5 {
		listening = append(listening, part{"attenuator", 16, false, p.loadAttenuator})
	}
	if pin >= 1 && pin <= 4 && waveform == 9 {
		register, codes := &p.taps[(pin-1)%2].CF, uint16(16)
		if pin >= 3 {
			register, codes = &p.taps[(pin-1)%2].CQ, 32
		}
		listening = append(listening, part{"capacitor", 8, false, func(word uint16) error { return p.store(register, word, codes) }})
	}
	for i := range 3 {
		if !p.high(8 + 2*i) {
			listening = append(listening, part{"DAC", 16, true, func(word uint16) error {
				if i == 2 {
					return errors.New("the Gen-1 path's DAC was written")
				}
				return p.store(&p.taps[i].Phase, word>>4, 256) // higher bits would power it down
			}})
		}
		if p.high(9 + 2*i) {
			listening = append(listening, part{"tuner", 8, false, func(word uint16) error {
				p.tunerShift[i], p.tunerShifted[i] = byte(word), true
				return inRange(word, 32)
			}})
		}
	}
	return listening
}

// loadAttenuator takes the code and then the address, each lowest bit first.
func (p *pins) loadAttenuator(word uint16) error {
	word = bits.Reverse16(word)
	if address := word >> 8; address < 2 && p.enteredFromOff {
		return p.store(&p.taps[address].Att, word&0xff, 128)
	}
	return errors.New("the attenuator's address is not a tap's, or SPI was not turned off first")
}

func (p *pins) store(register *int, code, codes uint16) error {
	if err := inRange(code, codes); err != nil {
		return err
	}
	*register = int(code)
	p.writes++
	return nil
}

func inRange(code, codes uint16) error {
	if code >= codes {
		return fmt.Errorf("code %d is outside 0-%d", code, codes-1)
	}
	return nil
}
