package node

import (
	"slices"
	"sync"
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// backlogSamples is how far decoding may fall behind before blocks are dropped.
	backlogSamples = 1 << 20
	// A constellation is kept this long against data frames, and against beacons.
	keepPoints, keepPointsFromBeacons = second / 20, 3 * second / 2
)

// decoder turns cancelled samples into frames for the link. On a real clock it
// has a goroutine of its own, so a slow frame cannot make the transmitter late.
type decoder struct {
	link       Frames
	free, full chan *rxBlock // full is nil while decoding in the caller's goroutine
	blockSize  int

	receiver *phy.Receiver
	handle   func(*phy.Frame) // bound once, as a method value allocates
	next     sdr.Ticks        // time of the sample that would continue the stream
	origin   sdr.Ticks        // time of the receiver's sample 0
	pointsAt sdr.Ticks

	mu    sync.Mutex
	stats decoderStats
}

type decoderStats struct {
	counters phy.Counters
	dropped  uint64
	busy     time.Duration
	points   []complex64
}

type rxBlock struct {
	at      sdr.Ticks
	samples []complex64
}

func newDecoder(link Frames, blockSize int) *decoder {
	d := &decoder{link: link, blockSize: blockSize, receiver: phy.NewReceiver(), pointsAt: -mac.Never}
	d.handle = d.deliver
	return d
}

// detach moves decoding to another goroutine, and returns the function that
// ends it. Neither may be called while feed is running.
func (d *decoder) detach() (stop func()) {
	if d.free == nil {
		d.free = make(chan *rxBlock, max(backlogSamples/d.blockSize, 4))
		for range cap(d.free) {
			d.free <- &rxBlock{samples: make([]complex64, d.blockSize)}
		}
	}
	full := make(chan *rxBlock, cap(d.free))
	d.full = full
	var running sync.WaitGroup
	running.Go(func() {
		for b := range full {
			d.decode(b.samples, b.at)
			d.free <- b
		}
	})
	return func() {
		close(full)
		running.Wait()
		d.full = nil
	}
}

func (d *decoder) feed(samples []complex64, at sdr.Ticks) {
	if d.full == nil {
		d.decode(samples, at)
		return
	}
	select {
	case b := <-d.free:
		b.at, b.samples = at, append(b.samples[:0], samples...)
		d.full <- b
	default:
		d.mu.Lock()
		d.stats.dropped++
		d.mu.Unlock()
	}
}

func (d *decoder) decode(samples []complex64, at sdr.Ticks) {
	start := time.Now()
	if at != d.next {
		d.receiver.Reset()
		d.origin += at - d.next
	}
	d.next = at + sdr.Ticks(len(samples))
	d.receiver.Process(samples, d.handle)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.stats.counters = d.receiver.Counters()
	d.stats.busy += time.Since(start)
}

func (d *decoder) deliver(f *phy.Frame) {
	at := d.origin + sdr.Ticks(f.StartSample)
	if !d.link.Deliver(f, at) {
		return
	}
	if age := at - d.pointsAt; age > keepPointsFromBeacons || age > keepPoints && f.MCS != phy.Slowest {
		d.pointsAt = at
		d.mu.Lock()
		defer d.mu.Unlock()
		d.stats.points = append(d.stats.points[:0], f.Points...)
	}
}

func (d *decoder) read() decoderStats {
	d.mu.Lock()
	defer d.mu.Unlock()
	s := d.stats
	s.points = slices.Clone(s.points)
	return s
}
