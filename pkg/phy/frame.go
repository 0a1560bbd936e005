package phy

const (
	// SampleRateHz is the rate of a 20 MHz channel, which RateMbps and NewReceiver assume.
	SampleRateHz = 20e6
	// MaxLength is the most bytes that a frame holds, its checksum included.
	MaxLength = 4095
	// FCSLength is the size of the CRC-32 that ends each frame.
	FCSLength = 4
)

// A frame is the short and the long training field, SIGNAL, and data symbols.
// The data is SERVICE, the payload, its checksum, a tail and padding.
const (
	fftSize         = 64
	prefixSamples   = 16
	symbolSamples   = prefixSamples + fftSize
	trainingSamples = 160 // each of the two fields
	preambleSamples = 2 * trainingSamples
	headerSamples   = preambleSamples + symbolSamples

	serviceBytes = 2
	tailBits     = 6

	// Upper bounds, with room for the padding of any scheme.
	maxDataBytes = serviceBytes + MaxLength + 32
	maxCodedBits = 2 * 8 * maxDataBytes
)

// Frame is a received frame whose checksum is good. The Receiver reuses it and
// its slices, so copy what must outlive the call.
type Frame struct {
	// StartSample is the preamble's first sample by the strongest path, counted
	// over all samples given.
	StartSample int64
	MCS         MCS
	Payload     []byte // without the checksum
	FCS         [FCSLength]byte

	// SNRDB is the signal's power over that of the noise in the whole sampled
	// band. The noise is what differs between the preamble's repetitions, so it
	// leaves out the sender's distortion, which repeats. Its mean in decibels
	// over many frames is unbiased.
	SNRDB float64
	// EVMDB is the power of the equalised points' distance from the nearest
	// ideal point, over the constellation's mean power.
	EVMDB float64
	// CarrierOffsetHz is the sender's carrier less the receiver's.
	CarrierOffsetHz float64
	// Points are up to 240 equalised data points from across the frame, on the
	// scale of a constellation of unit mean power.
	Points []complex64
	// Channel is nil unless ReceiverOptions ask for it. Element 26+k is the gain
	// on subcarrier k, from a sender of unit power to the samples given, with delay
	// and phase counted from StartSample. Subcarrier 0 is unused, and reads 0.
	Channel []complex64

	scramblerSeed byte
}

// FrameSamples is the length on the air of a frame with that many bytes before
// its checksum, or 0 if m is not a scheme.
func FrameSamples(m MCS, payloadBytes int) int {
	if !m.valid() {
		return 0
	}
	return headerSamples + symbolSamples*dataSymbols(m, payloadBytes+FCSLength)
}

// messageBits counts a frame's data up to the end of the tail.
func messageBits(length int) int { return 8*(serviceBytes+length) + tailBits }

func dataSymbols(m MCS, length int) int {
	return (messageBits(length) + m.dataBits() - 1) / m.dataBits()
}
