// Package stream is a node's sample path: frames and timed jobs to the radio,
// and the radio through the digital canceller to the decoder. It cuts the
// transmitter by itself when the receiver is in danger, and decides nothing else.
//
// A step allocates nothing, and waits only for the radio. A real radio's steps
// run on a goroutine of their own; a virtual radio's are made by the caller.
package stream

import (
	"slices"
	"sync"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// MaxDelaySamples is the longest delay from Send to Receive that is allowed for.
	MaxDelaySamples = 2048
	// ContextSamples is more than the digital canceller reads on either side of a sample.
	ContextSamples = 128
)

// Frames is the sample path's view of a mac.Link.
type Frames interface {
	Next(from, until sdr.Ticks) (mac.Burst, bool)
	Advance(now sdr.Ticks)
	Deliver(f *phy.Frame, at sdr.Ticks) bool
	Decoded(until sdr.Ticks)
	Notice() sdr.Ticks
}

// Stream is the node's handle on its sample path. Any goroutine may call its
// methods, but for Start, Stop, Step and Pass, which belong to one.
type Stream struct {
	path    *path
	desk    desk
	running *running // nil unless goroutines make the steps
}

// desk is all that the node and the steps share.
type desk struct {
	signal chan struct{}

	mu        sync.Mutex
	orders    Orders
	number    uint64 // of the orders
	submitted []*Job
	wakeAt    sdr.Ticks
	tap       *Tap
	reading   Reading
	host      hostClock
}

// New prepares the sample path of a radio that has yet to be started.
func New(radio sdr.Radio, frames Frames) (*Stream, error) {
	s := &Stream{desk: desk{signal: make(chan struct{}, 1), submitted: make([]*Job, 0, maxJobs), wakeAt: mac.Never}}
	var err error
	if s.path, err = newPath(radio, frames, &s.desk); err != nil {
		return nil, err
	}
	s.desk.reading.Lead = s.path.lead
	return s, nil
}

// Rate is the radio's sample rate.
func (s *Stream) Rate() units.SampleRate { return s.path.rate }

// Block is the number of samples in one step.
func (s *Stream) Block() sdr.Ticks { return s.path.sender.block }

// Virtual reports whether the radio's clock waits for Step.
func (s *Stream) Virtual() bool { return s.path.virtual != nil }

// Signal receives when a job is done, the transmitter was cut, the time of WakeAt has come, or Notify was called.
func (s *Stream) Signal() <-chan struct{} { return s.desk.signal }

// Notify makes Signal receive, without waiting.
func (s *Stream) Notify() { s.desk.notify() }

func (d *desk) notify() {
	select {
	case d.signal <- struct{}{}:
	default:
	}
}

// Order replaces the orders, and returns the number that Reading.Obeyed will reach.
func (s *Stream) Order(o Orders) uint64 {
	d := &s.desk
	d.mu.Lock()
	defer d.mu.Unlock()
	if o != d.orders {
		d.orders = o
		d.number++
	}
	return d.number
}

// WakeAt asks for one Signal when the receiver has reached a time.
func (s *Stream) WakeAt(t sdr.Ticks) {
	s.desk.mu.Lock()
	defer s.desk.mu.Unlock()
	s.desk.wakeAt = t
}

// Submit queues a job that has not been used before. A Stop drops it, and it is then never done.
func (s *Stream) Submit(j *Job) error {
	d := &s.desk
	d.mu.Lock()
	defer d.mu.Unlock()
	if len(d.submitted) == maxJobs {
		return ErrTooManyJobs
	}
	d.submitted = append(d.submitted, j)
	return nil
}

// Read gives what the last step saw.
func (s *Stream) Read() Reading {
	s.desk.mu.Lock()
	defer s.desk.mu.Unlock()
	return s.desk.reading
}

// RadioTime is a time that the radio itself has not passed yet. Samples from then on show whatever has been done by now.
func (s *Stream) RadioTime() sdr.Ticks {
	d := &s.desk
	d.mu.Lock()
	defer d.mu.Unlock()
	if s.Virtual() {
		return d.reading.Now
	}
	return d.host.latest(&d.reading, time.Now())
}

// ResetPeak clears Reading.Peak, and returns what it was.
func (s *Stream) ResetPeak() (peak float64) {
	s.desk.mu.Lock()
	defer s.desk.mu.Unlock()
	peak, s.desk.reading.Peak = s.desk.reading.Peak, 0
	return peak
}

// Decoding gives the decoder's counts.
func (s *Stream) Decoding() Decoding { return s.path.decoder.read() }

// Constellation gives the points of a recent frame from a peer.
func (s *Stream) Constellation() []complex64 {
	d := s.path.decoder
	d.mu.Lock()
	defer d.mu.Unlock()
	return slices.Clone(d.points)
}

// OpenTap begins to copy every block. It returns nil while another tap is open.
func (s *Stream) OpenTap() *Tap {
	tap, d := newTap(int(s.Block())), &s.desk
	d.mu.Lock()
	defer d.mu.Unlock()
	if d.tap != nil {
		return nil
	}
	d.tap = tap
	return tap
}

// CloseTap ends the copying.
func (s *Stream) CloseTap() {
	s.desk.mu.Lock()
	defer s.desk.mu.Unlock()
	s.desk.tap = nil
}
