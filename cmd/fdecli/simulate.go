package main

import (
	"context"

	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/pkg/sim"
)

// simulate runs a daemon in this process, on free loopback ports.
func simulate(ctx context.Context, scene sim.Scene) (nodes []client.Target, stop func() error, err error) {
	cfg := config.Simulated(scene)
	// Unpaced, the nodes would spend the host on idle air while an experiment reads their reports.
	cfg.Sim.Unpaced = false
	d, err := daemon.Start(ctx, cfg, daemon.Options{})
	if err != nil {
		return nil, nil, err
	}
	for _, n := range d.Nodes() {
		nodes = append(nodes, client.Target{Name: n.Status().Name, Addr: n.Addr})
	}
	return nodes, d.Stop, nil
}
