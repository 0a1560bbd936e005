package node

import (
	"errors"
	"fmt"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
)

const (
	// noiseSamples outlast a superframe, so some fall in a gap between peers' frames.
	noiseSamples = 1 << 18
	// The search for the delay raises the power in steps until the echo is this far above the noise.
	echoSNRDB, echoStepDB, echoRangeDB = 20, 10, 40
)

var errNoEcho = errors.New("the receiver hears nothing of the transmitter: check the cables from TX to the canceller and from the canceller to RX, and the power reference")

// restart is a command's request for a new session.
type restart struct {
	centerHz    float64
	recalibrate bool
	reply       chan<- error // answered once the radio is tuned; may be nil
}

// selectBand forgets a calibration that was made at another frequency.
func (n *Node) selectBand() (err error) {
	n.tables.Store(nil)
	if n.board != nil {
		n.band, err = servo.NewBoard(n.board.Profile(), canceller.Band(n.cfg.CenterHz, phy.SampleRateHz))
	}
	return err
}

// start tunes the radio, and starts the sample path with the transmitter silent.
func (n *Node) start() error {
	n.loop, n.trust.provenDB = nil, 0
	request := restart{centerHz: n.cfg.CenterHz}
	if n.restart != nil {
		request, n.restart = *n.restart, nil
	}
	n.cycling.recalibrate = n.cycling.recalibrate || request.recalibrate
	first, err := n.radio.Start(request.centerHz)
	if err == nil && request.centerHz != n.cfg.CenterHz {
		// The codes were chosen for the old band.
		n.cfg.CenterHz, n.now.Setting, n.now.Held = request.centerHz, nil, false
		err = n.selectBand()
	}
	// A board that is still missing would only take the state back to fault.
	if err == nil && n.now.State != Fault || request.reply != nil {
		n.begin(Starting, "measuring the noise floor")
	}
	if request.reply != nil {
		request.reply <- err
		if err != nil && request.centerHz != n.cfg.CenterHz {
			return errRestart // at the old frequency
		}
	}
	if err != nil {
		return radioError(err)
	}
	n.startStreams(first)
	n.applyLimits()
	n.digital.reset()
	return nil
}

func (n *Node) measureNoiseFloor() error {
	j := &job{rx: make([]complex64, noiseSamples)}
	if err := n.runUnspoiled(j); err != nil {
		return err
	}
	n.digital.setNoise(probe.NoisePower(j.rx))
	return nil
}

// listenOnly is the whole session of a node that may not transmit.
func (n *Node) listenOnly() error {
	if n.board != nil {
		if err := n.apply(n.band.Quiet()); err != nil {
			return err
		}
	}
	n.path.order(func(o *orders) { o.listening = true })
	for {
		if err := n.measureNoiseFloor(); err != nil {
			return err
		}
		n.now.RxPeakDBm = n.rxDBm(n.path.takePeak())
		n.enter(Degraded, "only listening: the config does not allow this node to transmit")
		if err := n.wait(n.path.time()+second, nil); err != nil {
			return err
		}
	}
}

// prepare takes a started radio to the point where the loop can solve.
func (n *Node) prepare() error {
	var stored *Stored
	resume := n.now.Setting
	if n.board != nil {
		if err := n.apply(n.band.Quiet()); err != nil {
			n.now.Setting = resume
			return err
		}
		stored = n.recall()
		if resume == nil && stored != nil && n.band.Profile.Check(stored.Setting) == nil {
			resume = stored.Setting
		}
	}
	// The registers may hold anything if this fails, and the next session starts from here.
	defer func() {
		if n.loop == nil {
			n.now.Setting = resume
		}
	}()
	n.begin(Starting, "measuring the noise floor")
	if err := n.restoreTuner(stored); err != nil {
		return err
	}
	if err := n.measureNoiseFloor(); err != nil {
		return err
	}
	n.begin(Starting, "finding the delay from TX to RX")
	if err := n.findDelay(); err != nil || n.board == nil {
		return err
	}

	calibration, err := n.calibration(stored)
	if err != nil {
		return err
	}
	loop, err := servo.NewLoop(calibration)
	if err != nil {
		return err
	}
	if resume == nil {
		resume = n.band.Quiet()
	}
	n.setPower(n.echoDBm)
	if err := n.apply(resume); err != nil {
		return err
	}
	n.loop, n.now.TapGainDB = loop, n.band.TapGainsDB(calibration.Tables)
	n.tables.Store(calibration.Tables)
	return nil
}

