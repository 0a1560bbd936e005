package phy

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"

	"github.com/fded-project/fded/pkg/phy/internal/fec"
	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

// Transmitter turns payloads into baseband samples.
type Transmitter struct {
	// The FFT reads one spectrum while the next is written: a wide load just
	// after narrow stores would stall.
	spectra  [2]vec.Complex
	waveform vec.Complex
	data     [maxDataBytes + fec.Slack]byte
	coded    [maxCodedBits/8 + max(fec.Slack, vec.MapReach)]byte
	seed     byte
}

// NewTransmitter returns a transmitter. Each one sends the same samples for the
// same sequence of frames.
func NewTransmitter() *Transmitter { return new(Transmitter) }

// Encode writes to dst one frame that holds payload and its CRC-32, at unit
// mean power, and returns its length: FrameSamples(m, len(payload)). The
// scrambler's seed changes with each frame. After an error dst is untouched.
func (t *Transmitter) Encode(dst []complex64, m MCS, payload []byte) (n int, err error) {
	seed := t.seed%scramblerPeriod + 1
	if n, err = t.encode(dst, m, payload, seed); err == nil {
		t.seed = seed
	}
	return n, err
}

// Rebuild is Encode for a frame that was received: it writes the samples that its sender made.
func (t *Transmitter) Rebuild(dst []complex64, f *Frame) (n int, err error) {
	return t.encode(dst, f.MCS, f.Payload, f.scramblerSeed)
}

func (t *Transmitter) encode(dst []complex64, m MCS, payload []byte, seed byte) (n int, err error) {
	n = FrameSamples(m, len(payload))
	switch {
	case !m.valid():
		return 0, fmt.Errorf("unknown MCS %d", uint8(m))
	case len(payload) > MaxLength-FCSLength:
		return 0, fmt.Errorf("payload of %d bytes: a frame holds at most %d", len(payload), MaxLength-FCSLength)
	case len(dst) < n:
		return 0, fmt.Errorf("buffer of %d samples: %d bytes at %v need %d", len(dst), len(payload), m, n)
	}
	length := len(payload) + FCSLength
	copy(dst, preamble[:])

	binary.LittleEndian.PutUint32(t.data[:], packSignal(m, length))
	t.modulate(dst[preambleSamples:headerSamples], BPSK12, 0)

	t.assemble(payload, (dataSymbols(m, length)*m.dataBits()+7)/8, seed)
	t.modulate(dst[headerSamples:n], m, 1)
	return n, nil
}

// assemble fills size bytes of t.data with the scrambled DATA field.
func (t *Transmitter) assemble(payload []byte, size int, seed byte) {
	clear(t.data[:serviceBytes])
	end := serviceBytes + copy(t.data[serviceBytes:], payload)
	// Summing our copy keeps the caller's payload from escaping to the heap.
	binary.LittleEndian.PutUint32(t.data[end:], crc32.ChecksumIEEE(t.data[serviceBytes:end]))
	end += FCSLength
	clear(t.data[end:size])
	scramble(t.data[:size], seed)
	t.data[end] &^= 1<<tailBits - 1
}

// modulate fills dst with the symbols for t.data. first numbers the first of
// them within the frame.
func (t *Transmitter) modulate(dst []complex64, m MCS, first int) {
	symbols, symbolBytes := len(dst)/symbolSamples, m.codedBits()/8
	modulation := schemes[m].modulation
	schemes[m].code.Encode(t.coded[:], t.data[:], symbols*m.dataBits())
	for i := range symbols + 1 {
		if i < symbols {
			spectrum := &t.spectra[i%2]
			vec.Map(spectrum, t.coded[i*symbolBytes:], modulation.bits, modulation.scale)
			amplitude := carrierAmplitude * float32(1-2*pilotsInverted(first+i))
			for _, pilot := range &pilots {
				spectrum.Re[bin(pilot.carrier)] = amplitude * pilot.sign
			}
		}
		if i > 0 {
			vec.InverseFFT(&t.waveform, &t.spectra[(i-1)%2])
			vec.StoreSymbol((*[symbolSamples]complex64)(dst[(i-1)*symbolSamples:]), &t.waveform)
		}
	}
}
