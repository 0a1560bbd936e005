// Package pcap writes 802.11 frames for Wireshark: a pcap file with nanosecond
// timestamps and a radiotap header on each frame.
package pcap

import (
	"encoding/binary"
	"io"
	"math"
	"time"
)

// Packet is one received frame.
type Packet struct {
	Time        time.Duration // since the capture began
	RateMbps    float64
	CenterHz    float64 // 0 if unknown
	BandwidthHz float64
	SNRDB       float64
	Frame       []byte // ending in its checksum
}

// Writer appends packets to a capture.
type Writer struct {
	w      io.Writer
	record []byte
}

var order = binary.LittleEndian

// NewWriter writes the file's header.
func NewWriter(w io.Writer) (*Writer, error) {
	const nanosecondMagic, linkRadiotap = 0xa1b23c4d, 127
	header := struct {
		Magic            uint32
		Major, Minor     uint16
		_                [2]uint32
		SnapLength, Link uint32
	}{Magic: nanosecondMagic, Major: 2, Minor: 4, SnapLength: math.MaxUint16, Link: linkRadiotap}
	if err := binary.Write(w, order, header); err != nil {
		return nil, err
	}
	return &Writer{w: w}, nil
}

// Write appends one packet.
func (w *Writer) Write(p Packet) error {
	header := radiotap(p)
	size := uint32(len(header) + len(p.Frame))
	record := w.record[:0]
	for _, field := range []uint32{uint32(p.Time / time.Second), uint32(p.Time % time.Second), size, size} {
		record = order.AppendUint32(record, field)
	}
	w.record = append(append(record, header...), p.Frame...)
	_, err := w.w.Write(w.record)
	return err
}

// Radiotap's bits, as radiotap.org numbers them.
const (
	hasFlags    = 1 << 1
	hasRate     = 1 << 2
	hasChannel  = 1 << 3
	hasSignalDB = 1 << 12
	hasNoiseDB  = 1 << 13

	flagFCSAtEnd = 0x10

	channelOFDM        = 0x0040
	channel2GHz        = 0x0080
	channel5GHz        = 0x0100
	channelHalfRate    = 0x4000
	channelQuarterRate = 0x8000
)

func radiotap(p Packet) []byte {
	const fixedSize = 8
	present := uint32(hasFlags | hasRate | hasSignalDB | hasNoiseDB)
	header := append(make([]byte, fixedSize), flagFCSAtEnd, toByte(2*p.RateMbps))
	if mhz := math.Round(p.CenterHz / 1e6); 1 <= mhz && mhz <= math.MaxUint16 {
		flags := uint16(channelOFDM)
		switch {
		case 2400 <= mhz && mhz <= 2500:
			flags |= channel2GHz
		case 4900 <= mhz && mhz <= 5925:
			flags |= channel5GHz
		}
		switch math.Round(p.BandwidthHz / 1e6) {
		case 10:
			flags |= channelHalfRate
		case 5:
			flags |= channelQuarterRate
		}
		present |= hasChannel
		header = order.AppendUint16(order.AppendUint16(header, uint16(mhz)), flags)
	}
	// Both levels count from an arbitrary reference: here, the noise.
	header = append(header, toByte(p.SNRDB), 0)
	order.PutUint16(header[2:], uint16(len(header)))
	order.PutUint32(header[4:], present)
	return header
}

func toByte(x float64) byte { return byte(max(0, min(math.MaxUint8, math.Round(x)))) }