// findDelay starts at a power that no antenna can make unsafe. With a power
// reference and a board, whose loud tap is an echo that must be there, it stays at it.
func (n *Node) findDelay() error {
	limitDBm := n.wantedDBm()
	if n.board != nil {
		if limitDBm = n.floorDBm(); !n.info.PowerReferenced {
			limitDBm = min(n.wantedDBm(), n.floorDBm()+echoRangeDB)
		}
		if err := n.apply(n.band.Loud(0)); err != nil {
			return err
		}
	}
	for dbm := n.floorDBm(); ; dbm = min(dbm+echoStepDB, limitDBm) {
		n.setPower(dbm)
		delay, strong, err := n.searchDelay()
		if err != nil {
			return err
		}
		n.echoDBm = n.now.TxPowerDBm
		switch last := dbm == limitDBm || n.echoDBm < dbm; {
		case delay >= 0 && (strong || last):
			n.setDelay(delay)
			return nil
		case last && n.board == nil:
			n.setDelay(0) // a node with a T/R switch has no echo
			return nil
		case last:
			return errNoEcho
		}
	}
}

// searchDelay returns a negative delay if it finds no echo.
func (n *Node) searchDelay() (delay int, strong bool, err error) {
	j := &job{rx: make([]complex64, soundingSamples+maxDelaySamples)}
	for range maxVanished {
		if err := n.send(j, func() { j.signal = n.sounder.filler(n.gain()) }); err != nil {
			return 0, false, err
		}
		if delay, err := dsp.FindDelay(j.signal, j.rx, maxDelaySamples); err == nil {
			return delay, probe.Variance(j.rx) > n.digital.noise*units.Power(echoSNRDB), nil
		}
	}
	return -1, false, nil
}

// calibration reuses the tables of the last session or of the store, if the board still agrees with them.
func (n *Node) calibration(stored *Stored) (*servo.Calibration, error) {
	tables := n.tables.Load()
	if tables == nil && stored != nil {
		tables = stored.Tables
	}
	if tables != nil && !n.cycling.recalibrate {
		n.begin(Starting, "checking the calibration")
		c, err := n.band.Refit(tables, servo.StrictMatch, n.probeAt(n.echoDBm))
		if !errors.Is(err, servo.ErrStale) {
			return c, err
		}
		n.log.Warn("recalibrating", zap.Error(err))
		n.tables.Store(nil)
		n.saver.setAside(n.storeKey())
	}

	n.begin(Calibrating, "finding a safe power")
	dbm, err := n.band.Survey(n.probeAt(n.echoDBm), n.rxPeakDBm())
	if err != nil {
		return nil, err
	}
	c, err := n.band.Calibrate(n.probeAt(dbm), n.info.PowerReferenced, n.progress)
	if err != nil {
		return nil, fmt.Errorf("calibration: %w", err)
	}
	n.cycling.recalibrate = false
	n.now.Counters.Calibrations++
	n.saver.saveTables(n.storeKey(), c.Tables)
	return c, nil
}

// leave says farewell before a restart that was asked for.
func (n *Node) leave() {
	if n.streams == nil || !n.now.State.Running() || !n.cfg.Limits.TxAllowed {
		return
	}
	request := n.restart
	n.restart = nil
	n.begin(Starting, "telling the peers")
	// A radio that fails here is about to be restarted anyway.
	_ = n.farewell()
	if n.restart != nil {
		request = request.supersede(n.restart)
	}
	n.restart = request
}

// farewell gives the link time to announce, and repeat, that the node is no
// longer running. Its peers then hold their frames.
func (n *Node) farewell() error {
	const superframes = 4
	n.link.AllowData(0)
	return n.wait(n.path.time()+superframes*n.link.Superframe(), nil)
}

// supersede merges a later request into r, which may be nil.
func (r *restart) supersede(later *restart) *restart {
	if r != nil {
		later.recalibrate = later.recalibrate || r.recalibrate
		if r.reply != nil {
			r.reply <- fmt.Errorf("%w: a later command restarted it first", ErrNotReady)
		}
	}
	return later
}
