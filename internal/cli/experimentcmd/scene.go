package experimentcmd

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/scenes"
)

// Simulator runs a scene's nodes until stop is called. The program's main
// supplies it, so that fdecli's own packages stay plain clients of the daemon.
type Simulator func(ctx context.Context, scene sim.Scene) (nodes []client.Target, stop func() error, err error)

// startScene runs the chosen scene, and dials its nodes.
func (v *invocation) startScene(ctx context.Context) (nodes client.Nodes, stop func() error, err error) {
	var scene sim.Scene
	if v.options.Scene != "" {
		scene, err = scenes.Load(v.options.Scene)
	} else {
		scene, err = scenes.Shipped(strings.TrimSuffix(v.scene, ".toml"))
		v.options.Scene = "shipped " + v.scene
	}
	if err != nil {
		return nil, nil, err
	}
	scene.BandwidthHz = cmp.Or(float64(v.bandwidth), scene.BandwidthHz)
	// The nodes must outlive an interrupt, since the experiment still talks to them.
	targets, stop, err := v.start(context.WithoutCancel(ctx), scene)
	if err != nil {
		return nil, nil, err
	}
	if nodes, err = client.DialAll(targets); err != nil {
		return nil, nil, errors.Join(err, stop())
	}
	return nodes, stop, nil
}
