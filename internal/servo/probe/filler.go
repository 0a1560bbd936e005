package probe

import (
	"math/rand/v2"

	"github.com/fded-project/fded/pkg/phy"
)

const (
	fillerBytes = 1500
	// A frame's preamble and SIGNAL field, which filler leaves out.
	frameHeadSamples = 400
)

// Filler returns n samples of random OFDM data symbols at unit power. They have
// the spectrum and the peaks of real frames, but no preamble for a peer to lock to.
func Filler(seed uint64, n int) []complex64 {
	random := rand.New(rand.NewPCG(seed, 0))
	transmitter := phy.NewTransmitter()
	payload := make([]byte, fillerBytes)
	frame := make([]complex64, phy.FrameSamples(phy.Fastest, fillerBytes))
	filler := make([]complex64, 0, n+len(frame))
	for len(filler) < n {
		for i := range payload {
			payload[i] = byte(random.Uint32())
		}
		if _, err := transmitter.Encode(frame, phy.Fastest, payload); err != nil {
			panic(err) // the sizes are constants
		}
		filler = append(filler, frame[frameHeadSamples:]...)
	}
	return filler[:n]
}
