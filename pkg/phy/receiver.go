package phy

import "github.com/fded-project/fded/pkg/phy/internal/vec"

const (
	// historySamples covers the farthest that any stage looks back.
	historySamples = 768
	bufferSamples  = historySamples + 4096
	// flushSamples of silence complete a frame whose last few samples are missing.
	flushSamples = 8
)

// Counters are a Receiver's totals. Each detection ends as one of the other three.
type Counters struct {
	Detections      uint64 // signals that repeat as a short training field does
	FalseDetections uint64 // no long training field or valid SIGNAL followed
	BadFCS          uint64 // the checksum was wrong, or the frame was cut short
	Frames          uint64 // delivered
}

// Receiver finds and decodes frames in a stream of samples of any scale.
//
// It goes on looking for preambles during a frame, and a new one with a valid
// SIGNAL takes over. So a frame that claims a false length hides nothing.
type Receiver struct {
	buffer [bufferSamples]complex64
	lane   lane
	sync   synchroniser
	detect detector
	rescue *rescuer // nil unless asked for

	filled  int   // samples in buffer
	origin  int64 // the stream's number for buffer[0]
	claimed int64 // a preamble that starts before this sample is the last one again

	options  ReceiverOptions
	counters Counters
}

// ReceiverOptions are a Receiver's settings. The zero value suits a live 20 MHz channel.
type ReceiverOptions struct {
	// SampleRateHz is also the width of the 64 subcarriers. 0 means 20 MS/s.
	SampleRateHz float64
	// FindByLongTraining also finds frames whose short training field is lost,
	// which takes more time. Counters include only the good ones among those.
	FindByLongTraining bool
	// ReportChannel fills in Frame.Channel.
	ReportChannel bool
}

// NewReceiver is NewReceiverWith no options.
func NewReceiver() *Receiver { return NewReceiverWith(ReceiverOptions{}) }

// NewReceiverWith returns a receiver at sample 0.
func NewReceiverWith(options ReceiverOptions) *Receiver {
	if !(options.SampleRateHz > 0) {
		options.SampleRateHz = SampleRateHz
	}
	r := &Receiver{options: options}
	r.lane.setUp(options)
	r.sync.narrow = options.SampleRateHz < SampleRateHz
	if options.FindByLongTraining {
		r.rescue = new(rescuer)
		r.rescue.lane.setUp(options)
	}
	r.restart(0)
	return r
}

// Process takes the stream's next samples, and calls handle for each good frame,
// no later than 256 samples after its end. How the stream is cut into calls
// changes nothing. NaN and infinity count as 0. handle must not call Process,
// Flush or Reset.
func (r *Receiver) Process(samples []complex64, handle func(*Frame)) {
	for len(samples) > 0 {
		if r.filled == bufferSamples {
			r.slide()
		}
		n := min(len(samples), bufferSamples-r.filled)
		vec.CopyFinite(r.buffer[r.filled:], samples[:n])
		r.filled += n
		samples = samples[n:]
		r.run(r.filled, handle)
	}
}

// Flush ends a recording: it delivers any frame that is complete but still
// held, and then acts as Reset.
func (r *Receiver) Flush(handle func(*Frame)) {
	next := r.origin + int64(r.filled)
	if r.filled+lookahead > bufferSamples {
		r.slide()
	}
	end := r.filled + flushSamples
	clear(r.buffer[r.filled:][:lookahead])
	r.filled += lookahead
	r.run(end, handle)
	r.restart(next)
}

// Reset tells the receiver that the stream jumped. It drops any frame in
// progress; the count of samples and the counters go on.
func (r *Receiver) Reset() { r.restart(r.origin + int64(r.filled)) }

// Counters returns the totals since NewReceiver.
func (r *Receiver) Counters() Counters { return r.counters }

// restart puts silence before sample next, so that a preamble may start there.
func (r *Receiver) restart(next int64) {
	r.abandon()
	clear(r.buffer[:historySamples])
	r.filled, r.origin = historySamples, next-historySamples
	r.claimed = r.origin
	r.detect.restart(historySamples - trainingSamples)
	if r.rescue != nil {
		r.rescue.restart(historySamples - prefixSamples)
	}
}

// slide drops old samples, in whole blocks of the detector.
func (r *Receiver) slide() {
	drop := (r.filled - historySamples) / vec.BlockSize * vec.BlockSize
	r.filled = copy(r.buffer[:], r.buffer[drop:r.filled])
	r.origin += int64(drop)
	r.detect.slide(drop)
	r.lane.slide(drop)
	if r.rescue != nil {
		r.rescue.slide(drop)
	}
}

// run handles detections and symbols in the order that their last samples
// arrived, which is why the cuts do not matter. No symbol may pass end.
func (r *Receiver) run(end int, handle func(*Frame)) {
	for {
		found, ok := r.detect.next(r.buffer[:r.filled])
		if !ok {
			break
		}
		r.catchUp(found.position+lookahead, end, handle)
		r.acquire(found)
	}
	r.catchUp(r.filled, end, handle)
}

// catchUp does all that falls due by sample now, apart from the detector's work.
func (r *Receiver) catchUp(now, end int, handle func(*Frame)) {
	for r.rescue != nil {
		found, due, ok := r.rescue.detect.next(r.buffer[:now])
		if !ok {
			break
		}
		r.demodulate(min(due, end), handle)
		r.acquireByLongTraining(found)
	}
	r.demodulate(min(now, end), handle)
}

// acquire reads a preamble and SIGNAL, and if they hold, makes that frame current.
func (r *Receiver) acquire(found detection) {
	samples := r.buffer[:r.filled]
	estimate, ok := r.sync.acquire(samples, found)
	if ok && r.origin+int64(estimate.start) < r.claimed {
		return // noise gave one preamble two peaks
	}
	r.counters.Detections++
	interrupted := r.lane.current != nil
	if !ok || !r.lane.begin(estimate, samples, r.origin) {
		r.counters.FalseDetections++
		return
	}
	if interrupted {
		r.counters.BadFCS++
	}
	r.claimed = r.lane.start + symbolSamples
	if r.rescue != nil && r.rescue.lane.start > r.lane.start-symbolSamples {
		r.rescue.lane.current = nil // it is the same frame
	}
}

func (r *Receiver) abandon() {
	if r.lane.current != nil {
		r.counters.BadFCS++
		r.lane.current = nil
	}
}

// demodulate takes the symbols that end by that sample.
func (r *Receiver) demodulate(end int, handle func(*Frame)) {
	switch r.lane.demodulate(r.buffer[:end]) {
	case goodFrame:
		r.counters.Frames++
		handle(&r.lane.frame)
	case badFrame:
		r.counters.BadFCS++
	}
	if r.rescue != nil && r.rescue.lane.demodulate(r.buffer[:end]) == goodFrame {
		r.claimed = max(r.claimed, r.rescue.lane.start+symbolSamples)
		r.counters.Detections++
		r.counters.Frames++
		handle(&r.rescue.lane.frame)
	}
}
