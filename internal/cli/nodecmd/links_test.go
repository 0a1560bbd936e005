package nodecmd_test

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/pkg/sim"
)

type network struct {
	daemon       *daemon.Daemon
	a, b, c, all fdecli
}

func TestHalfDuplexNetwork(t *testing.T) {
	d := start(t, plainScene("a", "b", "c"), daemon.Options{}, nil)
	n := network{daemon: d, a: fdecli(d.Nodes()[0].Addr), b: fdecli(d.Nodes()[1].Addr), c: fdecli(d.Nodes()[2].Addr)}
	n.all = n.a + "," + n.b + "," + n.c
	n.all.run(t, "wait linked --timeout 5m", 0)
	t.Run("payloads", n.payloads)
	t.Run("files", n.files)
	t.Run("linktest has the air to itself", n.linktest)
	t.Run("an interrupt restores the nodes", n.interrupt)
	t.Run("traffic", n.traffic)
	t.Run("without a board", n.noBoard)
	t.Run("nothing gets through", n.silence)
}

func (n network) files(t *testing.T) {
	data, saved := strings.Repeat("0123456789", 300), filepath.Join(t.TempDir(), "saved")
	sendBoth := func() {
		n.a.run(t, "send b older", 0)
		n.a.try(t.Context(), data, "send b").want(t, 0, "3000 bytes")
	}
	sendBoth()
	n.b.run(t, "recv --file "+saved, 0, "Saved 3000 bytes from a")
	if got, err := os.ReadFile(saved); err != nil || string(got) != data {
		t.Errorf("started late, and behind an older payload, recv saved %d bytes: %v", len(got), err)
	}
	sendBoth()
	n.b.run(t, "recv --raw --timeout 1s", 1, "mixes 2 sends")

	// Another reader has taken the file's start.
	sendBoth()
	n.b.run(t, "recv --count 2", 0)
	n.b.run(t, "recv --file "+saved, 1, "bytes 0 to 1499 of a file from a are missing")
	if got, _ := os.ReadFile(saved); string(got) != data {
		t.Error("a short file replaced the whole one")
	}
}

func (n network) payloads(t *testing.T) {
	n.a.run(t, "send b \x1b[2Jhello", 0, "1 payload to b")
	if o := n.b.run(t, "recv --count 1", 0, "from a", `"\x1b[2Jhello"`); strings.Contains(o.stdout, "\x1b") {
		t.Error("a payload reached the terminal unescaped")
	}
	// More frames than the node's queue holds.
	data := strings.Repeat("0123456789\x00\xff", 1000)
	n.a.try(t.Context(), data, "send 2 --size 40").want(t, 0, "12000 bytes in 300 payloads")
	if got := n.b.run(t, "recv --raw --count 300 --timeout 1m", 0).stdout; got != data {
		t.Errorf("received %d bytes that differ", len(got))
	}
	n.b.run(t, "recv --timeout 50ms", 1, "nothing arrived")
	n.a.run(t, "send nobody hello", 1, `unknown peer "nobody"`)
	n.a.run(t, "send b "+strings.Repeat("x", 5000), 1, "too large")
	n.b.run(t, "links", 0, "a (1)", "follows node 1")
}

func (n network) linktest(t *testing.T) {
	result := n.c.json(t, "linktest --mode hd --mcs 64qam-3/4 --frames 100 --peer "+string(n.b))
	within(t, "prr", result.number("prr"), 0.98, 1)
	within(t, "throughput_mbps", result.number("throughput_mbps"), 33, 54) // a third of this in the shared grid
	if text := n.all.run(t, "schedule", 0).stdout; strings.Contains(text, "base station") {
		t.Errorf("a schedule was left:\n%s", text)
	}
}

func (n network) interrupt(t *testing.T) {
	n.b.run(t, "schedule --hd a --pair a:c", 0, "base station for a in hd, a up with c down")
	ctx, interrupt := context.WithCancel(t.Context())
	defer interrupt()
	go func() {
		for ctx.Err() == nil && n.daemon.Nodes()[0].Status().Link.TrafficRun == 0 {
			time.Sleep(time.Millisecond)
		}
		interrupt()
	}()
	n.a.try(ctx, "", "linktest --mode hd --frames 1000000 --peer "+string(n.b)).want(t, 1, "interrupted")
	n.b.run(t, "schedule", 0, "base station for a in hd, a up with c down")
	n.a.run(t, "schedule", 0, "auto")
	n.b.run(t, "schedule auto", 0, "auto")
	// This is refused while any traffic is left running.
	n.a.run(t, "linktest --mode hd --frames 1 --peer "+string(n.b), 0)
}

func (n network) traffic(t *testing.T) {
	n.a.run(t, "traffic start c", 0, "Sending to c")
	n.a.run(t, "linktest --mode hd --peer "+string(n.b), 1, "busy with another traffic run")
	n.a.run(t, "traffic stop", 0)
	result := n.all.json(t, "traffic run --frames 10 --mcs qpsk-1/2 --size 100")
	within(t, "flows", float64(len(result["flows"].([]any))), 6, 6)
	within(t, "prr", result.number("prr"), 0.95, 1)
	(n.a + "," + n.b).run(t, "traffic run --duration 20ms", 0, "b to a", "simulated")
}

func (n network) noBoard(t *testing.T) {
	n.a.run(t, "status", 0, "half duplex")
	n.a.run(t, "doctor", 0)
	for _, line := range []string{"channel", "validate", "linktest --mode fd --peer " + string(n.b)} {
		n.a.run(t, line, 1, string(n.a))
	}
}

func (n network) silence(t *testing.T) {
	line := "linktest --mode hd --mcs 64qam-3/4 --frames 20 --peer " + string(n.b)
	// First only beacons get through, and then nothing.
	for _, lossDB := range []float64{85, 150} {
		if err := n.daemon.World().SetLinkLoss("a", "b", lossDB); err != nil {
			t.Fatal(err)
		}
		result := n.a.json(t, line)
		within(t, "prr", result.number("prr"), 0, 0)
		within(t, "throughput_mbps", result.number("throughput_mbps"), 0, 0)
	}
}

func TestAFaultIsNamed(t *testing.T) {
	d := start(t, plainScene("a"), daemon.Options{}, nil)
	a := fdecli(d.Nodes()[0].Addr)
	a.run(t, "wait running", 0)
	if err := d.World().Nodes()[0].Inject(sim.Event{Fault: sim.RadioGone, ForS: 1000}); err != nil {
		t.Fatal(err)
	}
	a.run(t, "wait fault", 0)
	a.run(t, "wait locked --timeout 2s", 1, "timed out: its state is fault: ", "radio")
	a.run(t, "doctor", 1, "FAIL  state", "TX is off")
}
