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

// signal decodes SIGNAL, and if it is valid, tells d what to expect.
func (p *payloadDecoder) signal(d *demodulator) bool {
	p.decoder.Decode(p.data[:], fec.Half, p.signalSoft[:], signalBits)
	m, length, ok := unpackSignal(binary.LittleEndian.Uint32(p.data[:]) & (1<<signalBits - 1))
	if ok {
		d.expect(m, length)
	}
	return ok
}

// maxSparseError is the mean squared error, on a grid whose points are 2 apart, beyond
// which wrong bits are too many for the quick decoder at any rate.
const maxSparseError = 0.28

// decode sets the frame's Payload and FCS, and reports whether they agree. The quick
// decoder goes first if it has a chance; the checksum tells when the full one is needed.
func (p *payloadDecoder) decode(f *Frame, d *demodulator) bool {
	code, length, n := schemes[d.mcs].code, d.length, messageBits(d.length)
	if d.meanError() < maxSparseError && p.decoder.DecodeSparse(p.data[:], code, p.soft[:], n) && p.check(f, length) {
		return true
	}
	discountInterference(p.soft[:], d)
	p.decoder.Decode(p.data[:], code, p.soft[:], n)
	return p.check(f, length)
}

func (p *payloadDecoder) check(f *Frame, length int) bool {
	data := p.data[:serviceBytes+length]
	f.scramblerSeed = data[0]
	scramble(data, f.scramblerSeed)
	end := len(data) - FCSLength
	f.Payload, f.FCS = data[serviceBytes:end:end], [FCSLength]byte(data[end:])
	return crc32.ChecksumIEEE(f.Payload) == binary.LittleEndian.Uint32(f.FCS[:])
}
