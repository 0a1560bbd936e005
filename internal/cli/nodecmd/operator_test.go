package nodecmd_test

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/cli"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/internal/daemon/config"
)

const commandLineVariable = "FDECLI_TEST_COMMAND_LINE"

// The test binary becomes fdecli, for a test that must kill it.
func init() {
	if line := os.Getenv(commandLineVariable); line != "" {
		root := cli.Root(nil)
		root.SetArgs(strings.Fields(line))
		os.Exit(usage.Execute(root))
	}
}

func eventually(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(3 * time.Minute); !done(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting for %s", what)
		}
	}
}

func TestAnOperatorsDay(t *testing.T) {
	dir := t.TempDir()
	state := filepath.Join(dir, "state")
	d := start(t, plainScene("a", "b"), daemon.Options{}, func(c *config.Config) { c.StateDir = state })
	a, b := fdecli(d.Nodes()[0].Addr), fdecli(d.Nodes()[1].Addr)
	(a + ",b").run(t, "wait linked --timeout 5m", 0)

	t.Run("a node has the same names everywhere", func(t *testing.T) {
		inventory := filepath.Join(dir, "nodes.toml")
		if err := os.WriteFile(inventory, fmt.Appendf(nil, "node = [{name = 'roof', addr = '%s'}, {name = 'bench', addr = '%s'}]", a, b), 0o600); err != nil {
			t.Fatal(err)
		}
		for _, name := range []string{"b", "2", "bench", string(b)} {
			flag := " --inventory " + inventory
			if got := fdecli(name).json(t, "status"+flag)["name"]; got != "b" {
				t.Errorf("--addr %s reached %v", name, got)
			}
			a.run(t, "linktest --mode hd --frames 1 --peer "+name+flag, 0, "a to b")
			a.run(t, "traffic start --frames 1 "+name+flag, 0, "Sending to b")
			a.run(t, "traffic stop", 0)
		}
		a.run(t, "linktest --mode hd --frames 1 --peer b", 0, "a to b")
		a.run(t, "linktest --mode hd --peer a", 1, "two different nodes")
	})

	t.Run("status says whose settings are in force", func(t *testing.T) {
		a.run(t, "status", 0, "the config's", "20 MHz wide")
		a.run(t, "mcs 64QAM 3/4", 0, "64qam-3/4")
		a.run(t, "power 3", 0)
		a.run(t, "status", 0, "an operator's power, mcs, kept across restarts")
		if s := a.json(t, "reset"); s.number("wanted_tx_power_dbm") != 10 || len(s["overrides"].([]any)) > 0 {
			t.Errorf("after a reset: %v", s)
		}
	})

	t.Run("history", func(t *testing.T) {
		eventually(t, "a locked row", func() bool { return strings.Contains(a.run(t, "history --since 12h", 0).stdout, "locked") })
		a.run(t, "history --csv", 0, "time,unix_s,state,", ",locked,hd,900000000,")
		a.run(t, "history --plot "+filepath.Join(dir, "h.svg"), 0, "h.svg")
		rows := a.run(t, "history --since 2d --json", 0).objects(t)
		at, err := time.Parse(time.RFC3339, fmt.Sprint(rows[0]["time"]))
		if age := time.Since(at); err != nil || age < 0 || age > time.Hour {
			t.Errorf("%v, %v", rows[0], err)
		}
	})

	t.Run("a killed link test is undone", func(t *testing.T) {
		if testing.Short() {
			t.Skip("waits for a lease to lapse")
		}
		self, _ := os.Executable()
		test := exec.CommandContext(t.Context(), self)
		test.Env = []string{commandLineVariable + "=linktest --mode hd --mcs bpsk-1/2 --frames 100000000 --peer b --addr " + string(a)}
		if err := test.Start(); err != nil {
			t.Fatal(err)
		}
		sending := func(i int) bool { return d.Nodes()[i].Status().Link.TrafficRun != 0 }
		eventually(t, "the test to begin", func() bool { return sending(0) && sending(1) })
		_ = test.Process.Kill()
		_ = test.Wait()
		killed := time.Now()
		eventually(t, "the undoing", func() bool { return a.json(t, "status")["leased"] == false && b.json(t, "status")["leased"] == false })
		t.Logf("undone %v after the kill", time.Since(killed))
		if sending(0) || sending(1) {
			t.Error("a node still sends")
		}
		a.run(t, "schedule", 0, "auto")
		a.run(t, "status", 0, "the config's")
	})

	t.Run("failing saves show", func(t *testing.T) {
		if err := os.Rename(state, state+"-gone"); err != nil {
			t.Fatal(err)
		}
		a.run(t, "power 4", 0, "Warning: the node cannot save")
		eventually(t, "the history's failure", func() bool { return b.json(t, "status")["save_error"] != "" })
		a.run(t, "status", 0, "SAVES FAIL", "until the daemon restarts")
	})
}
