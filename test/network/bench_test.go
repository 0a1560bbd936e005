//go:build network

package network

import (
	"context"
	"os/exec"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/link/tap"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sim"
)

// bench has two nodes and their interfaces without a daemon, for what a daemon's
// simulation cannot do: restart one node alone.
type bench struct {
	*rig
	configs []node.Config
	radios  [2]*benchRadio
	boards  [2]canceller.Board
	nodes   [2]*node.Node
	stops   [2]func()
}

// benchRadio outlives its node, and keeps to real time once paced.
type benchRadio struct {
	sdr.Radio
	paced atomic.Bool
	now   atomic.Int64 // in ticks
	due   time.Time
}

func (r *benchRadio) Close() error { return nil }

func (r *benchRadio) Receive(buf []complex64) (sdr.Block, error) {
	block, err := r.Radio.Receive(buf)
	if err == nil {
		r.reach(block.At)
	}
	return block, err
}

func (r *benchRadio) Skip(until sdr.Ticks) (sdr.Ticks, error) {
	if now := sdr.Ticks(r.now.Load()); now != 0 {
		until = min(until, now+20_000)
	}
	now, err := r.Radio.(sdr.Virtual).Skip(until)
	if err == nil {
		r.reach(now)
	}
	return now, err
}

func (r *benchRadio) seconds() float64 { return float64(r.now.Load()) / r.Info().SampleRateHz }

func (r *benchRadio) reach(now sdr.Ticks) {
	passedS := float64(int64(now)-r.now.Swap(int64(now))) / r.Info().SampleRateHz
	if r.paced.Load() {
		r.due = r.due.Add(time.Duration(passedS * 1e9))
	}
	if early := time.Until(r.due); early > time.Millisecond {
		time.Sleep(early)
	} else if early < -20*time.Millisecond {
		r.due = time.Now()
	}
}

type benchBoard struct{ canceller.Board }

func (benchBoard) Close() error { return nil }

// startBench gives the host `lasting` an interface that was made beforehand, as a service's is.
func startBench(t *testing.T, lasting host) *bench {
	plan, err := config.Simulated(crowd(2)).Plan()
	must(t, err)
	world, err := sim.New(*plan.Scene, sim.Options{})
	must(t, err)
	n := &bench{rig: &rig{t: t}}
	for h := range host(2) {
		if h == lasting {
			h.stay(t)
			run(t, "ip tuntap add dev %s mode tap", h.device())
			t.Cleanup(func() { must(t, exec.Command("ip", "link", "delete", h.device()).Run()) })
		} else {
			h.create(t)
		}
		n.configs = append(n.configs, plan.Nodes[h].Config)
		n.radios[h], n.boards[h] = &benchRadio{Radio: world.Nodes()[h].Radio()}, benchBoard{world.Nodes()[h].Board()}
		n.boot(h)
	}
	t.Cleanup(func() {
		var stopping sync.WaitGroup
		for _, stop := range n.stops {
			stopping.Go(stop)
		}
		world.Close()
		stopping.Wait()
	})
	for h := range host(2) {
		awaitMode(t, n.nodes[h], node.FullDuplex)
	}
	for h := range host(2) {
		n.radios[h].paced.Store(true)
	}
	n.clock = logClock(t, n.radios[0].seconds)
	n.clock.sleep(0.3)
	a.plugIn(t)
	b.plugIn(t)
	return n
}

func (n *bench) boot(h host) {
	started, err := node.New(n.configs[h], n.radios[h], n.boards[h])
	must(n.t, err)
	device, err := tap.Open(h.device(), started.Transport())
	must(n.t, err)
	ctx, cancel := context.WithCancel(context.Background())
	var running sync.WaitGroup
	for _, part := range []func(context.Context) error{started.Run, device.Run} {
		running.Go(func() {
			if err := part(ctx); err != nil {
				n.t.Error(err)
			}
		})
	}
	n.nodes[h], n.stops[h] = started, func() { cancel(); running.Wait() }
}

// restart leaves a node nothing of its earlier life, not even its calibration.
func (n *bench) restart(h host) {
	n.stops[h]()
	n.boot(h)
}
