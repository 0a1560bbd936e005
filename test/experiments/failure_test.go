package experiments

import (
	"context"
	"io"
	"net"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/experiment"
)

// cable relays connections to addr until it is cut. One process runs a whole
// scene, so this is how one node of it can vanish.
func cable(t *testing.T, addr string) (near string, cut func()) {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	check(t, err)
	ctx, cut := context.WithCancel(t.Context())
	hold := func(c io.Closer) { context.AfterFunc(ctx, func() { _ = c.Close() }) }
	hold(listener)
	go func() {
		for {
			in, err := listener.Accept()
			if err != nil {
				return
			}
			hold(in)
			if out, err := net.Dial("tcp", addr); err == nil {
				hold(out)
				go func() { _, _ = io.Copy(out, in) }()
				go func() { _, _ = io.Copy(in, out) }()
			}
		}
	}()
	return listener.Addr().String(), cut
}

func TestEarlyEnds(t *testing.T) {
	nodes := startScene(t, shipped("link.toml"))
	ctx := t.Context()
	_, err := nodes[0].SetMode(ctx, &fdev1.SetModeRequest{Mode: "hd"})
	check(t, err)
	_, err = nodes[0].SetRate(ctx, &fdev1.SetRateRequest{Mcs: "qpsk-1/2"})
	check(t, err)
	_, err = nodes[1].SetSchedule(ctx, &fdev1.SetScheduleRequest{Schedule: &fdev1.Schedule{Users: []*fdev1.ScheduleUser{{Address: 1}}}})
	check(t, err)
	_, err = nodes[0].Sim.SetLink(ctx, &fdev1.SetLinkRequest{Link: &fdev1.SimLink{A: "base", B: "user", FixedLossDb: new(66.0)}})
	check(t, err)
	const long = "link --duration 20ms --powers 3"

	t.Run("interrupted", func(t *testing.T) {
		before := settings(t, nodes)
		j := start(t, long, addrs(nodes))
		j.awaitFirstPoint(t)
		check(t, j.Process.Signal(os.Interrupt))
		near(t, "TX power", finish[experiment.LinkRow](t, j, 1)[0].TxPowerDBm, 3, 0.01)
		if record, _ := j.record(); record.IncompleteReason != "interrupted" {
			t.Errorf("the reason is %q", record.IncompleteReason)
		}
		wantSettings(t, nodes, before)
	})
	t.Run("killed", func(t *testing.T) {
		before := settings(t, nodes)
		j := start(t, long, addrs(nodes))
		j.awaitFirstPoint(t)
		check(t, j.Process.Kill())
		_ = j.Wait()
		for deadline := time.Now().Add(time.Minute); settings(t, nodes) != before && time.Now().Before(deadline); {
			time.Sleep(100 * time.Millisecond)
		}
		wantSettings(t, nodes, before)
	})
	t.Run("the base station vanishes", func(t *testing.T) {
		before := settings(t, nodes[1:])
		addr, cut := cable(t, nodes[0].Addr)
		j := start(t, long, "--addr", addr+","+nodes[1].Addr)
		j.awaitFirstPoint(t)
		cut()
		finish[experiment.LinkRow](t, j, 1)
		record, _ := j.record()
		if !strings.HasPrefix(record.IncompleteReason, addr) || strings.Contains(record.IncompleteReason, nodes[1].Addr) || !strings.Contains(j.stderr.String(), addr) {
			t.Errorf("only %s should be blamed:\n%s", addr, &j.stderr)
		}
		wantSettings(t, nodes[1:], before)
	})
}

func TestANodeThatLosesItsRadioIsNamed(t *testing.T) {
	text, err := os.ReadFile(shipped("node.toml"))
	check(t, err)
	path := filepath.Join(t.TempDir(), "failing.toml")
	check(t, os.WriteFile(path, append(text, "[[event]]\nat_s = 3.5\nfault = 'radio_gone'\nfor_s = 1000\n"...), 0o600))
	j := start(t, "node --cycles 1 --points 20 --scene", path)
	finish[experiment.NodeRow](t, j, 1)
	if said := j.stderr.String(); !strings.Contains(said, "fdecli: base (") || !strings.Contains(said, "fault") {
		t.Errorf("it said:\n%s", said)
	}
}
