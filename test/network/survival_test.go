//go:build network

package network

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sim"
)

// lostShare returns a function that gives the share of a's data frames that b has missed since.
func (r *rig) lostShare() func() float64 {
	before := r.Nodes()[b].Status().Link.Peers[0]
	return func() float64 {
		now := r.Nodes()[b].Status().Link.Peers[0]
		lost := float64(now.LostFrames - before.LostFrames)
		return lost / (lost + float64(now.ReceivedFrames-before.ReceivedFrames))
	}
}

// The rate is fixed, and too high for the link.
func TestLostFramesAreSentAgain(t *testing.T) {
	scene := crowd(2)
	scene.Links[0].LossDB = new(77.1)
	r := startSlowly(t, scene, 5)
	for h := range host(2) {
		r.fdecli(h, "mcs 64qam-3/4").succeed()
	}

	lost := r.lostShare()
	// Without -w, ping gives its last request only twice the longest round trip so far.
	// With it, ping sends more until it has 200 replies, so the numbers must be checked.
	output, returned := a.begin(t, "ping -i 0.05 -c 200 -s 1400 -w 300 %s", b.ipv4()).succeed(), 0.0
	for number := range 200 {
		if strings.Count(output, fmt.Sprintf("icmp_seq=%d ttl=", number+1)) == 1 {
			returned++
		}
	}
	within(t, "pings returned, each once", returned, 200, 200)
	within(t, "share of their frames lost", lost(), 1.0/7, 0.6)

	sent, saved := filepath.Join(t.TempDir(), "sent"), filepath.Join(t.TempDir(), "saved")
	contents := make([]byte, 50e6)
	_, _ = rand.NewChaCha8([32]byte{}).Read(contents)
	must(t, os.WriteFile(sent, contents, 0o600))
	lost, beganS := r.lostShare(), r.clock.radioS()
	reader := r.fdecli(b, "recv --file "+saved)
	r.fdecli(a, "send b --file "+sent).succeed()
	within(t, "Mbit/s of the file", 8*50/(r.clock.radioS()-beganS), 20, lineMbps)
	within(t, "share of its frames lost", lost(), 1.0/7, 0.6)
	reader.succeed()
	got, err := os.ReadFile(saved)
	if must(t, err); !bytes.Equal(got, contents) {
		t.Errorf("%d bytes arrived, and differ", len(got))
	}
}

var acknowledged = regexp.MustCompile(`bytes_acked:(\d+)`)

// connect starts TCP both ways. The function that it returns waits until each end has had another
// megabyte acknowledged. iperf3 never connects again, so that shows that the connections live.
func connect(t *testing.T) (flows func(after string)) {
	iperf := a.begin(t, "iperf3 --bidir --time 3000 --bitrate 4M --interval 0 --rcv-timeout 600000 --congestion cubic %s", serve(t, b))
	sentBy := func(h host) (total int) {
		for _, match := range acknowledged.FindAllStringSubmatch(h.begin(t, "ss -Htin state established ( src %s )", h.ipv4()).succeed(), -1) {
			n, err := strconv.Atoi(match[1])
			must(t, err)
			total += n
		}
		return total
	}
	flows = func(after string) {
		t.Helper()
		goals := [2]int{sentBy(a) + 1e6, sentBy(b) + 1e6}
		await(t, "TCP after "+after, func() bool {
			iperf.mustBeRunning()
			return sentBy(a) > goals[a] && sentBy(b) > goals[b]
		})
	}
	flows("its start")
	return flows
}

func TestTCPLivesThroughANodesChanges(t *testing.T) {
	scene := crowd(2)
	r := start(t, scene)
	flows, first := connect(t), r.Nodes()[a]
	for _, mode := range []node.Mode{node.HalfDuplex, node.FullDuplex} {
		r.setMode(mode)
		flows("a change of mode")
	}

	before, paths := first.Status().Counters, slices.Clone(sim.ReferenceScene().Nodes[0].Paths)
	paths[1].PhaseDeg += 5
	must(t, r.World().Nodes()[a].SetPaths(paths))
	await(t, "a rewrite", func() bool { return first.Status().Counters.BoardWrites > before.BoardWrites })
	flows("a rewrite of the board")

	must(t, first.Recalibrate(t.Context()))
	await(t, "a calibration", func() bool { return first.Status().Counters.Calibrations > before.Calibrations })
	awaitMode(t, first.Node, node.FullDuplex)
	flows("a recalibration")
}

func TestTCPLivesThroughARestart(t *testing.T) {
	for name, h := range map[string]host{"of the leader": a, "of a follower": b} {
		t.Run(name, func(t *testing.T) {
			n := startBench(t, h)
			flows := connect(t)
			n.restart(h)
			flows("a restart")
		})
	}
}
