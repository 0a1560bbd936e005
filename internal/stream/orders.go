package stream

import (
	"time"

	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

// Orders are what the node wants of the sample path. Gains scale signals of unit power.
type Orders struct {
	// MaxGain bounds everything that is sent. What is louder is dropped, even if it has begun.
	MaxGain float32
	// FrameGain is that of the link's frames; 0 keeps them in their queues.
	FrameGain float32
	// Answered are the cuts that the node has dealt with. Nothing is sent while there are others.
	Answered Cuts

	// DelaySamples is the radio's, from Send to Receive, once DelayKnown.
	DelaySamples int
	DelayKnown   bool
	PeakLimit    float64 // of |rx|^2

	Listening bool // cancel and decode
	Digital   Digital
}

// Cuts count the times that the sample path has silenced the transmitter by itself.
type Cuts struct {
	Overloads uint64 // its echo overloaded the receiver
	Restarts  uint64 // a stream lost its place, after which the echo's phase is new
}

// Reading is what the sample path has seen. Its times run on across restarts of the radio.
type Reading struct {
	Now    sdr.Ticks // of the next sample to be received
	Lead   sdr.Ticks // how far sending runs ahead of Now
	TxEnd  sdr.Ticks // the transmitter is silent from here on
	CalmAt sdr.Ticks // the last stream event is surely over by then
	// LoudUntil is the end of the last block that clipped or passed the limit, whoever's doing that was.
	LoudUntil sdr.Ticks
	Obeyed    uint64 // the number of the last orders that a whole step has followed
	Cuts      Cuts

	Peak               float64 // the highest |rx|^2 since ResetPeak
	ClippedSamples     uint64
	NeighbourOverloads uint64     // bursts that overloaded the receiver, and were not this node's
	Events             [32]uint64 // by sdr.Event
	Neighbours         Neighbours
	Echo               Echo
	Skips              dsp.Counters
	Busy               time.Duration // of the host, spent sending and cancelling
}

// Decoding is what the decoder has done.
type Decoding struct {
	Counters      phy.Counters
	DroppedBlocks uint64
	Busy          time.Duration
}
