// Package sdr is the interface between the daemon and a radio that sends and
// receives timestamped IQ samples on one clock.
package sdr

import "errors"

// Ticks is a time on a radio's sample clock, in samples.
type Ticks int64

// Info holds what a radio says of itself. It is known before Start and does not change.
type Info struct {
	Name         string // for people, such as "sim" or "uhd type=x300"
	SampleRateHz float64
	// The power of samples of magnitude 1 at each port. Both are 0 without a
	// power reference, and powers are then in dBFS.
	TxFullScaleDBm, RxFullScaleDBm float64
	PowerReferenced                bool
	// BlockSamples is the size in which the radio prefers to send and receive.
	BlockSamples int
	// LeadSamples is how far the time of a Send must be ahead of the next
	// sample that Receive will return. A LeadFinder starts from it.
	LeadSamples int
}

// Block describes the samples that one Receive returned.
type Block struct {
	At     Ticks  // time of the first sample
	N      int    // may be less than asked for, or 0 beside an event
	Events Events // what has happened since the last Block
}

// Radio is a full-duplex transceiver. One goroutine uses it at a time.
//
// A sample sent at tick t comes back at t plus a delay that stays fixed from
// Start to Stop, across every stream event. Its phase does not: that is new at
// each Start, and may be new after any event, as a device's digital mixers start
// again with their stream. The last event of a recovery comes up to one lead
// before the first sample with the new phase.
type Radio interface {
	Info() Info
	// Start tunes both directions and starts both streams. It returns the time
	// of the first sample that Receive will deliver; the clock may have been
	// reset. After a failure it reconnects to the device.
	Start(centerHz float64) (Ticks, error)
	// Send queues samples for the given time, and does not keep the slice.
	// Calls are in time order. The transmitter is silent where nothing was
	// sent. Samples that are too late are dropped and reported as an event.
	Send(at Ticks, samples []complex64) error
	// Receive fills buf from its start, and waits a fraction of a second at
	// most. The radio recovers from stream events by itself. An error from
	// Send or Receive means that it cannot: call Stop, then Start.
	Receive(buf []complex64) (Block, error)
	// Stop turns the transmitter off and ends both streams. It is harmless when stopped.
	Stop() error
	Close() error
}

// Virtual is a Radio whose clock waits for its user, as a simulator's does.
type Virtual interface {
	// Skip moves the clock towards until without delivering samples, for as
	// long as the air is empty, and returns the time of the next sample. It may
	// stop short, or not move at all. It also passes time while the radio is stopped.
	Skip(until Ticks) (Ticks, error)
}

// Inspector is a Radio that can report on its clocks. Unlike the methods of
// Radio, Sensors may be called from any goroutine.
type Inspector interface {
	// Sensors returns the lock sensors by name, such as ref_locked, as last read.
	Sensors() map[string]bool
}

// LeadFinder is a Radio whose lead changes while it runs. Both methods are
// cheap, and may be called from any goroutine.
type LeadFinder interface {
	// Lead takes the place of Info.LeadSamples. Ask before each block.
	Lead() int
	// MaxLead is the most that Lead will ever return.
	MaxLead() int
}

// Mixer is a Radio whose local oscillator is not exactly on the centre
// frequency, and which makes up the difference digitally.
type Mixer interface {
	// MixerShiftHz is the oscillator's frequency less the centre, since the last
	// Start. In the samples, the carrier leak is a tone at this frequency, and the
	// IQ image of x[n] is conj(x[n]) times a tone at twice this frequency.
	MixerShiftHz() float64
}

// RealTime is a Radio whose clock does not wait for its host.
type RealTime interface {
	// RaisePriority asks for real-time scheduling for the calling thread, and says
	// why if it is denied. Call runtime.LockOSThread first, and never unlock.
	RaisePriority() error
}

// ErrPermanent marks a failure that retrying cannot mend, such as an FPGA
// mismatch or a refused setting. Test for it with errors.Is.
var ErrPermanent = errors.New("retrying will not help")
