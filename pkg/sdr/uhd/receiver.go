package uhd

import (
	"errors"
	"fmt"
	"math"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// startDelay is how far ahead a stream is started: time for the command to arrive.
	startDelay = 50 * time.Millisecond
	// recvTimeout covers a start that is still ahead.
	recvTimeout  = startDelay + 100*time.Millisecond
	drainTimeout = 10 * time.Millisecond
	maxDrain     = time.Second

	// maxStrikes is how many faults in a row, with no samples between, end the stream.
	maxStrikes = 5
	// maxLatency bounds, in samples, how much later than asked a device may stamp
	// its first sample. It is below any packet's length, so a lost packet is still a gap.
	maxLatency = 128
	// maxOffGrid is the error allowed in a timestamp, in samples.
	maxOffGrid = 0.01
)

// receiver keeps the RX stream running and its timestamps honest.
type receiver struct {
	dev   device
	clock clock
	// pause is called before a restart, during which nothing will be sent.
	pause func() error

	next    sdr.Ticks // when the next sample is due
	strikes int

	// The first timestamp shows the device's constant offset from the times we ask for.
	anchored bool
	latency  sdr.Ticks
	grid     float64
}

// start begins the stream at a future tick, and returns it.
func (r *receiver) start() (sdr.Ticks, error) {
	now, err := r.clock.now(r.dev)
	if err != nil {
		return 0, err
	}
	// After a late command, allow longer.
	at := now + r.clock.span(startDelay+time.Duration(r.strikes)*startDelay/4)
	return at, r.dev.startRx(r.clock.time(at))
}

// stop ends the stream and throws away what is still on its way.
func (r *receiver) stop(scratch []complex64) error {
	if err := r.dev.stopRx(); err != nil {
		return err
	}
	for deadline := time.Now().Add(maxDrain); time.Now().Before(deadline); {
		p, err := r.dev.recv(scratch, drainTimeout)
		if err != nil || p.code == rxTimeout {
			return err
		}
	}
	return errors.New("RX does not stop")
}

// receive makes one recv, and mends the stream if that went wrong.
func (r *receiver) receive(buf []complex64) (sdr.Block, error) {
	p, err := r.dev.recv(buf, recvTimeout)
	switch {
	case err != nil:
		return sdr.Block{At: r.next}, err
	case p.code == rxOK && p.n > 0 && p.timed:
		return r.accept(p, buf)
	case p.code == rxOverflow: // UHD resumes by itself
		return r.strike(sdr.RxOverflow)
	case p.code == rxTimeout:
		return r.restart(sdr.RxTimeout, buf)
	case p.code == rxLateCommand:
		return r.restart(sdr.RxLateCommand, buf)
	case p.code == rxBrokenChain:
		return r.restart(sdr.RxBrokenChain, buf)
	case p.code == rxAlignment:
		return r.restart(sdr.RxAlignment, buf)
	}
	// A bad packet, an unknown code, or samples without a time, which are of no use.
	return r.strike(sdr.RxBadPacket)
}

func (r *receiver) accept(p packet, buf []complex64) (sdr.Block, error) {
	at, fraction := r.clock.ticks(p.at)
	if !r.anchored {
		if at < r.next-maxLatency { // left from before Start, and another frequency
			return r.restart(sdr.RxBadPacket, buf)
		}
		r.anchored, r.grid = true, fraction
		if at < r.next+maxLatency {
			r.latency = at - r.next
		}
	}
	carry := math.Round(fraction - r.grid)
	if math.Abs(fraction-r.grid-carry) > maxOffGrid {
		// UHD resumed after an overflow on a tick of the master clock between two
		// of our samples. That would move the TX-to-RX delay by a fraction.
		return r.restart(sdr.RxAlignment, buf)
	}

	block := sdr.Block{At: at + sdr.Ticks(carry) - r.latency, N: p.n}
	if block.At < r.next {
		return sdr.Block{At: r.next}, fmt.Errorf("the clock went back by %d samples", r.next-block.At)
	}
	if block.At > r.next {
		block.Events = block.Events.With(sdr.RxGap)
	}
	r.next, r.strikes = block.At+sdr.Ticks(p.n), 0
	return block, nil
}

func (r *receiver) strike(e sdr.Event) (sdr.Block, error) {
	block := sdr.Block{At: r.next, Events: sdr.Events(0).With(e)}
	if r.strikes++; r.strikes >= maxStrikes {
		return block, fmt.Errorf("no samples after %d faults in a row, the last %v: check the cable and the power", r.strikes, e)
	}
	return block, nil
}

// restart starts the stream again on a tick of our own, which keeps the delay.
func (r *receiver) restart(e sdr.Event, scratch []complex64) (sdr.Block, error) {
	block, err := r.strike(e)
	if err != nil {
		return block, err
	}
	if err := r.pause(); err != nil {
		return block, err
	}
	if err := r.stop(scratch); err != nil {
		return block, err
	}
	_, err = r.start()
	return block, err
}
