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
)

const (
	// frameBytes is an 800-byte payload with the link's header.
	frameBytes = 840
	// loopFrames is the period of the scrambler's seed, after which the samples repeat.
	loopFrames = 127

	txDBm, peerSNRDB = 10, 30
	// The second sender in a slot starts this much later.
	peerLateSamples = 400
	// The model is trained as a locked node's is: on a few soundings, one at a time.
	soundings, soundingSamples = 4, 5120
)

// workload is one period of a full-duplex link with the air full of 54 Mbit/s
// frames both ways: the reference scene's echo, recorded once, and a peer.
type workload struct {
	frame []byte
	gain  float32
	// tx has a period of context on each side, as the signal repeats.
	tx, rx []complex64
	model  *dsp.Model
}

func newWorkload() (*workload, error) {
	world, err := sim.New(sim.ReferenceScene(), sim.Options{})
	if err != nil {
		return nil, err
	}
	defer world.Close()
	node := world.Nodes()[0]
	if err := cancelAtRF(node); err != nil {
		return nil, err
	}
	info := node.Radio().Info()

	w := &workload{frame: randomFrame(1), gain: float32(units.Amplitude(txDBm - info.TxFullScaleDBm))}
	loop, err := modulate(func() []byte { return w.frame }, w.gain)
	if err != nil {
		return nil, err
	}
	w.tx = append(append(append(w.tx, loop...), loop...), loop...)
	echo, err := record(node.Radio(), world.CenterHz(), w.tx)
	if err != nil {
		return nil, err
	}
	w.rx = echo[len(loop)+int(node.Truth().LoopDelaySamples):][:len(loop)]
	if err := w.train(); err != nil {
		return nil, err
	}

	seed := uint64(1)
	peer, err := modulate(func() []byte { seed++; return randomFrame(seed) }, float32(units.Amplitude(node.Truth().NoiseDBm+peerSNRDB-info.RxFullScaleDBm)))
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
	best, err := s.Best(truth.Channel, solver.Options{})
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

func modulate(next func() []byte, gain float32) ([]complex64, error) {
	size, transmitter := phy.FrameSamples(phy.Fastest, frameBytes), phy.NewTransmitter()
	samples := make([]complex64, loopFrames*size)
	for i := range loopFrames {
		frame, out := next(), samples[i*size:][:size]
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
	return w.tx[len(w.rx)+from-history : len(w.rx)+to+lookahead]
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
