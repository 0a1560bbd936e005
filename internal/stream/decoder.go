package stream

import (
	"sync"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// backlogSamples is how far decoding may fall behind before blocks are dropped.
	backlogSamples = 1 << 20
	// lagSamples is more than the receiver needs, after a frame's end, to deliver it.
	lagSamples = 512
	// A constellation is kept this long against data frames, and against beacons.
	keepPoints, keepPointsFromBeacons = 50 * time.Millisecond, 1500 * time.Millisecond
)

// decoder turns cancelled samples into frames for the link.
type decoder struct {
	frames     Frames
	rate       units.SampleRate
	free, full chan *rxBlock // full is nil while decoding in the caller's goroutine
	spare      []*rxBlock    // taken from free by room. The last is the likeliest to be in the cache
	scratch    []complex64   // stands in for a spare block
	blockSize  int

	receiver *phy.Receiver
	handle   func(*phy.Frame) // bound once, as a method value allocates
	next     sdr.Ticks        // time of the sample that would continue the stream
	origin   sdr.Ticks        // time of the receiver's sample 0
	pointsAt sdr.Ticks

	mu     sync.Mutex
	stats  Decoding
	points []complex64
}

type rxBlock struct {
	at      sdr.Ticks
	samples []complex64
}

func newDecoder(frames Frames, rate units.SampleRate, blockSize int) *decoder {
	d := &decoder{
		frames: frames, rate: rate, blockSize: blockSize, scratch: make([]complex64, blockSize), pointsAt: -mac.Never,
		receiver: phy.NewReceiverWith(phy.ReceiverOptions{SampleRateHz: float64(rate)}),
	}
	d.handle = d.deliver
	return d
}

// detach makes feed queue its blocks, for work to take on another goroutine.
func (d *decoder) detach() chan *rxBlock {
	if d.free == nil {
		d.free = make(chan *rxBlock, max(backlogSamples/d.blockSize, 4))
		for range cap(d.free) {
			d.spare = append(d.spare, &rxBlock{samples: make([]complex64, d.blockSize)})
		}
	}
	d.full = make(chan *rxBlock, cap(d.free))
	return d.full
}

func (d *decoder) work(blocks <-chan *rxBlock) {
	for b := range blocks {
		func() {
			defer func() { d.free <- b }() // even on a panic, or the pool would shrink with each
			d.decode(b.samples, b.at)
		}()
	}
}

// discard takes back the blocks that a failed decoder has left.
func (d *decoder) discard(blocks <-chan *rxBlock) {
	for b := range blocks {
		d.free <- b
	}
}

// room returns where to put the next block, so that feed's copy of it costs nothing.
func (d *decoder) room(samples int) []complex64 {
	for len(d.free) > 0 {
		d.spare = append(d.spare, <-d.free)
	}
	if len(d.spare) == 0 {
		return d.scratch[:samples]
	}
	return d.spare[len(d.spare)-1].samples[:samples]
}

// feed takes the next block, after room. With no samples it only tells the time.
func (d *decoder) feed(samples []complex64, at sdr.Ticks) {
	if d.full == nil {
		d.decode(samples, at)
		return
	}
	last := len(d.spare) - 1
	if last < 0 {
		d.mu.Lock()
		d.stats.DroppedBlocks++
		d.mu.Unlock()
		return
	}
	b := d.spare[last]
	d.spare, b.at, b.samples = d.spare[:last], at, append(b.samples[:0], samples...)
	d.full <- b
}

func (d *decoder) decode(samples []complex64, at sdr.Ticks) {
	if len(samples) == 0 {
		d.frames.Decoded(at)
		return
	}
	start := time.Now()
	if at != d.next {
		d.receiver.Reset()
		d.origin += at - d.next
	}
	d.next = at + sdr.Ticks(len(samples))
	d.receiver.Process(samples, d.handle)
	d.frames.Decoded(d.next - lagSamples)
	d.mu.Lock()
	defer d.mu.Unlock()
	d.stats.Counters = d.receiver.Counters()
	d.stats.Busy += time.Since(start)
}

func (d *decoder) deliver(f *phy.Frame) {
	at := d.origin + sdr.Ticks(f.StartSample)
	if !d.frames.Deliver(f, at) {
		return
	}
	if age := at - d.pointsAt; age > d.rate.Ticks(keepPointsFromBeacons) || age > d.rate.Ticks(keepPoints) && f.MCS != phy.Slowest {
		d.pointsAt = at
		d.mu.Lock()
		defer d.mu.Unlock()
		d.points = append(d.points[:0], f.Points...)
	}
}

func (d *decoder) read() Decoding {
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.stats
}
