package daemon

import (
	"fmt"
	"io"
	"slices"
	"sync/atomic"
	"time"
)

const flushTimeout = 250 * time.Millisecond

// sink is a writer of lines that never blocks. When its destination is stuck,
// as a pipe to a pager is, it drops lines and later says how many.
type sink struct {
	lines   chan []byte
	dropped atomic.Uint64
	closing chan struct{}
	done    chan struct{}
}

// newSink calls failed, if it is not nil, for each line that w refuses.
func newSink(w io.Writer, queueLines int, failed func()) *sink {
	s := &sink{lines: make(chan []byte, queueLines), closing: make(chan struct{}), done: make(chan struct{})}
	write := func(line []byte) {
		if _, err := w.Write(line); err != nil && failed != nil {
			failed()
		}
		if len(s.lines) > 0 {
			return // the lines that were dropped came after these
		}
		if n := s.dropped.Swap(0); n > 0 {
			fmt.Fprintf(w, "fded: %d lines were dropped, because this output was not being read\n", n)
		}
	}
	go func() {
		defer close(s.done)
		for {
			select {
			case line := <-s.lines:
				write(line)
			case <-s.closing:
				for len(s.lines) > 0 {
					write(<-s.lines)
				}
				return
			}
		}
	}()
	return s
}

func (s *sink) Write(line []byte) (int, error) {
	select {
	case s.lines <- slices.Clone(line):
	default:
		s.dropped.Add(1)
	}
	return len(line), nil
}

// close writes what is queued, unless the destination is stuck.
func (s *sink) close() {
	close(s.closing)
	select {
	case <-s.done:
	case <-time.After(flushTimeout):
	}
}
