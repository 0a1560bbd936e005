//go:build hardware

package daemon

import (
	"syscall"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/testkit/lab"
	"github.com/fded-project/fded/test/hardware/rig"
)

func TestTwoDaemonsLinkInTheLab(t *testing.T) {
	t.Parallel()
	scene := lab.Scene()
	for i := range scene.Nodes {
		scene.Nodes[i].Board = "gen2"
	}
	rigA, rigB := rig.NewPair(t, rig.Options{Scene: &scene})
	siteB := siteOn(t, rigB)
	siteB.address = 2
	a, b := siteOn(t, rigA).start(), siteB.start()
	for _, p := range []*process{a, b} {
		s := p.until("in full duplex", coldS, func(s *fdev1.Status) bool { return client.Running(s) && s.GetMode() == "fd" })
		t.Logf("%s by %.1f s: true RF %.1f dB, noise rise %.1f dB", s.GetState(), s.GetRadioTimeS(), p.Node.Truth().StillRFSICDB, s.GetNoiseRiseDb())
	}

	var result client.LinkResult
	must(t, a.cli(&result, "linktest", "--peer", "unix:"+b.socket(), "--mode", "fd", "--mcs", "64qam-3/4", "--size", "1500", "--frames", size("3000", "30000")))
	t.Logf("%+v", result)
	between(t, "throughput, Mbit/s", result.ThroughputMbps, 70, 108)
	for _, p := range []*process{a, b} {
		must(t, p.signal(syscall.SIGTERM))
		p.wantSafe()
	}
}
