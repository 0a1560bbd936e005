package uhd

import (
	"errors"
	"fmt"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

var errStopped = errors.New("the USRP is not started")

type radio struct {
	cfg  Config
	info sdr.Info
	lib  library
	// args name the device; after the first connection, by its serial number,
	// as a power reference holds for one device only.
	args                       string
	lockPatience, sensorPeriod time.Duration

	dev     device // nil until Start, and after a failure
	clock   clock
	locks   monitor
	lead    *leadFinder
	shiftHz float64

	running, closed  bool
	failure          error // why the streams have ended, until Stop
	rx               receiver
	tx               transmitter
	scratch, silence []complex64
}

var _ interface {
	sdr.Inspector
	sdr.LeadFinder
	sdr.Mixer
	sdr.RealTime
} = (*radio)(nil)

// New checks cfg and touches no device. Start connects, and connects again to
// the same device after a failure. Its error wraps sdr.ErrPermanent if the
// device refuses cfg. The Radio is also an sdr.Inspector, LeadFinder, Mixer and RealTime.
//
// Keep TX contiguous, with zeros when idle. A hole of up to two leads is filled
// with zeros. A longer one starts a new burst, with a new phase, and is reported
// as sdr.TxLate. Running out of samples counts as an underflow.
func New(cfg Config) (sdr.Radio, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	lib, err := loadLibrary()
	if err != nil {
		return nil, err
	}
	return newRadio(cfg, lib), nil
}

// LibraryVersion is the version of libuhd, or "" in a build without it.
func LibraryVersion() string { return libraryVersion() }

func newRadio(cfg Config, lib library) *radio {
	cfg = cfg.withDefaults()
	lead := newLeadFinder(cfg)
	info := sdr.Info{
		Name:         "uhd " + cfg.Args,
		SampleRateHz: cfg.SampleRateHz,
		BlockSamples: cfg.BlockSamples,
		LeadSamples:  int(lead.first),
	}
	if cfg.TxFullScaleDBm != nil {
		info.TxFullScaleDBm, info.RxFullScaleDBm, info.PowerReferenced = *cfg.TxFullScaleDBm, *cfg.RxFullScaleDBm, true
	}
	return &radio{
		cfg: cfg, info: info, lib: lib, args: cfg.Args, lead: lead,
		lockPatience: time.Second, sensorPeriod: sensorPeriod,
		locks:   monitor{values: map[string]bool{}},
		scratch: make([]complex64, cfg.BlockSamples), silence: make([]complex64, cfg.BlockSamples),
	}
}

func (r *radio) Info() sdr.Info { return r.info }

func (r *radio) Sensors() map[string]bool { return r.locks.snapshot() }

func (r *radio) Lead() int { return int(r.lead.get()) }

func (r *radio) MaxLead() int { return int(r.lead.most) }

func (r *radio) MixerShiftHz() float64 { return r.shiftHz }

func (r *radio) RaisePriority() error { return raisePriority() }

func (r *radio) Start(centerHz float64) (sdr.Ticks, error) {
	if r.closed {
		return 0, errors.New("the USRP is closed")
	}
	_ = r.Stop() // if it fails it disconnects, and we connect afresh
	at, err := r.start(centerHz)
	if err != nil {
		r.disconnect()
	}
	return at, err
}

func (r *radio) start(centerHz float64) (sdr.Ticks, error) {
	if r.dev == nil {
		if err := r.connect(); err != nil {
			return 0, err
		}
	}
	var err error
	if r.shiftHz, err = tune(r.dev, centerHz, r.cfg.LOOffsetHz); err != nil {
		return 0, err
	}
	if familyOf(r.cfg.Args) == b200Family {
		// It would keep changing the image that the digital canceller has learnt.
		if err := r.dev.stopIQTracking(); err != nil {
			return 0, fmt.Errorf("turning IQ tracking off: %w", err)
		}
	}
	if err := applyGains(r.dev, r.cfg); err != nil {
		return 0, err
	}
	locks, err := findLocks(r.dev, r.cfg)
	if err != nil {
		return 0, err
	}
	if err := r.locks.await(r.dev, locks, r.lockPatience); err != nil {
		return 0, err
	}

	r.tx = transmitter{dev: r.dev, clock: r.clock, lead: r.lead, received: &r.rx.next, silence: r.silence}
	r.rx = receiver{dev: r.dev, clock: r.clock, pause: r.tx.endBurst}
	if r.rx.next, err = r.rx.start(); err != nil {
		return 0, fmt.Errorf("starting RX: %w", err)
	}
	r.locks.start(r.dev, locks, r.sensorPeriod)
	r.running = true
	return r.rx.next, nil
}

func (r *radio) connect() error {
	dev, serial, err := connect(r.lib, r.args, r.cfg.buffersFor(r.MaxLead()).args)
	if err != nil {
		return err
	}
	r.dev = dev
	rateHz, err := configure(dev, r.cfg)
	if err != nil {
		return err
	}
	r.clock = clock(rateHz)
	if serial != "" && argument(r.args, "serial") == "" {
		r.args += ",serial=" + serial
	}
	if err := dev.openStreams(); err != nil {
		return fmt.Errorf("opening the USRP's streams: %w", err)
	}
	return nil
}

func (r *radio) Send(at sdr.Ticks, samples []complex64) error {
	if err := r.usable(); err != nil {
		return err
	}
	return r.fail("sending", r.tx.send(at, samples))
}

func (r *radio) Receive(buf []complex64) (sdr.Block, error) {
	if err := r.usable(); err != nil || len(buf) == 0 {
		return sdr.Block{At: r.rx.next}, err
	}
	block, err := r.rx.receive(buf)
	if err == nil {
		// After the recv, so that a TX fault is told no later than its samples.
		err = r.tx.poll()
	}
	block.Events |= r.tx.takeEvents()
	return block, r.fail("receiving", err)
}

func (r *radio) usable() error {
	if !r.running {
		return errStopped
	}
	return r.failure
}

// fail turns TX off at the first error, without waiting for the caller to Stop.
func (r *radio) fail(doing string, err error) error {
	if err != nil {
		r.failure = fmt.Errorf("the USRP failed while %s: %w", doing, err)
		_ = r.tx.endBurst() // a device that cannot be reached runs dry by itself
	}
	return r.failure
}

// Stop returns once TX is silent, or else closes the device.
func (r *radio) Stop() error {
	if !r.running {
		return nil
	}
	err := errors.Join(r.tx.stop(), r.rx.stop(r.scratch))
	r.locks.stop()
	failed := r.failure != nil
	r.running, r.failure = false, nil
	if failed || err != nil {
		r.disconnect()
	}
	if failed || err == nil { // the caller has been told once
		return nil
	}
	return fmt.Errorf("the USRP failed while stopping, and was closed: %w", err)
}

func (r *radio) Close() error {
	err := r.Stop()
	r.disconnect()
	r.closed = true
	return err
}

func (r *radio) disconnect() {
	if r.dev != nil {
		r.dev.close()
		r.dev = nil
	}
}
