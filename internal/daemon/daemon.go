// Package daemon is fded as a library: it makes the nodes that a plan describes,
// serves them, reloads them and stops them.
package daemon

import (
	"context"
	"errors"
	"fmt"
	"io"
	"sync"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"

	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/common/version"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sim"
)

// nodeStopTimeout bounds the wait for a node that is stuck inside a driver.
const nodeStopTimeout = 10 * time.Second

// Options are what a config does not say. The zero value is a silent daemon.
type Options struct {
	// Log takes the log. It may block: lines are then dropped, and counted.
	Log io.Writer
	// Display takes a simulated daemon's line a second. When it fails, the daemon stops.
	Display io.Writer
	// Demo keeps traffic going between the first two nodes until a caller changes anything.
	Demo bool
}

// Daemon runs one node on hardware, or every node of a scene.
type Daemon struct {
	nodes   []*Node
	world   *sim.World // nil on hardware
	keyring *access.Keyring
	demo    *demo
	logs    *logs
	support *supportDesk

	reloading sync.Mutex
	plan      *config.Plan // guarded by reloading, once started

	ctx     context.Context // ends when the daemon begins to stop
	stop    context.CancelFunc
	running sync.WaitGroup // the nodes
	helpers sync.WaitGroup // everything else
	done    chan struct{}

	failing sync.Mutex
	err     error
}

// Start returns once every node is listening and has begun to start. The daemon
// runs until ctx ends, Stop is called or a node fails for good.
func Start(ctx context.Context, cfg config.Config, options Options) (*Daemon, error) {
	plan, err := cfg.Plan()
	if err != nil {
		return nil, err
	}
	d := &Daemon{plan: plan, support: &supportDesk{config: plan.Config}, done: make(chan struct{})}
	d.logs = newLogs(d.support.tee(options.Log), zapcore.Level(cfg.LogLevel))
	d.ctx, d.stop = context.WithCancel(ctx)
	if plan.Keys != nil {
		d.keyring = access.NewKeyring(plan.Keys)
	}
	if err = d.build(); err == nil {
		err = d.openTaps()
	}
	if err != nil {
		d.stop()
		d.helpers.Wait()
		d.release()
		return nil, err
	}
	if options.Demo && len(d.nodes) >= 2 && plan.Nodes[0].Tap == "" {
		d.demo = &demo{ends: [2]*node.Node{d.nodes[0].Node, d.nodes[1].Node}}
		d.helpers.Go(func() { d.demo.run(d.ctx) })
	}
	d.announce()
	for _, n := range d.nodes {
		d.serve(n, access.NewGuard(d.keyring, d.logs.always.With(zap.String("node", n.name))))
		d.helpers.Go(func() { n.keeper.Run(d.ctx) })
		if n.history != nil {
			d.helpers.Go(func() { n.history.Record(d.ctx, n.feed.Status, d.logs.main.With(zap.String("node", n.name))) })
		}
		d.running.Go(func() {
			if err := n.Run(d.ctx); err != nil {
				d.fail(fmt.Errorf("node %q: %w", n.name, err))
			}
		})
	}
	if options.Display != nil && d.world != nil {
		d.helpers.Go(func() { d.display(options.Display) })
	}
	context.AfterFunc(d.ctx, d.shutDown)
	return d, nil
}

// build takes the ports first, so that a second daemon fails before it has
// touched the first one's devices or state.
func (d *Daemon) build() error {
	for _, planned := range d.plan.Nodes {
		n := &Node{name: planned.Name}
		d.nodes = append(d.nodes, n)
		if err := n.listen(planned, d.plan.SocketGID); err != nil {
			return err
		}
	}
	if d.plan.Scene != nil {
		return d.buildSimulated()
	}
	return d.buildHardware()
}

func (d *Daemon) announce() {
	d.logs.main.Info("starting", zap.String("version", version.String()), zap.Bool("simulated", d.world != nil))
	for i, n := range d.nodes {
		fields := []zap.Field{zap.String("node", n.name)}
		for _, l := range []struct{ key, addr string }{{"grpc", n.Addr}, {"socket", n.Socket}, {"web", d.webURL(n)}} {
			if l.addr != "" {
				fields = append(fields, zap.String(l.key, l.addr))
			}
		}
		d.logs.always.Info("listening", fields...)
		if !d.plan.Nodes[i].Limits.TxAllowed {
			d.logs.main.Warn("the node only listens until limits.tx_allowed is true", zap.String("node", n.name))
		}
	}
	d.warnOfPlan()
}

// Nodes returns the nodes, in the scene's order.
func (d *Daemon) Nodes() []*Node { return d.nodes }

// World returns the simulator, or nil on hardware.
func (d *Daemon) World() *sim.World { return d.world }

// Stop begins to shut the daemon down, and waits.
func (d *Daemon) Stop() error {
	d.stop()
	return d.Wait()
}

// Wait returns once everything has stopped, with the failure that caused it, if any.
func (d *Daemon) Wait() error {
	<-d.done
	d.failing.Lock()
	defer d.failing.Unlock()
	return d.err
}

// fail stops the daemon, and keeps the first cause.
func (d *Daemon) fail(err error) {
	d.failing.Lock()
	defer d.failing.Unlock()
	if d.err == nil {
		d.err = err
	}
	d.stop()
}

// shutDown follows the end of d.ctx, at which the nodes turn their transmitters
// off without waiting for any of this.
func (d *Daemon) shutDown() {
	defer close(d.done)
	var servers sync.WaitGroup
	for _, n := range d.nodes {
		servers.Go(n.stopServing)
	}
	stopped := make(chan struct{})
	go func() {
		d.running.Wait()
		servers.Wait()
		d.helpers.Wait()
		close(stopped)
	}()
	select {
	case <-stopped:
		d.logs.main.Info("stopped; TX is off")
	case <-time.After(nodeStopTimeout):
		d.fail(errors.New("a node did not stop in " + nodeStopTimeout.String() + ": a driver may be stuck"))
	}
	d.release()
}

func (d *Daemon) release() {
	for _, n := range d.nodes {
		n.hangUp()
	}
	if d.world != nil {
		d.world.Close()
	}
	d.logs.close()
}
