//go:build network

package network

import (
	"context"
	"encoding/json"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sim"
)

const a, b host = 0, 1

// rig is a daemon as `fded --sim --tap fde` makes it, with each interface in a namespace of its own.
type rig struct {
	*daemon.Daemon // nil on a bench
	t              *testing.T
	clock          *clockLog
}

// atUsualLead gives every radio the lead of a good host.
func atUsualLead(scene sim.Scene) sim.Scene {
	for i := range scene.Nodes {
		scene.Nodes[i].Radio.LeadMS = new(3.0)
	}
	return scene
}

// crowd has nodes that all hear each other at 30 dB.
func crowd(count int) sim.Scene {
	scene := sim.DefaultScene()
	pair := scene.Nodes
	scene.Nodes, scene.Links = nil, nil
	for i := range count {
		spec := pair[i%2]
		spec.Name = string(rune('a' + i))
		for _, other := range scene.Nodes {
			scene.Links = append(scene.Links, sim.Link{Between: []string{other.Name, spec.Name}, LossDB: new(65.0)})
		}
		scene.Nodes = append(scene.Nodes, spec)
	}
	return atUsualLead(scene)
}

func start(t *testing.T, scene sim.Scene) *rig {
	cfg := config.Simulated(scene)
	cfg.Tap, cfg.Sim.Unpaced = "fde", false
	d, err := daemon.Start(context.Background(), cfg, daemon.Options{})
	must(t, err)
	r := &rig{d, t, logClock(t, d.Nodes()[0].RadioTimeS)}
	for i := range d.Nodes() {
		host(i).create(t)
	}
	t.Cleanup(func() { must(t, d.Stop()) })
	for i := range d.Nodes() {
		host(i).plugIn(t)
	}
	r.setMode(node.FullDuplex)
	return r
}

// startSlowly is for figures in radio time. A busy host delays ping and iperf3, and that must not count.
func startSlowly(t *testing.T, scene sim.Scene, times int) *rig {
	r := start(t, scene)
	r.World().SetSlowdown(times)
	return r
}

func (r *rig) setMode(mode node.Mode) {
	for _, n := range r.Nodes() {
		must(r.t, n.SetMode(r.t.Context(), mode))
		awaitMode(r.t, n.Node, mode)
	}
	r.clock.sleep(0.3) // for the hellos that tell of it
}

func awaitMode(t *testing.T, n *node.Node, mode node.Mode) {
	await(t, "the mode", func() bool { s := n.Status(); return s.State.Running() && s.Mode == mode && s.Link.Member })
}

func (r *rig) fdecli(h host, line string) *program {
	return begin(r.t, "fdecli --addr %s %s", r.Nodes()[h].Addr, line)
}

// serversStarted gives each server a port of its own. One still listens after its
// client has gone, until the client's last message has crossed the air.
var serversStarted int

// serve starts an iperf3 server for one client, and returns the options that reach it.
func serve(t *testing.T, server host) string {
	port := 5201 + serversStarted
	serversStarted++
	iperf := server.begin(t, "iperf3 --server --one-off --rcv-timeout 600000 --port %d", port)
	await(t, "iperf3's server", func() bool {
		iperf.mustBeRunning()
		return server.begin(t, "ss -Hltn sport %d", port).succeed() != ""
	})
	return "--client " + server.ipv4() + " --port " + strconv.Itoa(port)
}

// iperf returns the payload that TCP delivered, in both directions together, for
// each second of radio time from iperf3's start to its exit.
func (r *rig) iperf(from, to host, options string) (mbps float64) {
	reach := serve(r.t, to)
	beganS := r.clock.radioS()
	output := from.begin(r.t, "iperf3 --json --interval 0 %s %s", reach, options).succeed()
	tookS := r.clock.radioS() - beganS
	var report struct {
		End struct {
			There struct{ Bytes float64 } `json:"sum_received"`
			Back  struct{ Bytes float64 } `json:"sum_received_bidir_reverse"`
		}
		Error string
	}
	if err := json.Unmarshal([]byte(output), &report); err != nil || report.Error != "" {
		r.t.Fatalf("%v: %s", err, output)
	}
	return 8e-6 * (report.End.There.Bytes + report.End.Back.Bytes) / tookS
}

var reply = regexp.MustCompile(`\[(\d+\.\d+)\] .* time=([\d.]+) ms\n`)

// roundTripsMS converts the output of `ping -D` to radio time, and sorts it.
func (r *rig) roundTripsMS(output string) (ms []float64) {
	for _, match := range reply.FindAllStringSubmatch(output, -1) {
		sinceEpoch, err := time.ParseDuration(match[1] + "s")
		must(r.t, err)
		took, err := time.ParseDuration(match[2] + "ms")
		must(r.t, err)
		arrived := time.Unix(0, 0).Add(sinceEpoch)
		ms = append(ms, 1e3*(r.clock.at(arrived)-r.clock.at(arrived.Add(-took))))
	}
	if len(ms) == 0 || strings.Contains(output, "DUP!") {
		r.t.Fatalf("no reply, or one that came twice:\n%s", output)
	}
	slices.Sort(ms)
	return ms
}

func (r *rig) medianMS(output string) float64 {
	ms := r.roundTripsMS(output)
	return ms[len(ms)/2]
}
