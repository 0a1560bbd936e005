package node

import (
	"sync"
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// maxDelaySamples is the longest delay from Send to Receive that is searched.
	maxDelaySamples = 2048
	// contextSamples is more than the digital canceller reads on either side of a sample.
	contextSamples = 128
	// clipLevel is just under a converter's full scale.
	clipLevel = 0.999
	// One sample in a block may be a Gaussian signal's rare peak.
	overloadSamples = 2
	// A radio may go on losing samples for this long, or a lead or two, after it reports an event.
	afterEvent = 3 * millisecond
)

// Frames is the sample path's view of a mac.Link.
type Frames interface {
	Next(from, until sdr.Ticks) (mac.Burst, bool)
	Advance(now sdr.Ticks)
	Deliver(f *phy.Frame, at sdr.Ticks) bool
}

// orders are what the control goroutine wants of the sample path.
type orders struct {
	gain      float32 // of the link's frames; 0 holds them
	delay     sdr.Ticks
	model     *dsp.Model
	listening bool // cancel and decode
	job       *job
	peakLimit float64   // of |rx|^2
	wakeAt    sdr.Ticks // when to signal, if nothing else happens
}

// reading is what the sample path has seen. Times are the node's, which run on
// across restarts of the radio.
type reading struct {
	now      sdr.Ticks // of the next sample to be received
	txEnd    sdr.Ticks // the transmitter is silent from here on
	overload bool      // the path has cut TX, and keeps it off until this is cleared
	peak     float64
	clipped  uint64
	events   [32]uint64
	calmAt   sdr.Ticks
	skips    dsp.Counters
	busy     time.Duration
}

// path is the sample path: frames to the radio, and the radio through the
// digital canceller to the decoder. A step allocates nothing, and waits only for the radio.
type path struct {
	radio       sdr.Radio
	virtual     sdr.Virtual // nil on a real clock
	link        Frames
	decoder     *decoder
	lead, block sdr.Ticks
	signal      chan struct{} // tells the control goroutine to look

	mu      sync.Mutex
	orders  orders
	reading reading

	// The rest belongs to whoever calls step.
	mayTransmit bool
	offset      sdr.Ticks // node time less radio time
	now, cursor sdr.Ticks // next sample to receive, and to send
	calmAt      sdr.Ticks // when the last stream event is surely over
	ring        txRing
	transmitter *phy.Transmitter
	canceller   *dsp.Canceller
	model       *dsp.Model
	history     int
	lookahead   int

	frame, tx, rx, reference, clean []complex64
}

func newPath(radio sdr.Radio, link Frames) (*path, error) {
	cfg, info := dsp.DefaultConfig(), radio.Info()
	canceller, err := dsp.NewCanceller(cfg)
	if err != nil {
		return nil, err
	}
	longest := phy.FrameSamples(phy.Slowest, phy.MaxLength-phy.FCSLength)
	p := &path{
		radio: radio, link: link, decoder: newDecoder(link, info.BlockSamples),
		lead: sdr.Ticks(info.LeadSamples), block: sdr.Ticks(info.BlockSamples),
		signal:      make(chan struct{}, 1),
		ring:        newTxRing(longest + info.LeadSamples + 4*info.BlockSamples + maxDelaySamples + contextSamples),
		transmitter: phy.NewTransmitter(), canceller: canceller,
		frame: make([]complex64, longest),
		tx:    make([]complex64, info.BlockSamples), rx: make([]complex64, info.BlockSamples),
		clean: make([]complex64, info.BlockSamples), reference: make([]complex64, info.BlockSamples+2*contextSamples),
	}
	p.history, p.lookahead = cfg.Window()
	p.virtual, _ = radio.(sdr.Virtual)
	return p, nil
}

