package experimentcmd

import (
	"context"
	"errors"

	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/config"
	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/textfile"
	"github.com/fded-project/fded/scenes"
)

// startScene runs a daemon in this process, on free loopback ports, and dials its nodes.
func (v *invocation) startScene(ctx context.Context) (nodes client.Nodes, stop func() error, err error) {
	var scene sim.Scene
	if v.options.Scene != "" {
		scene, err = sim.LoadScene(v.options.Scene)
	} else {
		scene, err = loadShipped(v.scene)
		v.options.Scene = "shipped " + v.scene
	}
	if err != nil {
		return nil, nil, err
	}
	cfg := config.Simulated(scene)
	// Unpaced, the nodes would spend the host on idle air while the experiment reads their reports.
	cfg.Sim.Unpaced = false
	// The nodes must outlive an interrupt, since the experiment still talks to them.
	d, err := daemon.Start(context.WithoutCancel(ctx), cfg, daemon.Options{})
	if err != nil {
		return nil, nil, err
	}
	var targets []client.Target
	for _, n := range d.Nodes() {
		targets = append(targets, client.Target{Name: n.Status().Name, Addr: n.Addr})
	}
	if nodes, err = client.DialAll(targets); err != nil {
		return nil, nil, errors.Join(err, d.Stop())
	}
	return nodes, d.Stop, nil
}

func loadShipped(name string) (scene sim.Scene, err error) {
	text, err := scenes.Files.ReadFile(name)
	if err == nil {
		err = textfile.DecodeTOML(text, &scene)
	}
	return scene, err
}
