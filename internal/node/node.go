// Package node runs one full-duplex radio. It owns a Radio and a Board, and one
// event loop joins the parts: stream is the sample path, servo decides, and mac
// and link share the air. A command edits the one wanted state, which is checked
// as a whole, and is answered when the node has got there.
//
// Time is the radio's sample clock. A real radio moves it by itself. A virtual
// one is stepped by the event loop, so that a run is repeatable.
package node

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"sync/atomic"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// TxCrestDB is how far below the converter's full scale the highest mean power lies.
const TxCrestDB = servo.TxCrestDB

// Node is one radio, its canceller and its links. Any goroutine may call its methods.
type Node struct {
	devices *devices
	network *network
	stream  *stream.Stream
	loop    *eventLoop

	commands  chan *command
	stopped   chan struct{}
	status    atomic.Pointer[Status]
	model     atomic.Pointer[board.Model]
	heartbeat atomic.Uint64
}

// New prepares a node. board may be nil, for a node that only works in half duplex.
func New(cfg Config, radio sdr.Radio, board canceller.Board) (*Node, error) {
	n := &Node{devices: newDevices(radio, board), commands: make(chan *command), stopped: make(chan struct{})}
	info := n.devices.info
	if !slices.Contains([]float64{5e6, 10e6, 20e6}, info.SampleRateHz) {
		return nil, fmt.Errorf("the radio runs at %g MS/s, and the link needs 5, 10 or 20", info.SampleRateHz/1e6)
	}
	if cfg.BandwidthHz = info.SampleRateHz; cfg.Log == nil {
		cfg.Log = zap.NewNop()
	}
	if err := cfg.Validate(); err != nil {
		return nil, err
	}
	if err := n.devices.checkStart(cfg); err != nil {
		return nil, err
	}

	var err error
	if n.network, err = newNetwork(cfg, units.SampleRate(info.SampleRateHz), func() { n.wake() }); err != nil {
		return nil, err
	}
	if n.stream, err = stream.New(radio, n.network.mac); err != nil {
		return nil, err
	}
	if n.loop, err = newEventLoop(n, cfg); err != nil {
		return nil, err
	}
	return n, nil
}

// wake tells the event loop that the link has something new to send.
func (n *Node) wake() {
	if n.stream != nil {
		n.stream.Notify()
	}
}

// Heartbeat rises for as long as the event loop turns and its devices answer, in every state.
func (n *Node) Heartbeat() uint64 { return n.heartbeat.Load() }

// Run drives the radio until ctx ends, through any fault of a device. It turns
// the transmitter off and closes both devices, even on a panic.
func (n *Node) Run(ctx context.Context) (err error) {
	defer func() {
		close(n.stopped)
		n.loop.shutDown()
		err = errors.Join(err, n.devices.close())
	}()
	n.loop.run(ctx)
	return nil
}

// Status returns the last snapshot, with the time and the link statistics of this moment.
func (n *Node) Status() *Status {
	s := *n.status.Load()
	s.RadioTimeS = n.RadioTimeS()
	n.network.describe(&s)
	return &s
}

// RadioTimeS is the time since the node started, on the radio's clock.
func (n *Node) RadioTimeS() float64 { return n.stream.Rate().Seconds(n.stream.Read().Now) }

// Calibration returns the board's measured tables, with all that the loop has learned since. They
// match its model's but for the board's own errors, and one delay and phase that the radio hides.
func (n *Node) Calibration() (canceller.Profile, *canceller.Tables, error) {
	if err := n.devices.needBoard(); err != nil {
		return canceller.Profile{}, nil, err
	}
	model := *n.model.Load()
	if model == nil {
		return canceller.Profile{}, nil, fmt.Errorf("%w: the board has not been calibrated yet", ErrNotReady)
	}
	return *n.devices.profile, model.Tables(), nil
}