// reset prepares for a radio whose first sample has the given time. No step may be running.
func (p *path) reset(first sdr.Ticks, mayTransmit bool) {
	p.offset, p.cursor, p.mayTransmit = p.now-first, p.now, mayTransmit
	p.ring.start, p.ring.end = p.now, p.now
	p.mu.Lock()
	defer p.mu.Unlock()
	p.orders = orders{peakLimit: p.orders.peakLimit}
	p.reading.overload, p.reading.txEnd = false, p.now
}

// pass moves the node's time on while the radio is stopped.
func (p *path) pass(d sdr.Ticks) {
	p.now += d
	p.link.Advance(p.now)
	p.mu.Lock()
	defer p.mu.Unlock()
	p.reading.now = p.now
}

func (p *path) order(change func(*orders)) {
	p.mu.Lock()
	defer p.mu.Unlock()
	change(&p.orders)
}

func (p *path) read() reading {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.reading
}

func (p *path) time() sdr.Ticks {
	p.mu.Lock()
	defer p.mu.Unlock()
	return p.reading.now
}

// takePeak returns the highest |rx|^2 since the last call.
func (p *path) takePeak() (peak float64) {
	p.mu.Lock()
	defer p.mu.Unlock()
	peak, p.reading.peak = p.reading.peak, 0
	return peak
}

// rearm ends an overload. The link stays held until it is given a gain.
func (p *path) rearm() {
	p.mu.Lock()
	defer p.mu.Unlock()
	p.reading.overload, p.orders.gain = false, 0
}

func (p *path) notify() {
	select {
	case p.signal <- struct{}{}:
	default:
	}
}

// blockResult is what one step found.
type blockResult struct {
	events   sdr.Events
	peak     float64
	clipped  int
	overload bool
	busy     time.Duration
}

// step sends what is due, then receives one block or skips empty air.
func (p *path) step() error {
	p.mu.Lock()
	o, muted := p.orders, p.reading.overload || !p.mayTransmit
	p.mu.Unlock()
	if o.model != p.model {
		p.model = o.model
		p.canceller.Install(o.model)
	}

	var result blockResult
	nextTx, err := p.transmit(&o, muted, &result)
	if err != nil {
		return err
	}
	skipped, err := p.skip(&o, nextTx)
	if err == nil && !skipped {
		err = p.receive(&o, &result)
	}
	if err != nil {
		return err
	}
	p.link.Advance(p.now)
	p.report(&o, &result)
	return nil
}

// skip passes over empty air, on a radio whose clock allows it.
func (p *path) skip(o *orders, nextTx sdr.Ticks) (bool, error) {
	until := min(o.wakeAt, nextTx-p.lead+p.block/2, p.now+mac.Notice)
	if j := o.job; j != nil && j.started {
		until = min(until, j.at+o.delay)
	}
	if p.virtual == nil || until <= p.now {
		return false, nil
	}
	reached, err := p.virtual.Skip(until - p.offset)
	if err != nil || reached+p.offset <= p.now {
		return false, err
	}
	p.now = reached + p.offset
	return true, nil
}

func (p *path) report(o *orders, result *blockResult) {
	finished := o.job != nil && o.job.started && p.now >= o.job.at+o.delay+sdr.Ticks(len(o.job.rx))
	p.mu.Lock()
	r := &p.reading
	r.now, r.txEnd, r.calmAt, r.skips = p.now, p.ring.end, p.calmAt, p.canceller.Counters()
	r.overload = r.overload || result.overload
	r.clipped += uint64(result.clipped)
	r.busy += result.busy
	if result.peak > r.peak {
		r.peak = result.peak
	}
	for e := 0; result.events>>e != 0; e++ {
		if result.events.Has(sdr.Event(e)) {
			r.events[e]++
		}
	}
	if finished && p.orders.job == o.job {
		p.orders.job = nil
	}
	due := p.now >= p.orders.wakeAt
	p.mu.Unlock()
	if finished || due || result.overload || result.events != 0 {
		p.notify()
	}
}
