// Package node runs one full-duplex radio. It owns a Radio and a Board, and has
// two sides: the sample path, which must keep up with the radio, and a control
// goroutine that measures, decides, writes the board and serves commands.
//
// Time is the radio's sample clock. On a virtual radio the control goroutine
// steps the sample path itself whenever it waits, so a run is repeatable.
package node

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	second      = sdr.Ticks(phy.SampleRateHz)
	millisecond = second / 1000

	firstRetry, lastRetry = second / 10, second
)

// Node is one radio, its canceller and its links.
type Node struct {
	radio sdr.Radio
	info  sdr.Info
	board canceller.Board // nil on a half-duplex node
	tuner canceller.Tuner // nil without one
	link  *mac.Link
	path  *path
	log   *zap.Logger

	// Commands that only change what is wanted are served at any wait. Those that
	// need the radio are served between cycles.
	settings, work chan *command
	stopped        chan struct{}
	status         atomic.Pointer[Status]
	tables         atomic.Pointer[canceller.Tables]
	heartbeat      atomic.Uint64

	// The rest belongs to the control goroutine.
	ctx      context.Context
	cfg      Config // with the changes that commands have made
	now      Status // what the next snapshot will hold
	streams  *streams
	saver    *saver
	sounder  *sounder
	digital  *digital
	band     *servo.Board
	loop     *servo.Loop       // nil until calibrated
	seen     servo.Observation // the last measurement
	restart  *restart          // asked for, and not yet begun
	cycling  cycling
	trust    trust
	echoDBm  float64 // low, but enough to measure the board with
	writing  writing
	previous loadSample
}

// New prepares a node. board may be nil, for a node that only works in half duplex.
func New(cfg Config, radio sdr.Radio, board canceller.Board) (*Node, error) {
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	n := &Node{
		radio: radio, info: radio.Info(), board: board, log: cfg.Log, cfg: cfg,
		settings: make(chan *command), work: make(chan *command), stopped: make(chan struct{}),
	}
	if n.log == nil {
		n.log = zap.NewNop()
	}
	if n.info.SampleRateHz != phy.SampleRateHz {
		return nil, fmt.Errorf("the radio runs at %g MS/s, and the link needs 20", n.info.SampleRateHz/1e6)
	}
	if t, ok := board.(canceller.Tuner); ok && t.TunerCodes() > 0 {
		n.tuner = t
	}
	if cfg.Tuner != nil {
		if err := n.checkTuner(*cfg.Tuner); err != nil {
			return nil, err
		}
	}
	if err := n.selectBand(); err != nil {
		return nil, err
	}

	n.link = mac.New(mac.Config{Address: cfg.Address, Name: cfg.Name, Rate: cfg.Rate, Slot: cfg.Slot, Wake: func() { n.path.notify() }})
	var err error
	if n.path, err = newPath(radio, n.link); err != nil {
		return nil, err
	}
	if n.digital, err = newDigital(); err != nil {
		return nil, err
	}
	n.sounder = newSounder(uint64(cfg.Address))
	n.now = Status{Name: cfg.Name, State: Starting, Mode: HalfDuplex, Radio: n.info.Name, PowerReferenced: n.info.PowerReferenced}
	if board != nil {
		n.now.Board = board.Profile().Name
	}
	n.snapshot()
	return n, nil
}

// Link gives the node's side of the network.
func (n *Node) Link() *mac.Link { return n.link }

// Heartbeat rises for as long as the control loop turns, in every state.
func (n *Node) Heartbeat() uint64 { return n.heartbeat.Load() }

// Run drives the radio until ctx ends, through any fault of a device. It turns
// the transmitter off and closes both devices, even on a panic.
func (n *Node) Run(ctx context.Context) (err error) {
	n.ctx = ctx
	n.saver = startSaver(n.cfg.Store, n.log)
	defer func() {
		close(n.stopped)
		n.stopStreams()
		err = n.radio.Close()
		if n.board != nil {
			err = errors.Join(err, n.board.Close())
		}
		n.saver.stop()
	}()

	retry := firstRetry
	for ctx.Err() == nil {
		locks := n.now.Counters.Locks
		cause := n.session()
		if ctx.Err() != nil {
			break
		}
		if errors.Is(cause, errRestart) {
			n.leave()
			n.stopStreams()
			continue
		}
		n.stopStreams()
		if n.now.Counters.Locks != locks {
			retry = firstRetry
		}
		n.fault(cause, retry)
		retry = min(2*retry, lastRetry)
	}
	return nil
}

// session runs from one start of the radio to its next stop, and returns why it ended.
func (n *Node) session() error {
	if err := n.start(); err != nil {
		return err
	}
	if !n.cfg.Limits.TxAllowed {
		return n.listenOnly()
	}
	if err := n.prepare(); err != nil {
		return err
	}
	return n.track()
}

// fault waits before the next try, or for a command if trying again cannot help.
func (n *Node) fault(cause error, retry sdr.Ticks) {
	if n.now.State != Fault {
		n.now.Counters.Faults++
	}
	for {
		n.enter(Fault, cause.Error())
		if n.pause(retry) != nil || !errors.Is(cause, sdr.ErrPermanent) {
			return
		}
		retry = lastRetry
	}
}

func ticks(d time.Duration) sdr.Ticks { return sdr.Ticks(d.Seconds() * phy.SampleRateHz) }
func seconds(t sdr.Ticks) float64     { return float64(t) / phy.SampleRateHz }
