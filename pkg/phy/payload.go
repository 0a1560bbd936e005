package phy

import (
	"encoding/binary"
	"hash/crc32"

	"github.com/fded-project/fded/pkg/phy/internal/fec"
)

// payloadDecoder turns soft bits into SIGNAL and checked payloads.
type payloadDecoder struct {
	soft       [maxCodedBits + fec.Slack]int8
	signalSoft [2*signalBits + fec.Slack]int8
	data       [maxDataBytes + fec.Slack]byte
	decoder    *fec.Decoder
}

func newPayloadDecoder() payloadDecoder {
	return payloadDecoder{decoder: fec.NewDecoder(messageBits(MaxLength))}
}

func (p *payloadDecoder) signal() (m MCS, length int, ok bool) {
	p.decoder.Decode(p.data[:], fec.Half, p.signalSoft[:], signalBits)
	return unpackSignal(binary.LittleEndian.Uint32(p.data[:]) & (1<<signalBits - 1))
}

// decode sets the frame's Payload and FCS, and reports whether they agree. The
// quick decoder goes first; the checksum tells when the full one is needed.
func (p *payloadDecoder) decode(f *Frame, m MCS, length int) bool {
	code, n := schemes[m].code, messageBits(length)
	if p.decoder.DecodeSparse(p.data[:], code, p.soft[:], n) && p.check(f, length) {
		return true
	}
	p.decoder.Decode(p.data[:], code, p.soft[:], n)
	return p.check(f, length)
}

func (p *payloadDecoder) check(f *Frame, length int) bool {
	data := p.data[:serviceBytes+length]
	scramble(data, data[0])
	end := len(data) - FCSLength
	f.Payload, f.FCS = data[serviceBytes:end:end], [FCSLength]byte(data[end:])
	return crc32.ChecksumIEEE(f.Payload) == binary.LittleEndian.Uint32(f.FCS[:])
}
