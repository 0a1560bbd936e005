package config

import (
	"errors"

	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/scenes"
)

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
		if scene, err = scenes.Load(c.Sim.SceneFile); err != nil {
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
	if c.BandwidthHz != 0 {
		scene.BandwidthHz = float64(c.BandwidthHz)
	}
	// Making a world checks the scene and fills in its defaults.
	world, err := sim.New(scene, sim.Options{})
	if err != nil {
		return err
	}
	defer world.Close()
	scene.CenterHz, scene.BandwidthHz, scene.Nodes = world.CenterHz(), world.BandwidthHz(), nil
	for _, n := range world.Nodes() {
		scene.Nodes = append(scene.Nodes, n.Spec())
		p.simFullScaleDBm = append(p.simFullScaleDBm, n.Radio().Info().TxFullScaleDBm)
	}
	p.Scene = &scene
	return nil
}
