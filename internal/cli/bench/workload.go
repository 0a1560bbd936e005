package bench

import (
	"errors"
	"math/rand/v2"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/solver"
	"github.com/fded-project/fded/scenes"
)

const (
	// frameBytes is an 800-byte payload with the link's header.
	frameBytes = 840
	// loopFrames is the period of the scrambler's seed, after which the samples repeat.
	loopFrames = 127
	// labLoops last a third of a second, or two turns of the walker's echo.
	labLoops = 18

	txDBm, peerSNRDB = 10, 30
	// The second sender in a slot starts this much later.
	peerLateSamples = 400
	// The model is trained as a locked node's is: on a few soundings, one at a time.
	soundings, soundingSamples = 4, 5120
)

var frameSamples = phy.FrameSamples(phy.Fastest, frameBytes)

// workload is a full-duplex link with the air full of 54 Mbit/s frames both
// ways: a node's echo, recorded once and played in a loop, and a peer.
type workload struct {
	frame  []byte
	gain   float32
	frames int // in rx
	// tx has loopFrames of context on each side, as the signal repeats.
	tx, rx []complex64
	model  *dsp.Model
}

func stillWorkload() (*workload, error) { return newWorkload(sim.ReferenceScene(), 1) }

// labWorkload has the lab's walker and radio. Its board is the reference scene's, which needs no calibration.
func labWorkload() (*workload, error) {
	lab, err := scenes.Shipped("lab")
	if err != nil {
		return nil, err
	}
	scene := sim.ReferenceScene()
	scene.Nodes[0].Paths, scene.Nodes[0].Radio = lab.Nodes[0].Paths, lab.Nodes[0].Radio
	return newWorkload(scene, labLoops)
}

func newWorkload(scene sim.Scene, loops int) (*workload, error) {
	world, err := sim.New(scene, sim.Options{})
	if err != nil {
		return nil, err
	}
	defer world.Close()
	node := world.Nodes()[0]
	if err := cancelAtRF(node); err != nil {
		return nil, err
	}
	info := node.Radio().Info()

	w := &workload{frame: randomFrame(1), gain: float32(units.Amplitude(txDBm - info.TxFullScaleDBm)), frames: loops * loopFrames}
	w.tx, err = modulate(w.frames+2*loopFrames, func(int) []byte { return w.frame }, w.gain)
	if err != nil {
		return nil, err
	}
	echo, err := record(node.Radio(), world.CenterHz(), w.tx)
	if err != nil {
		return nil, err
	}
	w.rx = echo[loopFrames*frameSamples+int(node.Truth().LoopDelaySamples):][:w.frames*frameSamples]
	if err := w.train(); err != nil {
		return nil, err
	}

	peerGain := float32(units.Amplitude(node.Truth().NoiseDBm + peerSNRDB - info.RxFullScaleDBm))
	peer, err := modulate(w.frames, func(i int) []byte { return randomFrame(uint64(i + 2)) }, peerGain)
	for i, v := range peer {
		w.rx[(i+peerLateSamples)%len(w.rx)] += v
	}
	return w, err
}

func cancelAtRF(node *sim.Node) error {
	truth := node.Truth()
	s, err := solver.New(truth.Tables())
	if err != nil {
		return err
	}
	best, err := s.Best(truth.StillChannel, solver.Options{})
	if err != nil {
		return err
	}
	return node.SetRegisters(best.Setting)
}

func randomFrame(seed uint64) []byte {
	random, frame := rand.New(rand.NewPCG(seed, 0)), make([]byte, frameBytes)
	for i := range frame {
		frame[i] = byte(random.Uint32())
	}
	return frame
}

func modulate(count int, frameAt func(int) []byte, gain float32) ([]complex64, error) {
	transmitter, samples := phy.NewTransmitter(), make([]complex64, count*frameSamples)
	for i := range count {
		frame, out := frameAt(i), samples[i*frameSamples:][:frameSamples]
		if _, err := transmitter.Encode(out, phy.Fastest, frame); err != nil {
			return nil, err
		}
		dsp.Scale(out, out, gain*stream.Polarity(frame))
	}
	return samples, nil
}

// record returns what a radio receives from the time of tx[0] on.
func record(radio sdr.Radio, centerHz float64, tx []complex64) ([]complex64, error) {
	first, err := radio.Start(centerHz)
	if err != nil {
		return nil, err
	}
	lead := radio.Info().LeadSamples
	if err := radio.Send(first+sdr.Ticks(lead), tx); err != nil {
		return nil, err
	}
	rx := make([]complex64, lead+len(tx))
	for got := 0; got < len(rx); {
		block, err := radio.Receive(rx[got:])
		if err != nil {
			return nil, err
		}
		if block.Events != 0 {
			return nil, errors.New("the simulated radio lost samples")
		}
		got += block.N
	}
	return rx[lead:], nil
}

// reference returns the TX samples that the canceller needs for rx[from:to].
func (w *workload) reference(from, to int) []complex64 {
	history, lookahead := dsp.DefaultConfig().Window()
	return w.tx[loopFrames*frameSamples+from-history:][:history+to-from+lookahead]
}

func (w *workload) train() error {
	trainer, err := dsp.NewTrainer(dsp.DefaultConfig())
	if err != nil {
		return err
	}
	for from := 0; from < soundings*soundingSamples && err == nil; from += soundingSamples {
		trainer.Forget(0.8)
		if err = trainer.Add(w.reference(from, from+soundingSamples), w.rx[from:from+soundingSamples]); err == nil {
			w.model, err = trainer.Solve()
		}
	}
	return err
}
