package daemon

import (
	"errors"
	"io"
	"net/http"

	"go.uber.org/zap"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/history"
	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/internal/daemon/server"
	"github.com/fded-project/fded/internal/daemon/state"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/canceller/gen2"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sdr/uhd"
	"github.com/fded-project/fded/pkg/sim"
)

// Node is a running node, and where it listens.
type Node struct {
	*node.Node
	// The addresses in use, with real port numbers. Each is empty when off.
	Addr, HTTPAddr, Socket string

	name          string
	keeper        *operator.Keeper
	history       *history.Log // nil without a state folder
	feed          *server.Feed
	grpcListeners []*listener
	webListener   *listener
	grpc          *server.Server
	web           *http.Server
}

func (d *Daemon) buildSimulated() (err error) {
	if d.world, err = sim.New(*d.plan.Scene, sim.Options{Paced: !d.plan.Config.Sim.Unpaced}); err != nil {
		return err
	}
	for i, simulated := range d.world.Nodes() {
		simulated.SetHurry(true)
		err := d.buildNode(i, simulated.Radio(), simulated.Board(), func(s *node.Status) {
			simulated.SetHurry(!s.State.Running() && s.State != node.Fault)
			if s.State.Running() {
				simulated.MarkLocked()
			}
		})
		if err != nil {
			return err
		}
	}
	return nil
}

func (d *Daemon) buildHardware() error {
	radio, board, err := openHardware(d.plan)
	if err != nil {
		return err
	}
	if d.plan.Config.StateDir == "" && board != nil {
		d.logs.main.Warn("without state_dir, the board is calibrated anew at every start")
	}
	if err := d.buildNode(0, radio, board, func(*node.Status) {}); err != nil {
		return errors.Join(err, closeDevices(radio, board))
	}
	return nil
}

// openHardware touches no device: the drivers connect when the node starts them.
func openHardware(plan *config.Plan) (sdr.Radio, canceller.Board, error) {
	radio, err := uhd.New(plan.Radio)
	if err != nil || plan.Board == nil {
		return radio, nil, err
	}
	board, err := gen2.Open(*plan.Board)
	if err != nil {
		return nil, nil, errors.Join(err, radio.Close())
	}
	return radio, board, nil
}

func closeDevices(devices ...io.Closer) (err error) {
	for _, device := range devices {
		if device != nil {
			err = errors.Join(err, device.Close())
		}
	}
	return err
}

func (d *Daemon) buildNode(i int, radio sdr.Radio, board canceller.Board, observe func(*node.Status)) (err error) {
	n, cfg := d.nodes[i], d.plan.Nodes[i].Config
	settingsPath := ""
	if dir := d.plan.Config.StateDir; dir != "" {
		if cfg.Store, err = state.Open(dir); err != nil {
			return err
		}
		settingsPath, n.history = keptPath(d.plan, i)+".operator", history.New(keptPath(d.plan, i)+".history")
	}
	n.feed = server.NewFeed(func() *node.Status { return n.Status() }, func(s *fdev1.Status) {
		n.describeKept(s)
		if s.Simulated = d.world != nil; s.Simulated {
			s.SimPace, _ = d.world.Pace()
		}
	})
	cfg.Log = d.logs.main.With(zap.String("node", n.name))
	cfg.OnStatus = func(s *node.Status) {
		observe(s)
		n.feed.Publish(s)
	}
	n.Node, n.keeper, err = operator.NewNode(cfg, radio, board, settingsPath, d.logs.always.With(zap.String("node", n.name)))
	return err
}
