package node

import (
	"errors"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/servo/probe"
)

// Power is set by scaling the samples. Unlike a change of analogue gain, that
// takes effect on a known sample and leaves the radio's phase alone.
const (
	// TxCrestDB keeps OFDM peaks inside the converter's range.
	TxCrestDB = 12
	// worstCouplingDB is a total reflection with both taps added in phase.
	worstCouplingDB = 4
	// unreferencedFloorDB is where a radio without a power reference starts, in dBFS.
	unreferencedFloorDB = -60
	// An overload at the floor takes the power down further, in steps, to a last try.
	backoffStepDB, backoffRangeDB = 10, 30
	// dataLease is how long the link may send on one sounding. It outlasts the
	// usual wait for the next, and stops the data if the control loop ever does.
	dataLease, leaseSuperframes = 100 * millisecond, 6
)

var errOverloaded = errors.New("the receiver is overloaded even at the lowest power: another transmitter is too close, or the RX gain is too high")

func (n *Node) rxDBm(power float64) float64 { return n.info.RxFullScaleDBm + units.DB(power) }

// rxPeakDBm is the lower of the input's limit and the converter's.
func (n *Node) rxPeakDBm() float64 { return min(n.cfg.Limits.RxPeakDBm, n.info.RxFullScaleDBm) }

func (n *Node) wantedDBm() float64 { return min(n.cfg.TxPowerDBm, n.info.TxFullScaleDBm-TxCrestDB) }

// floorDBm is safe whatever the antenna and the board do.
func (n *Node) floorDBm() float64 {
	if !n.info.PowerReferenced {
		return min(unreferencedFloorDB, n.wantedDBm())
	}
	return min(servo.SafeDBm(n.rxPeakDBm(), units.Power(worstCouplingDB)), n.wantedDBm())
}

func (n *Node) gain() float32 {
	return float32(units.Amplitude(n.now.TxPowerDBm - n.info.TxFullScaleDBm))
}

func (n *Node) applyLimits() {
	limit := units.Power(n.cfg.Limits.RxPeakDBm - n.info.RxFullScaleDBm)
	n.path.order(func(o *orders) { o.peakLimit = limit })
}

// setPower holds the link until a sounding has checked the new power and trained for it.
func (n *Node) setPower(dbm float64) {
	if dbm != n.now.TxPowerDBm {
		n.now.TxPowerDBm = dbm
		n.hold()
	}
}

// hold keeps the link's frames in their queues until the next sounding.
func (n *Node) hold() {
	n.digital.invalidate()
	n.path.order(func(o *orders) { o.gain = 0 })
}

func (n *Node) nextPowerDBm(seen probe.Estimate) float64 {
	return servo.NextPowerDBm(n.now.TxPowerDBm, n.wantedDBm(), n.rxPeakDBm(), seen)
}

// release lets the link send, if the sounding shows that the power is safe and still wanted.
func (n *Node) release(seen probe.Estimate) {
	if n.now.TxPowerDBm > min(n.wantedDBm(), servo.SafeDBm(n.rxPeakDBm(), seen.Power())) {
		n.hold()
		n.cycling.early = true
		return
	}
	gain := n.gain()
	n.path.order(func(o *orders) { o.gain, o.listening = gain, true })
	switch {
	case !n.now.State.Running() || n.nextPowerDBm(seen) > n.now.TxPowerDBm:
		// Frames sent while the power is still rising would be lost.
		n.link.AllowData(0)
		n.cycling.early = true
	case n.board == nil:
		n.link.AllowData(mac.Never)
	default:
		n.link.AllowData(n.path.time() + max(dataLease, leaseSuperframes*n.link.Superframe()))
	}
}

// handleOverload drops the power after the sample path has cut the transmitter.
func (n *Node) handleOverload() error {
	r := n.path.read()
	if !r.overload {
		return nil
	}
	dbm := min(n.floorDBm(), n.now.TxPowerDBm-backoffStepDB)
	if dbm < n.floorDBm()-backoffRangeDB {
		return errOverloaded
	}
	n.log.Warn("the receiver was overloaded; backing off", zap.Float64("from_dbm", n.now.TxPowerDBm), zap.Float64("to_dbm", dbm))
	n.now.Counters.Backoffs++
	n.setPower(dbm)
	if n.now.State.Running() {
		n.begin(Acquiring, "the receiver was overloaded")
	}
	// The echo of what was already queued would count as a second overload.
	if err := n.drain(); err != nil {
		return err
	}
	n.path.rearm()
	return nil
}

// drain waits, with the link held, until the last echo has arrived.
func (n *Node) drain() error {
	// A step under way on another goroutine may still hold the old orders.
	until := n.path.time() + min(n.slack(), 2*n.path.block)
	for {
		if err := n.wait(until, nil); err != nil {
			return err
		}
		r := n.path.read()
		if until = r.txEnd + n.echoTail(); r.now >= until {
			return nil
		}
	}
}
