package config

import (
	"errors"
	"fmt"
	"strings"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/canceller/gen2"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/pkg/sim"
)

// gen2TunerCodes is the range of each of the tuner's capacitors.
const gen2TunerCodes = 32

// DefaultScene reports whether the config runs the embedded scene.
func (c Config) DefaultScene() bool {
	return c.Sim != nil && c.Sim.Scene == nil && c.Sim.SceneFile == ""
}

func (p *Plan) planScene() error {
	c := p.Config
	switch {
	case c.Radio != nil || c.Board != nil:
		return errors.New("the simulator takes the place of [radio] and [board]: keep one or the other")
	case c.Name != "" || c.Address != nil:
		return errors.New("simulated nodes take their names and addresses from the scene: remove name and address")
	case c.Sim.Param != "" && c.Sim.Antenna == "":
		return errors.New("sim.param needs sim.antenna")
	}
	scene := valueOr(c.Sim.Scene, sim.DefaultScene())
	if c.Sim.SceneFile != "" {
		var err error
		if scene, err = sim.LoadScene(c.Sim.SceneFile); err != nil {
			return err
		}
	}
	if c.Sim.Antenna != "" {
		antenna, err := sim.LoadAntenna(c.Sim.Antenna, c.Sim.Param)
		if err != nil {
			return err
		}
		scene.SetAntenna(antenna)
	}
	if c.CenterHz != 0 {
		scene.CenterHz = float64(c.CenterHz)
	}
	// Making a world checks the scene and fills in its defaults.
	world, err := sim.New(scene, sim.Options{})
	if err != nil {
		return err
	}
	defer world.Close()
	scene.CenterHz, scene.Nodes = world.CenterHz(), nil
	for _, n := range world.Nodes() {
		scene.Nodes = append(scene.Nodes, n.Spec())
	}
	p.Scene = &scene
	return nil
}

func (p *Plan) planHardware() error {
	r, b := p.Config.Radio, valueOr(p.Config.Board, Board{})
	p.Radio = uhd.Config{
		Args: r.Args, SampleRateHz: phy.SampleRateHz,
		TxGainDB: r.TxGainDB, RxGainDB: r.RxGainDB, LOOffsetHz: float64(r.LOOffsetHz),
		TxAntenna: r.TxAntenna, RxAntenna: r.RxAntenna, ClockSource: r.ClockSource, TimeSource: r.TimeSource,
		TxFullScaleDBm: r.TxFullScaleDBm, RxFullScaleDBm: r.RxFullScaleDBm,
		Lead: r.Lead, BlockSamples: r.BlockSamples,
	}
	if err := p.Radio.Validate(); err != nil {
		return fmt.Errorf("[radio]: %w", err)
	}
	switch word(b.Type) {
	case "none":
		if b != (Board{Type: b.Type}) {
			return errors.New(`a board of type "none" takes no other key`)
		}
		return nil
	case "", "gen2":
		return p.planGen2(b)
	}
	return fmt.Errorf(`board.type is "gen2" or "none", not %q`, b.Type)
}

func (p *Plan) planGen2(b Board) error {
	p.Board = &gen2.Config{Serial: strings.TrimSpace(b.Serial), Tuner: b.Tuner}
	if b.Profile != "" {
		var err error
		if p.Board.Profile, err = canceller.Load(b.Profile); err != nil {
			return fmt.Errorf("board.profile: %w", err)
		}
	}
	if b.TunerCodes == nil {
		return nil
	}
	if !b.Tuner {
		return errors.New("board.tuner_codes needs tuner = true")
	}
	for _, code := range b.TunerCodes {
		if code < 0 || code >= gen2TunerCodes {
			return fmt.Errorf("board.tuner_codes holds %d, outside 0-%d", code, gen2TunerCodes-1)
		}
	}
	return nil
}
