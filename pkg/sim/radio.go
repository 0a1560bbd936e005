package sim

import (
	"errors"
	"fmt"
	"slices"

	"github.com/fded-project/fded/pkg/sdr"
)

const (
	txFullScaleDBm           = 25
	minCenterHz, maxCenterHz = 50e6, 100e9
	// maxQueuedBursts bounds the memory of a user who sends and never receives.
	maxQueuedBursts = 1 << 14
)

var (
	errRadioGone = errors.New("the simulated radio is gone")
	errStopped   = errors.New("the simulated radio is not started")
	errQueueFull = errors.New("the simulated radio's transmit queue is full: receive before sending more")
)

// radio is a node's sdr.Radio and sdr.Virtual. Its signal processing belongs to
// the goroutine that uses it, and needs no lock.
type radio struct {
	node *Node
	tx   *transmitter
	rx   *receiver
}

func (r *radio) Info() sdr.Info {
	return sdr.Info{
		Name: "sim", SampleRateHz: float64(r.node.rate),
		TxFullScaleDBm: txFullScaleDBm, RxFullScaleDBm: *r.node.spec.Radio.ClipDBm, PowerReferenced: true,
		BlockSamples: blockSamples, LeadSamples: int(r.node.lead),
	}
}

func (r *radio) Start(centerHz float64) (sdr.Ticks, error) {
	n := r.node
	var c checker
	if c.within("the centre frequency in Hz", centerHz, minCenterHz, maxCenterHz); c.err == nil {
		c.err = n.spec.Antenna.covers(n.rate.band(centerHz))
	}
	if c.err != nil {
		return 0, fmt.Errorf("%w: %w", c.err, sdr.ErrPermanent)
	}

	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	switch {
	case n.closed || n.world.closed:
		return 0, errClosed
	case n.now < n.faults.radioBack:
		return 0, errRadioGone
	}
	n.stop()
	n.starts++
	n.running, n.centerHz = true, centerHz
	f := &n.faults
	f.radioLost, f.events, f.rxLoss, f.txLoss = false, 0, 0, 0
	n.txRestarts, n.rxRestarts = 0, 0

	phaseDeg := valueOr(n.spec.Radio.PhaseDeg, n.seed.sub(drawPhase).sub(n.starts).uniform(-180, 180))
	r.rx.tune(centerHz, phaseDeg*degree)
	return n.origin + sdr.Ticks(n.now), nil
}

// restartTurn is the phase that a stream has gained by its restarts, as a USRP's
// digital mixer does each time it starts again. A scene that sets the phase keeps it.
func (n *Node) restartTurn(draw, restarts int) complex128 {
	if restarts == 0 || n.spec.Radio.PhaseDeg != nil {
		return 1
	}
	return polar(0, n.seed.sub(draw).sub(n.starts).sub(restarts).angle())
}

// streaming says why samples cannot pass, if they cannot.
func (n *Node) streaming() error {
	switch {
	case n.closed || n.world.closed:
		return errClosed
	case n.faults.radioLost:
		return errRadioGone
	case !n.running:
		return errStopped
	}
	return nil
}

func (r *radio) Send(at sdr.Ticks, samples []complex64) error {
	n, w := r.node, r.node.world
	start := min(max(int64(at), -never), never) - int64(n.origin)
	w.mu.Lock()
	lost, err := n.admit(start, int64(len(samples)))
	r.tx.turn[0] = complex64(n.restartTurn(drawTxRestart, n.txRestarts))
	w.mu.Unlock()
	if err != nil || lost == int64(len(samples)) {
		return err
	}

	bursts := r.tx.process(start+lost, samples[lost:])

	w.mu.Lock()
	defer w.mu.Unlock()
	if err := n.streaming(); err != nil {
		return err
	}
	for _, b := range bursts {
		b.centerHz, b.starts, b.reported = n.centerHz, n.starts, false
		n.bursts = append(n.bursts, b)
		n.txMilliwatts = b.milliwatts
		for _, listener := range w.nodes {
			listener.wakeFor(n, b)
		}
	}
	n.sentEnd = start + int64(len(samples))
	w.moved.Broadcast()
	return nil
}

