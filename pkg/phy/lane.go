package phy

// lane takes one frame at a time from its SIGNAL to its checksum.
type lane struct {
	demods  [2]demodulator // one to try a new SIGNAL with, while the other goes on
	payload payloadDecoder
	current *demodulator // of the frame in progress, or nil

	start        int64 // of the latest frame, which may lie before the stream
	sampleRateHz float64
	frame        Frame
}

type outcome int

const (
	noFrame outcome = iota
	goodFrame
	badFrame
)

func (l *lane) setUp(options ReceiverOptions) {
	l.payload, l.sampleRateHz = newPayloadDecoder(), options.SampleRateHz
	if options.ReportChannel {
		l.frame.Channel = make([]complex64, 2*edgeCarrier+1)
	}
}

// begin reads SIGNAL, and if it is valid, drops any frame in progress for this
// one. origin is the stream's number for samples[0].
func (l *lane) begin(e *estimate, samples []complex64, origin int64) bool {
	d := &l.demods[0]
	if d == l.current {
		d = &l.demods[1]
	}
	if !d.start(e, samples, l.payload.signalSoft[:]) || !l.payload.signal(d) {
		return false
	}
	l.current, l.start = d, origin+int64(e.start)
	l.frame.StartSample, l.frame.SNRDB = max(l.start, 0), e.snrDB
	if l.frame.Channel != nil {
		e.reportChannel(l.frame.Channel)
	}
	return true
}

func (l *lane) slide(samples int) {
	if l.current != nil {
		l.current.window -= samples
	}
}

// demodulate takes the current frame's symbols that lie within samples.
func (l *lane) demodulate(samples []complex64) outcome {
	for d := l.current; d != nil && d.window+fftSize <= len(samples); {
		d.symbol(samples, l.payload.soft[(d.index-1)*d.mcs.codedBits():])
		if d.index <= d.symbols {
			continue
		}
		l.current = nil
		if !l.payload.decode(&l.frame, d) {
			return badFrame
		}
		d.report(&l.frame, l.sampleRateHz)
		return goodFrame
	}
	return noFrame
}
