//go:build network

package network

import (
	"bytes"
	"os"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/scenes"
)

// lineMbps is the PHY's fastest rate, which no direction can pass.
const lineMbps = 54

// loaded runs TCP both ways, and pings meanwhile.
func (r *rig) loaded(congestionControl string) (mbps, pingMS float64) {
	ping := a.begin(r.t, "ping -D -i 0.2 -c 3000 %s", b.ipv4())
	mbps = r.iperf(a, b, "--bidir --bytes 20M --congestion "+congestionControl)
	return mbps, r.medianMS(ping.end())
}

func TestFullDuplexDoublesTCP(t *testing.T) {
	r := startSlowly(t, crowd(2), 10)
	within(t, "median ping on an idle link, ms", r.medianMS(a.begin(t, "ping -D -i 0.1 -c 31 %s", b.ipv4()).succeed()), 6, 18)
	full, pingMS := r.loaded("cubic")
	within(t, "Mbit/s in full duplex", full, 64, 2*lineMbps)
	within(t, "median ping meanwhile, ms", pingMS, 6, 60)
	r.setMode(node.HalfDuplex)
	half := r.iperf(a, b, "--bidir --bytes 15M --congestion cubic")
	within(t, "Mbit/s in half duplex", half, 32, lineMbps)
	within(t, "gain", full/half, 1.8, 2.2)
}

// BBR sizes its window by the shortest round trip on the host's clock, so it also
// needs a simulator that is as slow when idle as under load.
func TestBBR(t *testing.T) {
	if offered, _ := os.ReadFile("/proc/sys/net/ipv4/tcp_available_congestion_control"); !bytes.Contains(offered, []byte("bbr")) {
		t.Skip("this kernel has no BBR")
	}
	r := startSlowly(t, crowd(2), 10)
	full, pingMS := r.loaded("bbr")
	within(t, "Mbit/s in full duplex", full, 64, 2*lineMbps)
	within(t, "median ping meanwhile, ms", pingMS, 6, 60)
}

func TestTCPInTheLab(t *testing.T) {
	scene, err := scenes.Shipped("lab")
	must(t, err)
	mbps, pingMS := startSlowly(t, scene, 10).loaded("cubic")
	within(t, "Mbit/s", mbps, 58, 2*lineMbps)
	within(t, "median ping meanwhile, ms", pingMS, 6, 60)
}

func TestFourNodesShareTheAir(t *testing.T) {
	// What the release's fixed plan carried of test frames, with all twelve flows busy.
	const releasedMbps = 81.0
	r := startSlowly(t, crowd(4), 10)
	within(t, "Mbit/s of one flow", r.iperf(2, 1, "--bytes 12M --congestion cubic"), 32, lineMbps)

	var clients []*program
	for i := range host(4) {
		for j := range i {
			clients = append(clients, i.begin(t, "iperf3 --bidir --time 600 --interval 0 --congestion cubic %s", serve(t, j)))
		}
	}
	r.clock.sleep(3.5)
	for _, client := range clients {
		client.mustBeRunning()
	}
	var flows []float64
	total, squares := 0.0, 0.0
	for _, n := range r.Nodes() {
		for _, p := range n.Status().Link.Peers {
			flows, total, squares = append(flows, p.DeliveredMbps), total+p.DeliveredMbps, squares+p.DeliveredMbps*p.DeliveredMbps
		}
	}
	t.Logf("flows of %.2f to %.2f Mbit/s", slices.Min(flows), slices.Max(flows))
	within(t, "Mbit/s of all flows", total, 0.95*releasedMbps, 2*lineMbps)
	within(t, "Jain's index", total*total/squares/12, 0.95, 1.001)
}
