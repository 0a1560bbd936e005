package server

import (
	"context"
	"sync"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/node"
)

// backlog is how many updates a subscriber may fall behind without missing one.
const backlog = 16

// Feed hands a node's snapshots to any number of readers, in constant memory.
// The node never waits for one. The messages that it returns are shared: do not change them.
type Feed struct {
	live     func() *node.Status
	complete func(*fdev1.Status)

	mu       sync.Mutex
	recent   [backlog]*update // by sequence number
	sequence uint64           // of the latest
	wake     chan struct{}    // closed at the next update
}

// update is converted by the first reader that needs it, and not by the node.
type update struct {
	status      func() *fdev1.Status
	measurement func() *fdev1.Measurement
}

// NewFeed takes the node's Status method, and a function that adds what only the daemon knows.
func NewFeed(live func() *node.Status, complete func(*fdev1.Status)) *Feed {
	return &Feed{live: live, complete: complete, wake: make(chan struct{})}
}

// Publish is for node.Config.OnStatus.
func (f *Feed) Publish(s *node.Status) {
	next := &update{
		status:      sync.OnceValue(func() *fdev1.Status { return f.convert(s) }),
		measurement: sync.OnceValue(func() *fdev1.Measurement { return measurementProto(s.Measurement) }),
	}
	f.mu.Lock()
	f.sequence++
	f.recent[f.sequence%backlog] = next
	waiting := f.wake
	f.wake = make(chan struct{})
	f.mu.Unlock()
	close(waiting)
}

func (f *Feed) convert(s *node.Status) *fdev1.Status {
	converted := statusProto(s)
	f.complete(converted)
	return converted
}

// Status returns the node as it is now.
func (f *Feed) Status() *fdev1.Status { return f.convert(f.live()) }

// Current returns the node as it is now, and its measurement if there is one.
func (f *Feed) Current() (*fdev1.Status, *fdev1.Measurement) {
	s := f.live()
	return f.convert(s), measurementProto(s.Measurement)
}

// Subscription is one reader's place in a Feed. It needs no closing.
type Subscription struct {
	feed            *Feed
	withMeasurement bool
	started         bool
	sequence        uint64 // of the last update returned
}

// Subscribe starts a subscription.
func (f *Feed) Subscribe(withMeasurement bool) *Subscription {
	return &Subscription{feed: f, withMeasurement: withMeasurement}
}

// Next returns the present status at once the first time, and then waits for
// each update. A reader that is too far behind skips to the latest.
func (s *Subscription) Next(ctx context.Context) (*fdev1.StreamTelemetryResponse, error) {
	if !s.started {
		return s.first(), nil
	}
	for ctx.Err() == nil {
		next, missed, wake := s.advance()
		if next != nil {
			response := &fdev1.StreamTelemetryResponse{Status: next.status(), Sequence: s.sequence, Missed: missed}
			if s.withMeasurement {
				response.Measurement = next.measurement()
			}
			return response, nil
		}
		select {
		case <-wake:
		case <-ctx.Done():
		}
	}
	return nil, ctx.Err()
}

func (s *Subscription) first() *fdev1.StreamTelemetryResponse {
	f := s.feed
	f.mu.Lock()
	s.started, s.sequence = true, f.sequence
	f.mu.Unlock()
	response := &fdev1.StreamTelemetryResponse{Sequence: s.sequence}
	if s.withMeasurement {
		response.Status, response.Measurement = f.Current()
	} else {
		response.Status = f.Status()
	}
	return response
}

func (s *Subscription) advance() (next *update, missed uint64, wake <-chan struct{}) {
	f := s.feed
	f.mu.Lock()
	defer f.mu.Unlock()
	behind := f.sequence - s.sequence
	if behind == 0 {
		return nil, 0, f.wake
	}
	if behind > backlog {
		missed = behind - 1
	}
	s.sequence += missed + 1
	return f.recent[s.sequence%backlog], missed, nil
}
