package mac

import (
	"bytes"
	"encoding/binary"
)

// Every frame is an 802.11 data frame with an LLC/SNAP header, so that
// Wireshark shows it, followed by our own fields:
//
//	0  frame control, duration     24 LLC/SNAP, EtherType 88b5
//	4  receiver   02:fd:ed:00:A:A  32 sequence number
//	10 transmitter                 36 traffic run, or 0
//	16 BSSID      02:fd:ed:01:V:K  40 payload
//	22 sequence control
//
// V is the version of this layout, and K the kind of frame.
const headerBytes = 40

// FrameVersion is the version of the frames that this node sends and understands.
const FrameVersion = 2

type kind uint8

const (
	kindHello        kind = iota + 1
	kindData              // the client's
	kindTraffic           // the built-in source's
	kindControl           // the client's, without data, and not numbered
	kindRatedTraffic      // the source's at an automatic rate, which asks for receipts
	kindReceipts
)

var (
	addressPrefix = [4]byte{0x02, 0xfd, 0xed, 0x00}
	bssidPrefix   = [4]byte{0x02, 0xfd, 0xed, 0x01}
	broadcast     = [6]byte{0xff, 0xff, 0xff, 0xff, 0xff, 0xff}
	snap          = [8]byte{0xaa, 0xaa, 0x03, 0, 0, 0, 0x88, 0xb5}
)

const dataFrameControl = 0x08

type header struct {
	kind     kind
	to, from Address
	sequence uint32
	run      uint32
}

func (h header) appendTo(b []byte) []byte {
	b = append(b, dataFrameControl, 0, 0, 0)
	b = appendStation(appendStation(b, h.to), h.from)
	b = append(append(b, bssidPrefix[:]...), FrameVersion, byte(h.kind))
	b = binary.LittleEndian.AppendUint16(b, uint16(h.sequence<<4))
	b = append(b, snap[:]...)
	b = binary.BigEndian.AppendUint32(b, h.sequence)
	return binary.BigEndian.AppendUint32(b, h.run)
}

func appendStation(b []byte, a Address) []byte {
	if a == everyone {
		return append(b, broadcast[:]...)
	}
	return binary.BigEndian.AppendUint16(append(b, addressPrefix[:]...), uint16(a))
}

// parseHeader gives version 0 for a frame of another protocol.
func parseHeader(b []byte) (h header, body []byte, version uint8) {
	if len(b) < headerBytes || b[0] != dataFrameControl ||
		!bytes.Equal(b[16:20], bssidPrefix[:]) || !bytes.Equal(b[24:32], snap[:]) {
		return header{}, nil, 0
	}
	h = header{
		kind:     kind(b[21]),
		to:       Address(binary.BigEndian.Uint16(b[8:])),
		from:     Address(binary.BigEndian.Uint16(b[14:])),
		sequence: binary.BigEndian.Uint32(b[32:]),
		run:      binary.BigEndian.Uint32(b[36:]),
	}
	if version = b[20]; !h.from.Valid() || version == FrameVersion && (h.kind < kindHello || h.kind > kindReceipts) {
		return header{}, nil, 0
	}
	return h, b[headerBytes:], version
}
