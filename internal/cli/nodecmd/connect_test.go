package nodecmd_test

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/internal/daemon/config"
)

func TestWrongUsageIsFoundBeforeConnecting(t *testing.T) {
	nowhere := fdecli(freeAddr(t))
	for line, cause := range map[string]string{
		"wait": "1 arg", "wait lockd": "not a state", "wait locked --timeout -1s": "write a time",
		"mode full": "hd or fd", "power nan": "not a power", "power 1 2": "not a power", "power -x": "unknown shorthand",
		"center fast": "not a frequency", "mcs 8psk": "unknown MCS", "codes 1/2/3": "ATT/PHASE/CF/CQ", "tuner 1/2": "three whole",
		"plot x.jpg": ".png or .svg", "validate --plot x": ".png or .svg", "capture dir/": "no file name", "capture x --samples 0": "at least 1",
		"linktest": "--peer", "linktest --peer 7901": "HOST:PORT", "linktest --peer x --frames 0": "at least 1", "linktest --peer x --size -1": "size",
		"send b x --file y": "not both", "recv --raw --json": "not both", "schedule --pair b": "UPLINK:DOWNLINK", "schedule auto --fd b": "not both",
		"traffic run": "two nodes", "status --tls-ca x": "all three", "status --addr " + string(nowhere): "twice", "status --addr=": "not a node's address",
	} {
		nowhere.run(t, line, 2, cause)
	}
	fdecli("").run(t, "status --addr=", 2)
	fdecli("").run(t, "power --help", 0, "power -10dBm")
	fdecli("").run(t, "version", 0, "fdecli ")
}

func TestSeveralNodes(t *testing.T) {
	d := start(t, plainScene("a", "b"), daemon.Options{}, nil)
	dead, path := freeAddr(t), filepath.Join(t.TempDir(), "nodes.toml")
	text := fmt.Sprintf("node = [{name = 'one', addr = '%s'}, {name = 'gone', addr = '%s'}, {addr = '%s'}]", d.Nodes()[0].Addr, dead, d.Nodes()[1].Addr)
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	inventory := "--inventory " + path + " "
	fdecli("one,"+d.Nodes()[1].Addr).run(t, inventory+"wait running", 0)
	if table := fdecli("").run(t, inventory+"status", 1, "unreachable", "1 of 3 nodes failed").stdout; strings.Count(table, "\n") != 4 {
		t.Errorf("want a header and three rows:\n%s", table)
	}
	rows := fdecli("").run(t, inventory+"power -3 --json", 1).objects(t)
	if len(rows) != 3 || rows[0]["node"] != "one" || rows[1]["reachable"] != false || rows[2]["wanted_tx_power_dbm"] != -3.0 {
		t.Errorf("%v", rows)
	}
	if refused := fdecli("").run(t, inventory+"power 99 --json", 1).objects(t)[0]; refused["reachable"] != true || refused["error"] == "" {
		t.Errorf("%v", refused)
	}
	if _, listed := fdecli("one").json(t, inventory+"status")["reachable"]; listed {
		t.Error("a single --addr must give the plain object")
	}
	fdecli("").run(t, inventory+"watch --count 1", 1, "gone  unreachable", "one  ")
	fdecli("").run(t, inventory+"doctor", 1, "== gone", "FAIL  daemon", "OK    daemon")
	fdecli("").run(t, inventory+"capture x", 2, "one node")
}

func TestWaitOutlastsAnAbsentDaemonAndWatchDoesNot(t *testing.T) {
	addr := fdecli(freeAddr(t))
	addr.run(t, "status", 1, "nothing is listening")
	addr.run(t, "wait locked --timeout 300ms", 1, "timed out", "nothing is listening")

	done := make(chan outcome)
	go func() { done <- addr.try(t.Context(), "", "wait running") }()
	time.Sleep(200 * time.Millisecond)
	d := start(t, plainScene("a"), daemon.Options{}, func(c *config.Config) { c.Server.Listen = config.Endpoint(addr) })
	(<-done).want(t, 0)

	interrupted, cancel := context.WithCancel(t.Context())
	cancel()
	addr.try(interrupted, "", "watch").want(t, 0)
	addr.try(interrupted, "", "wait fault").want(t, 1, "interrupted")
	go func() { done <- addr.try(t.Context(), "", "watch") }()
	time.Sleep(200 * time.Millisecond)
	_ = d.Stop()
	(<-done).want(t, 1, string(addr))
}

func TestTLSAndUnixSocket(t *testing.T) {
	// A test's own folder has too long a name for a socket.
	ours, err := os.MkdirTemp("", "fde")
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = os.RemoveAll(ours) })
	theirs := t.TempDir()
	for _, dir := range []string{ours, theirs} {
		fdecli("").run(t, "certs --node n --operator alice --read-only bob --dir "+dir, 0)
	}
	node := start(t, plainScene("a"), daemon.Options{}, func(c *config.Config) {
		c.TLS = access.TLSFiles{CA: ours + "/ca.crt", Cert: ours + "/node-n.crt", Key: ours + "/node-n.key"}
		c.Server.Socket = ours + "/s"
	}).Nodes()[0]
	as := func(caDir, client string) string {
		return fmt.Sprintf(" --tls-ca %s/ca.crt --tls-cert %s.crt --tls-key %[2]s.key", caDir, client)
	}
	tcp := fdecli(node.Addr)
	tcp.run(t, "mcs auto"+as(ours, ours+"/client-alice"), 0)
	tcp.run(t, "status"+as(ours, ours+"/client-bob"), 0)
	tcp.run(t, "mcs auto"+as(ours, ours+"/client-bob"), 1, "operator")
	tcp.run(t, "status", 1, "--tls-ca")
	tcp.run(t, "status"+as(ours, theirs+"/client-alice"), 1, "refused your certificate")
	tcp.run(t, "wait locked --timeout 0"+as(theirs, ours+"/client-alice"), 1, "not from your CA")
	tcp.run(t, "status"+as(ours, ours+"/nobody"), 1, "nobody.crt")
	fdecli("unix:"+node.Socket).run(t, "status", 0, "simulated")
	fdecli(ours+"/absent").run(t, "status", 1, "no such socket")

	plain := start(t, plainScene("a"), daemon.Options{}, func(c *config.Config) { c.Server.HTTP = "127.0.0.1:0" }).Nodes()[0]
	fdecli(plain.Addr).run(t, "status"+as(ours, ours+"/client-alice"), 1, "does not use TLS")
	fdecli(plain.HTTPAddr).run(t, "status", 1, "cannot connect")
}
