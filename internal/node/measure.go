package node

import (
	"errors"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// maxSpoiled is how many measurements in a row may lose samples before the radio counts as failed.
	maxSpoiled = 50
	// A measurement whose variance is this many times the usual had another signal in it.
	disturbedRatio = 4
	// The share of an echo's power that the transmitter's own noise and
	// distortion add to the variance, at full power and at calibration's.
	soundingSpread, calibrationSpread = 2e-4, 1e-6
	maxProbes                         = 8
	maxVanished                       = 10
	maxSoundings                      = 3
)

var errSpoiled = errors.New("radio: the streams keep losing samples: check the host's load and the link to the radio")

// run gives a job to the sample path, and waits until it is done.
func (n *Node) run(j *job) error {
	j.started, j.sent, j.spoiled = false, 0, false
	n.path.order(func(o *orders) { o.job = j })
	// After an error the streams stop before the job's buffers are used again.
	return n.wait(mac.Never, func() (done bool) {
		n.path.order(func(o *orders) { done = o.job == nil })
		return done
	})
}

// runUnspoiled repeats a job that sends nothing until it has lost no samples.
func (n *Node) runUnspoiled(j *job) error {
	for range maxSpoiled {
		if err := n.run(j); err != nil || !j.spoiled {
			return err
		}
	}
	return errSpoiled
}

// send runs a job until it has neither lost samples nor overloaded the receiver.
// prepare sets its signal and its time before each try, as the power may have fallen.
func (n *Node) send(j *job, prepare func()) error {
	for range maxSpoiled {
		if err := n.handleOverload(); err != nil {
			return err
		}
		if err := n.wait(n.path.read().calmAt-n.path.lead, nil); err != nil {
			return err
		}
		prepare()
		n.now.TxOn = true
		if err := n.run(j); err != nil || !j.spoiled && !n.path.read().overload {
			return err
		}
	}
	return errSpoiled
}

func (n *Node) setDelay(samples int) {
	n.now.DelaySamples = samples
	n.link.SetLoopDelay(samples)
	n.path.order(func(o *orders) { o.delay = sdr.Ticks(samples) })
}

// echo sends a job whose signal has a preamble at an offset, and reads the response.
// It also gives the variance as a multiple of what the receiver's noise and the
// transmitter's spread would cause.
func (n *Node) echo(j *job, prepare func(), p *probe.Preamble, offset int, spread float64) (e probe.Estimate, excess float64, err error) {
	for range maxVanished {
		if err := n.send(j, prepare); err != nil {
			return probe.Estimate{}, 0, err
		}
		scale := units.Amplitude(n.info.RxFullScaleDBm - n.now.TxPowerDBm)
		e = p.Estimate(j.rx[offset:], scale)
		noise := n.digital.noise * scale * scale * p.NoiseVariance()
		excess = e.Variance / (noise + spread*e.Power())
		// A burst that the radio lost without saying so would look like perfect cancellation.
		if vanished := e.Power() < 3*noise && n.sounder.lastEcho > 30*noise; !vanished {
			break
		}
	}
	n.sounder.lastEcho = e.Power()
	return e, excess, nil
}

// probeAt measures as fast as the board can be written, at a power that is safe
// for any setting. It does not wait for quiet slots, and instead repeats a
// measurement that another node has disturbed.
func (n *Node) probeAt(dbm float64) servo.Measure {
	usual := 1.0
	return func(s canceller.Setting) (probe.Estimate, error) {
		if err := n.apply(s); err != nil {
			return probe.Estimate{}, err
		}
		n.setPower(min(dbm, n.wantedDBm()))
		var merged probe.Estimate
		least := 0.0
		j := &job{rx: n.sounder.rx[:len(n.sounder.long.Samples)]}
		for range maxProbes {
			e, excess, err := n.echo(j, func() { j.signal = n.sounder.calibration(n.gain()) }, n.sounder.long, 0, calibrationSpread)
			if err != nil {
				return probe.Estimate{}, err
			}
			if merged.H == nil {
				merged, least = e, excess
			} else {
				merged, least = merged.Merge(e), min(least, excess)
			}
			if excess < disturbedRatio*usual {
				break
			}
		}
		usual = max(1, usual+(least-usual)/20)
		return merged, nil
	}
}

// quietSlot books the first quiet slot that the sample path can still reach.
func (n *Node) quietSlot(urgent bool) sdr.Ticks {
	now := n.path.time()
	at := n.writing.slot
	n.writing.slot = 0
	if earliest := now + n.path.lead + n.path.block; at < earliest {
		at = n.link.ReserveQuiet(earliest+n.slack(), urgent)
	}
	return at
}

// slack is how late the control goroutine may be in reaching the sample path.
func (n *Node) slack() sdr.Ticks {
	if n.path.virtual != nil {
		return 0
	}
	return millisecond
}

// sound measures the residual in a quiet slot, trains the digital canceller on
// the same burst, and lets the link send for a while on the strength of it.
func (n *Node) sound() (probe.Estimate, error) {
	var merged probe.Estimate
	for try := range maxSoundings {
		j := &job{rx: n.sounder.rx}
		prepare := func() { j.at, j.signal = n.quietSlot(n.digital.stale), n.sounder.sounding(n.gain()) }
		e, excess, err := n.echo(j, prepare, n.sounder.short, contextSamples, soundingSpread)
		if err != nil {
			return probe.Estimate{}, err
		}
		if merged.H == nil {
			merged = e
		} else {
			merged = merged.Merge(e)
		}
		if excess < disturbedRatio || try == maxSoundings-1 {
			n.learn(j.signal, j.rx)
			break
		}
	}
	n.release(merged)
	return merged, nil
}

// listen follows the noise floor, in a quiet slot that this node leaves empty.
func (n *Node) listen() error {
	j := &job{rx: n.sounder.rx}
	if err := n.send(j, func() { j.at, j.signal = n.quietSlot(false), n.sounder.silence() }); err != nil {
		return err
	}
	n.digital.followNoise(probe.Variance(j.rx[contextSamples : soundingSamples-contextSamples]))
	return nil
}
