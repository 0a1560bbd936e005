package sim

import (
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// Node is one radio, with its antenna and its board.
type Node struct {
	// These never change.
	world             *World
	index             int
	spec              NodeSpec
	profile           *canceller.Profile // nil without a board
	seed              seed
	rate              sampleRate
	drift             drifter
	origin            sdr.Ticks
	lead              int64   // samples
	loopDelay         float64 // samples
	clockError        float64 // as a fraction
	carrierError      float64
	audibleMilliwatts float64
	radio             *radio
	board             *board

	// The world's lock guards the rest.
	now      int64
	wake     int64 // past now only during a Skip
	sentEnd  int64
	bursts   []*burst // in time order
	closed   bool
	hurrying bool

	running  bool
	starts   int
	centerHz float64
	// Recoveries from stream events, since the last Start.
	txRestarts, rxRestarts int

	positionM []float64
	couplings []coupling // by the other node's index

	front     *frontEnd
	writes    []write // yet to land, in time order
	written   int
	lastWrite int64

	locked bool
	agenda []appointment
	faults faults

	txMilliwatts float64
	input        inputMeter
	watcher      func(Burst)
}

func newNode(w *World, index int) (*Node, error) {
	spec := w.scene.Nodes[index]
	profile, err := spec.profile()
	if err != nil {
		return nil, err
	}
	rate := sampleRate(w.scene.BandwidthHz)
	if err := spec.Antenna.covers(rate.band(w.scene.CenterHz)); err != nil {
		return nil, err
	}
	s := seed(w.scene.Seed).sub(index)
	n := &Node{
		world: w, index: index, spec: spec, profile: profile, seed: s, rate: rate,
		drift:             drifter{spec.Drift, s},
		origin:            sdr.Ticks(s.sub(drawOrigin).uniform(0, 100*float64(rate))),
		lead:              rate.leadFor(*spec.Radio.LeadMS),
		loopDelay:         valueOr(spec.Radio.DelaySamples, s.sub(drawDelay).uniform(20, 200)),
		clockError:        valueOr(spec.Radio.ClockPPM, s.sub(drawClock).uniform(-20, 20)) * 1e-6,
		carrierError:      valueOr(spec.Radio.CarrierPPM, s.sub(drawCarrier).uniform(-20, 20)) * 1e-6,
		audibleMilliwatts: power(*spec.NoiseDBm + audibleDB),
		centerHz:          w.scene.CenterHz,
		positionM:         spec.PositionM,
		couplings:         make([]coupling, len(w.scene.Nodes)),
		front:             &frontEnd{channel: spec.channel(), board: newTrueBoard(profile, spec.TapErrors), tones: spec.Tones},
		input:             inputMeter{limit: power(defaultLimitDBm)},
	}
	if profile != nil {
		n.board = &board{node: n}
		for range profile.Taps {
			n.front.setting = append(n.front.setting, canceller.Tap{Att: profile.AttCodes - 1})
		}
	}
	n.radio = &radio{node: n, tx: newTransmitter(n), rx: newReceiver(n)}
	return n, nil
}

// Name returns the node's name in the scene.
func (n *Node) Name() string { return n.spec.Name }

// Spec returns the node as the scene began it, with every default filled in
// but those that the seed draws.
func (n *Node) Spec() NodeSpec {
	spec, _ := n.spec.complete() // for the copy; it has been completed before
	return spec
}

// Radio returns the node's radio, which is also an sdr.Virtual. The other nodes
// wait for its clock from New until it is closed, whether it is started or not.
func (n *Node) Radio() sdr.Radio { return n.radio }

// Board returns the node's board, which is also a canceller.Tuner, or nil if it has none.
func (n *Node) Board() canceller.Board {
	if n.board == nil {
		return nil
	}
	return n.board
}
