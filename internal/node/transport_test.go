package node_test

import (
	"bytes"
	"fmt"
	"testing"

	"github.com/fded-project/fded/internal/link"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sim"
)

func TestModeSwitchLosesNoQueuedFrame(t *testing.T) {
	r := linked(t, sim.DefaultScene())
	payload := func(from, i int) []byte { return bytes.Repeat(fmt.Appendf(nil, "%d:%03d ", from, i), 200) }
	for _, mode := range []node.Mode{node.HalfDuplex, node.FullDuplex} {
		for from, n := range r.nodes {
			for i := range link.SendQueuePayloads {
				must(t, n.Transport().Send(mac.Address(2-from), payload(from, i)))
			}
		}
		r.setMode(mode)
		r.cycles(0, 2)
		for to, n := range r.nodes {
			if p := n.Status().Link.Peers[0]; p.LostFrames != 0 || p.QueuedFrames != 0 || p.MCS != phy.Fastest {
				t.Fatalf("switching to %s: %+v", mode, p)
			}
			for i := range link.SendQueuePayloads {
				if d, err := n.Transport().Receive(r.ctx); err != nil || !bytes.Equal(d.Payload, payload(1-to, i)) {
					t.Fatalf("payload %d at node %d: %.12q, %v", i, to, d.Payload, err)
				}
			}
		}
	}
}

func TestPeerHoldsFramesDuringRecalibration(t *testing.T) {
	r := linked(t, sim.DefaultScene())
	r.do(func() error { return r.nodes[0].Recalibrate(r.ctx) })
	r.state(0, node.Calibrating, 1)
	must(t, r.nodes[1].Transport().Send(1, []byte("wait for me")))
	r.nearBest(0, r.state(0, node.Locked, 20))
	r.agree(true)
	if p := r.cycles(0, 1).Link.Peers[0]; p.ReceivedFrames != 1 {
		t.Errorf("%+v", p)
	}
}
