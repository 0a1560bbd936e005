package stream

import (
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/pkg/sdr"
)

// running holds the two goroutines of a real radio: one steps, and one decodes,
// so that a slow frame cannot make the transmitter late.
type running struct {
	log     *zap.Logger
	quit    atomic.Bool
	failure atomic.Pointer[error]
	ended   sync.WaitGroup
}

// Start takes over a radio that has just been started, whose first sample has
// the given time. Unless mayTransmit, nothing is sent to it, not even silence.
func (s *Stream) Start(first sdr.Ticks, mayTransmit bool, log *zap.Logger) {
	s.path.reset(first, mayTransmit)
	if s.Virtual() {
		return
	}
	r := &running{log: log}
	s.running = r
	blocks := s.path.decoder.detach()
	r.ended.Go(func() {
		r.guard("the decoder", func() error { s.path.decoder.work(blocks); return nil })
		s.path.decoder.discard(blocks)
	})
	r.ended.Go(func() {
		s.path.raisePriority(log)
		r.guard("the sample path", func() (err error) {
			for err == nil && !r.quit.Load() {
				err = s.path.step()
			}
			return err
		})
		// The transmitter goes off here and now, not when the node next looks.
		s.path.stopRadio(log)
		close(blocks)
		s.Notify()
	})
}

// guard runs one goroutine's work. Its failure or panic ends both.
func (r *running) guard(who string, work func() error) {
	var err error
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%s failed: %v", who, cause)
			r.log.Error("panic in "+who, zap.Any("cause", cause), zap.ByteString("stack", debug.Stack()))
		}
		if err != nil {
			r.failure.CompareAndSwap(nil, &err)
		}
		r.quit.Store(true)
	}()
	err = work()
}

// Err says why a real radio's goroutines have ended by themselves, if they have.
func (s *Stream) Err() error {
	if s.running != nil {
		if err := s.running.failure.Load(); err != nil {
			return *err
		}
	}
	return nil
}

// Step moves a virtual radio on by one block, or across empty air.
func (s *Stream) Step() error { return s.path.step() }

// Stop turns the transmitter off, and drops every job. It is harmless when stopped.
func (s *Stream) Stop(log *zap.Logger) {
	if r := s.running; r != nil {
		r.quit.Store(true)
		r.ended.Wait()
		s.running = nil
	} else {
		s.path.stopRadio(log)
	}
	s.path.forget()
}

// Pass moves time on while the radio is stopped. A virtual radio is asked for
// that time; for a real one, the caller has waited it out on the host's clock.
func (s *Stream) Pass(d time.Duration) {
	p := s.path
	passed := p.rate.Ticks(d)
	if p.virtual != nil {
		from, err := p.virtual.Skip(0)
		if to, errTo := p.virtual.Skip(from + passed); err == nil && errTo == nil {
			passed = to - from
		}
	}
	p.seen.Now += passed
	p.frames.Advance(p.seen.Now)
	p.frames.Decoded(p.seen.Now)
	p.publish(false)
}

func (p *path) stopRadio(log *zap.Logger) {
	if err := p.radio.Stop(); err != nil {
		log.Debug("the radio did not stop cleanly", zap.Error(err))
	}
}

// raisePriority leaves the goroutine locked, so that the favoured thread ends with it.
func (p *path) raisePriority(log *zap.Logger) {
	radio, ok := p.radio.(sdr.RealTime)
	if !ok {
		return
	}
	runtime.LockOSThread()
	if err := radio.RaisePriority(); err != nil && !p.toldOfPriority {
		p.toldOfPriority = true
		log.Warn("real-time priority was denied", zap.Error(err))
	}
}
