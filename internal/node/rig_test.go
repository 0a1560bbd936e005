package node_test

import (
	"context"
	"flag"
	"fmt"
	"math"
	"slices"
	"sync"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"
	"go.uber.org/zap/zaptest"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/pkg/solver"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// rig runs real nodes on simulated time. A node stands still from when it
// reports a status until the test asks for the next, so the test can compare
// the status with the truth, and change the world at a known moment.
type rig struct {
	t      testing.TB
	world  *sim.World
	sims   []*sim.Node
	nodes  []*node.Node
	ctx    context.Context
	stop   func()
	events chan event
	paused chan struct{}
}

type event struct {
	index  int
	status *node.Status
	resume chan struct{}
}

var leadMS = flag.Float64("lead", 0.3, "lead in ms of the radios whose scene sets none")

// eachLead runs a scenario at a simulator's lead, a good host's and a poor one's.
func eachLead(t *testing.T, scenario func(t *testing.T, leadMS float64)) {
	leads := []float64{0.3, 3, 10}
	if testing.Short() {
		leads = []float64{3}
	}
	for _, ms := range leads {
		t.Run(fmt.Sprintf("lead %g ms", ms), func(t *testing.T) { scenario(t, ms) })
	}
}

func withLead(scene sim.Scene, ms float64) sim.Scene {
	scene.Nodes = slices.Clone(scene.Nodes)
	for i := range scene.Nodes {
		scene.Nodes[i].Radio.LeadMS = &ms
	}
	return scene
}

// lead is the first node's.
func (r *rig) lead() time.Duration {
	return time.Duration(r.nodes[0].Status().LeadS * float64(time.Second))
}

// reaction is the longest that the receiver may be over its limit: what the radio
// already holds, and two blocks, in the first of which the overload shows.
func (r *rig) reaction() time.Duration { return r.lead() + 213*time.Microsecond }

func start(t testing.TB, scene sim.Scene, options ...func(*node.Config)) *rig {
	t.Helper()
	return startWrapped(t, scene, func(_ int, radio sdr.Radio) sdr.Radio { return radio }, options...)
}

// startWrapped gives each node what wrap makes of its radio.
func startWrapped(t testing.TB, scene sim.Scene, wrap func(int, sdr.Radio) sdr.Radio, options ...func(*node.Config)) *rig {
	t.Helper()
	if scene.Nodes[0].Radio.LeadMS == nil {
		scene = withLead(scene, *leadMS)
	}
	world, err := sim.New(scene, sim.Options{})
	must(t, err)
	ctx, cancel := context.WithCancel(context.Background())
	r := &rig{t: t, world: world, sims: world.Nodes(), ctx: ctx, events: make(chan event)}
	for i, s := range r.sims {
		cfg := node.Config{
			Name: s.Name(), Address: mac.Address(i + 1), CenterHz: world.CenterHz(), TxPowerDBm: *s.Spec().TxPowerDBm, Mode: node.FullDuplex,
			Limits:   node.Limits{TxAllowed: true, LowHz: 800e6, HighHz: 1e9, MaxTxPowerDBm: 12, RxPeakDBm: node.DefaultRxPeakDBm},
			Log:      zaptest.NewLogger(t, zaptest.Level(zap.InfoLevel)).Named(s.Name()),
			OnStatus: func(status *node.Status) { r.report(i, status) },
		}
		for _, option := range options {
			option(&cfg)
		}
		n, err := node.New(cfg, wrap(i, s.Radio()), s.Board())
		must(t, err)
		r.nodes = append(r.nodes, n)
	}
	var running sync.WaitGroup
	for _, n := range r.nodes {
		running.Go(func() {
			if err := n.Run(ctx); err != nil {
				t.Error(err)
			}
		})
	}
	r.stop = sync.OnceFunc(func() {
		cancel()
		running.Wait()
		world.Close()
	})
	t.Cleanup(r.stop)
	return r
}

func (r *rig) report(index int, status *node.Status) {
	if status.State.Running() {
		r.sims[index].MarkLocked()
	}
	e := event{index, status, make(chan struct{})}
	select {
	case r.events <- e:
		select {
		case <-e.resume:
		case <-r.ctx.Done():
		}
	case <-r.ctx.Done():
	}
}

func (r *rig) resume() {
	if r.paused != nil {
		close(r.paused)
		r.paused = nil
	}
}

func (r *rig) next() event {
	r.resume()
	e := <-r.events
	r.paused = e.resume
	return e
}

// until runs to the first status of a node that satisfies done, within so many seconds of radio time.
func (r *rig) until(index int, withinS float64, what string, done func(*node.Status) bool) *node.Status {
	r.t.Helper()
	deadline := r.nodes[index].Status().RadioTimeS + withinS
	for {
		e := r.next()
		if e.index == index && done(e.status) {
			return e.status
		}
		if s := r.nodes[index].Status(); s.RadioTimeS > deadline {
			r.t.Fatalf("%s: not %s within %g s: %s (%s%s), %s (%s), RF %.1f dB at %.1f dBm, link %+v",
				s.Name, what, withinS, s.State, s.Step, s.Reason, s.Mode, s.ModeReason, s.RFSICDB, s.TxPowerDBm, s.Link)
		}
	}
}

// poll is until for nodes that never stand still.
func (r *rig) poll(withinS float64, what string, done func() bool) {
	r.t.Helper()
	for deadline := r.nodes[0].RadioTimeS() + withinS; !done(); time.Sleep(2 * time.Millisecond) {
		if s := r.nodes[0].Status(); s.RadioTimeS > deadline {
			r.t.Fatalf("not %s within %g s: %s (%s%s), %+v", what, withinS, s.State, s.Step, s.Reason, s.Counters)
		}
	}
}

func (r *rig) state(index int, want node.State, withinS float64) *node.Status {
	r.t.Helper()
	return r.until(index, withinS, string(want), func(s *node.Status) bool { return s.State == want })
}

func (r *rig) running(index int) *node.Status {
	r.t.Helper()
	return r.until(index, 20, "running", func(s *node.Status) bool { return s.State.Running() })
}

// cycles runs a node for so many cycles.
func (r *rig) cycles(index int, count uint64) *node.Status {
	r.t.Helper()
	last := r.nodes[index].Status().Counters.Cycles + count
	return r.until(index, float64(count)+20, "cycling", func(s *node.Status) bool { return s.Counters.Cycles >= last && s.State.Running() })
}

// call lets time run while a command is served.
func (r *rig) call(command func() error) error {
	done := make(chan error, 1)
	go func() { done <- command() }()
	for {
		r.resume()
		select {
		case err := <-done:
			return err
		case e := <-r.events:
			r.paused = e.resume
		}
	}
}

func (r *rig) do(command func() error) {
	r.t.Helper()
	must(r.t, r.call(command))
}

// bestDB is the most that the true board could cancel of the true channel.
func bestDB(t testing.TB, truth sim.Truth) float64 {
	t.Helper()
	s, err := solver.New(truth.Tables())
	must(t, err)
	best, err := s.Best(truth.Channel, solver.Options{})
	must(t, err)
	return best.RFSICDB
}

// nearBest checks the node against the truth, and returns how far short of the best it is.
func (r *rig) nearBest(index int, status *node.Status) float64 {
	r.t.Helper()
	truth := r.sims[index].Truth()
	best := bestDB(r.t, truth)
	r.t.Logf("%s at %.2f s: true RF %.2f dB, best %.2f, reported %.2f", status.State, status.RadioTimeS, truth.RFSICDB, best, status.RFSICDB)
	atLeast(r.t, "true RF cancellation", truth.RFSICDB, min(best-1, 64))
	near(r.t, "reported RF cancellation", status.RFSICDB, truth.RFSICDB, 1)
	return best - truth.RFSICDB
}

func must(t testing.TB, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func atLeast(t testing.TB, what string, got, want float64) {
	t.Helper()
	if !(got >= want) {
		t.Errorf("%s is %.4g, want at least %.4g", what, got, want)
	}
}

func atMost(t testing.TB, what string, got, want float64) {
	t.Helper()
	if !(got <= want) {
		t.Errorf("%s is %.4g, want at most %.4g", what, got, want)
	}
}

func near(t testing.TB, what string, got, want, within float64) {
	t.Helper()
	if !(math.Abs(got-want) <= within) {
		t.Errorf("%s is %.4g, want %.4g within %g", what, got, want, within)
	}
}
