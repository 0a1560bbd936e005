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
	buffer  [bufferSamples]complex64
	demods  [2]demodulator
	sync    synchroniser
	detect  detector
	payload payloadDecoder

	current *demodulator // the frame in progress, or nil
	filled  int          // samples in buffer
	origin  int64        // the stream's number for buffer[0]
	claimed int64        // a preamble that starts before this sample is the last one again

	options  ReceiverOptions
	frame    Frame
	counters Counters
}

// ReceiverOptions are a Receiver's settings. The zero value suits a live 20 MHz channel.
type ReceiverOptions struct {
	// SampleRateHz is also the width of the 64 subcarriers. 0 means 20 MS/s.
	SampleRateHz float64
}

// NewReceiver is NewReceiverWith no options.
func NewReceiver() *Receiver { return NewReceiverWith(ReceiverOptions{}) }

// NewReceiverWith returns a receiver at sample 0.
func NewReceiverWith(options ReceiverOptions) *Receiver {
	if !(options.SampleRateHz > 0) {
		options.SampleRateHz = SampleRateHz
	}
	r := &Receiver{options: options, payload: newPayloadDecoder()}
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
}

// slide drops old samples, in whole blocks of the detector.
func (r *Receiver) slide() {
	drop := (r.filled - historySamples) / vec.BlockSize * vec.BlockSize
	r.filled = copy(r.buffer[:], r.buffer[drop:r.filled])
	r.origin += int64(drop)
	r.detect.slide(drop)
	if r.current != nil {
		r.current.window -= drop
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
		r.demodulate(min(found.position+lookahead, end), handle)
		r.acquire(found)
	}
	r.demodulate(end, handle)
}

// acquire reads a preamble and SIGNAL, and if they hold, makes that frame current.
func (r *Receiver) acquire(found detection) {
	d := &r.demods[0]
	if d == r.current {
		d = &r.demods[1]
	}
	samples := r.buffer[:r.filled]
	estimate, ok := r.sync.acquire(samples, found)
	if ok && r.origin+int64(estimate.start) < r.claimed {
		return // noise gave one preamble two peaks
	}
	r.counters.Detections++
	if !ok || !d.start(estimate, samples, r.payload.signalSoft[:]) || !r.payload.signal(d) {
		r.counters.FalseDetections++
		return
	}
	r.abandon()
	r.current = d
	start := r.origin + int64(estimate.start)
	r.claimed = start + fftSize + prefixSamples
	r.frame.StartSample, r.frame.SNRDB = max(start, 0), estimate.snrDB
}

func (r *Receiver) abandon() {
	if r.current != nil {
		r.counters.BadFCS++
		r.current = nil
	}
}

// demodulate takes the current frame's symbols that end by that sample.
func (r *Receiver) demodulate(end int, handle func(*Frame)) {
	for d := r.current; d != nil && d.window+fftSize <= end; d = r.current {
		d.symbol(r.buffer[:end], r.payload.soft[(d.index-1)*d.mcs.codedBits():])
		if d.index <= d.symbols {
			continue
		}
		r.current = nil
		if !r.payload.decode(&r.frame, d) {
			r.counters.BadFCS++
			return
		}
		d.report(&r.frame, r.options.SampleRateHz)
		r.counters.Frames++
		handle(&r.frame)
	}
}
