package mac

import (
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	windowBuckets = 8
	bucketTime    = 250 * time.Millisecond
)

// window holds a peer's last two seconds.
type window struct {
	buckets       [windowBuckets]bucket
	bucketSamples sdr.Ticks
}

type bucket struct {
	number                             sdr.Ticks
	data, lostData, hellos, lostHellos uint64
	payloadBytes                       uint64
	signal, helloSignal                signal
}

func (w *window) at(t sdr.Ticks) *bucket {
	number := max(t, 0) / w.bucketSamples
	b := &w.buckets[number%windowBuckets]
	if b.number != number {
		*b = bucket{number: number}
	}
	return b
}

// sum adds the bucket now filling and those before it, count in all.
func (w *window) sum(now, count sdr.Ticks) (sum bucket) {
	for i := range w.buckets {
		if b := &w.buckets[i]; b.number > now/w.bucketSamples-count {
			sum.data += b.data
			sum.lostData += b.lostData
			sum.hellos += b.hellos
			sum.lostHellos += b.lostHellos
			sum.payloadBytes += b.payloadBytes
			sum.signal.merge(b.signal)
			sum.helloSignal.merge(b.helloSignal)
		}
	}
	return sum
}

func (w *window) span(now sdr.Ticks) sdr.Ticks {
	return (windowBuckets-1)*w.bucketSamples + now%w.bucketSamples
}

// sequence finds the gaps in a peer's numbering.
type sequence struct {
	last    uint32
	started bool
}

// advance takes note that frames up to number were sent, and returns how many of
// them are missing. A step back is a restart, and counts nothing.
func (s *sequence) advance(number uint32) (missing uint64) {
	if gap := int32(number - s.last); s.started && gap > 0 {
		missing = uint64(gap)
	}
	s.last, s.started = number, true
	return missing
}

// signal sums the quality of frames. The receiver's SNR is unbiased in decibels;
// its EVM is a mean of powers already.
type signal struct {
	frames                  uint64
	sumDB, errors, offsetHz float64
}

func (s *signal) add(f *phy.Frame) {
	s.merge(signal{1, f.SNRDB, units.Power(f.EVMDB), f.CarrierOffsetHz})
}

func (s *signal) merge(o signal) {
	*s = signal{s.frames + o.frames, s.sumDB + o.sumDB, s.errors + o.errors, s.offsetHz + o.offsetHz}
}

func (s signal) snrDB() float64 { return s.sumDB / float64(max(s.frames, 1)) }

func (s signal) evmDB() float64 {
	if s.frames == 0 {
		return 0
	}
	return units.DB(s.errors / float64(s.frames))
}