// admit returns how many of a Send's first samples are lost, to lateness or to a fault.
func (n *Node) admit(start, count int64) (lost int64, err error) {
	if err := n.streaming(); err != nil {
		return 0, err
	}
	if len(n.bursts)+int(count/blockSamples) >= maxQueuedBursts {
		return 0, errQueueFull
	}
	f := &n.faults
	late := min(max(n.horizon()-start, 0), count)
	if late > 0 {
		f.events = f.events.With(sdr.TxLate)
		n.txRestarts++
	}
	dropped := min(f.txLoss, count-late)
	f.txLoss -= dropped
	return late + dropped, nil
}

// Receive delivers one block at most, because a longer wait for the other nodes could be mutual.
func (r *radio) Receive(buf []complex64) (sdr.Block, error) {
	n := r.node
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	if err := n.streaming(); err != nil {
		return sdr.Block{}, err
	}

	// Lost samples still reach the receiver's input, so they are simulated too.
	loss := n.faults.rxLoss
	events := n.faults.events
	r.rx.setTurn(n.restartTurn(drawRxRestart, n.rxRestarts))
	n.faults.rxLoss, n.faults.events = 0, 0
	for ; loss > 0; loss -= blockSamples {
		if err := r.pass(r.rx.discard[:min(loss, blockSamples)]); err != nil {
			return sdr.Block{}, err
		}
	}
	block := sdr.Block{At: n.origin + sdr.Ticks(n.now), Events: events}
	if events.Has(sdr.RxTimeout) {
		return block, nil
	}
	block.N = min(len(buf), blockSamples)
	if err := r.pass(buf[:block.N]); err != nil {
		return sdr.Block{}, err
	}
	return block, nil
}

// pass moves the clock across one block. It has the lock on entry and on return.
func (r *radio) pass(buf []complex64) error {
	n, w := r.node, r.node.world
	start, end := n.now, n.now+int64(len(buf))
	for !w.closed && !n.settled(end) {
		w.moved.Wait()
	}
	if err := n.pace(end); err != nil {
		return err
	}
	if err := n.streaming(); err != nil {
		return err
	}
	r.rx.collect(start, end)
	limit := n.input.limit

	w.mu.Unlock()
	peak, over := r.rx.render(buf, start, limit)
	w.mu.Lock()

	n.input.peak = max(n.input.peak, peak)
	n.input.over += over
	n.moveTo(end)
	return nil
}

func (r *radio) Skip(until sdr.Ticks) (sdr.Ticks, error) {
	n := r.node
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	err := errClosed
	if !n.closed && !n.world.closed {
		err = n.skip(min(max(int64(until), 0), never/2) - int64(n.origin))
	}
	return n.origin + sdr.Ticks(n.now), err
}

func (r *radio) Stop() error {
	r.node.world.mu.Lock()
	defer r.node.world.mu.Unlock()
	r.node.stop()
	return nil
}

func (r *radio) Close() error {
	n := r.node
	n.world.mu.Lock()
	defer n.world.mu.Unlock()
	n.stop()
	n.report(never)
	n.setHurry(false)
	n.closed = true
	n.world.moved.Broadcast()
	return nil
}

// stop drops the queued samples. Other nodes may have heard the first sendAhead
// of them already, so for those nodes they always stand.
func (n *Node) stop() {
	n.running = false
	cut := n.resumes() + n.sendAhead()
	n.sentEnd = min(n.sentEnd, cut)
	// These do not go back to the pool: a listener may be reading them.
	n.bursts = slices.DeleteFunc(n.bursts, func(b *burst) bool { return b.start >= cut })
	for _, b := range n.bursts {
		b.length = min(b.length, cut-b.start)
	}
}
