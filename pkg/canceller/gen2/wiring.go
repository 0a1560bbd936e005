package gen2

import (
	"fmt"

	"github.com/fded-project/fded/pkg/canceller/sub20"
)

const taps = 2

// kind is a kind of part on the board.
type kind int

const (
	att   kind = iota // SKY12343
	phase             // DAC081S101, driving a phase shifter
	cf                // PE64909
	cq                // PE64102
	tuner
)

const spiOn = sub20.SPIEnable | sub20.SPI8MHz

var parts = [...]struct {
	name  string
	codes int
	mode  sub20.SPIMode
}{
	att:   {"att", 128, spiOn | sub20.SPILSBFirst},
	phase: {"phase", 256, spiOn | sub20.SPITrailingEdge},
	cf:    {"cf", 16, spiOn},
	cq:    {"cq", 32, spiOn},
	tuner: {"tuner capacitor", 32, spiOn},
}

// The GPIO pins.
const (
	outputPins = 0xffff
	dacPins    = 1<<8 | 1<<10 | 1<<12 // idle high; the third is the Gen-1 path's
	tunerPins  = 1<<9 | 1<<11 | 1<<13 // idle low
	pathPins   = 0xc000
	pathTaps   = 0x8000
)

// register is one part: index counts taps, or the tuner's capacitors.
type register struct {
	kind  kind
	index int
}

func (r register) String() string { return fmt.Sprintf("%s %d", parts[r.kind].name, r.index) }

type write struct {
	register
	code int
}

// link is one connection to the board, and all that is known through it.
type link struct {
	adapter *sub20.Adapter
	mode    sub20.SPIMode    // 0 until set
	held    map[register]int // the registers written so far
}

// newLink readies the pins. The selects must be idle before the first SPI
// write, or a part that a broken write left selected would take it too.
func newLink(a *sub20.Adapter) (*link, error) {
	for _, step := range []func() error{
		a.DisableUART,
		a.DisableI2C,
		func() error { return a.SetGPIODirection(outputPins, outputPins) },
		func() error { return a.WriteGPIO(dacPins|tunerPins, dacPins) },
		func() error { return a.WriteGPIO(pathPins, pathTaps) },
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return &link{adapter: a, held: map[register]int{}}, nil
}

func (l *link) write(w write) error {
	err := l.setMode(w.kind)
	if err != nil {
		return err
	}
	code := byte(w.code)
	switch w.kind {
	case att:
		err = l.adapter.WriteSPI(0, sub20.SelectLow, code, byte(w.index))
	case phase:
		err = l.writeSelected(1<<(8+2*w.index), code>>4, code<<4)
	case cf:
		err = l.adapter.WriteSPI(1+w.index, sub20.SelectHighPulse, code)
	case cq:
		err = l.adapter.WriteSPI(3+w.index, sub20.SelectHighPulse, code)
	case tuner:
		// The select is low already, but this is the sequence that is known to work.
		pin := uint32(1) << (9 + 2*w.index)
		if err = l.adapter.WriteGPIO(pin, 0); err == nil {
			err = l.writeSelected(pin, code)
		}
	}
	if err == nil {
		l.held[w.register] = w.code
	}
	return err
}

func (l *link) setMode(k kind) error {
	mode := parts[k].mode
	if mode == l.mode {
		return nil
	}
	if k == att { // the board's authors enter this mode from off
		if err := l.adapter.SetSPIMode(0); err != nil {
			return err
		}
	}
	l.mode = mode
	return l.adapter.SetSPIMode(mode)
}

// writeSelected sends data while a GPIO select is away from its idle level.
func (l *link) writeSelected(pin uint32, data ...byte) error {
	idle := pin & dacPins
	if err := l.adapter.WriteGPIO(pin, idle^pin); err != nil {
		return err
	}
	if err := l.adapter.WriteSPI(0, sub20.SelectNone, data...); err != nil {
		return err
	}
	return l.adapter.WriteGPIO(pin, idle)
}
