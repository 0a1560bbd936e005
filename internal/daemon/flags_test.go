package daemon

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/daemon/config"
)

func configFrom(t *testing.T, text string, args ...string) config.Config {
	t.Helper()
	if text != "" {
		path := filepath.Join(t.TempDir(), "fded.toml")
		if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
		args = append(args, "--config", path)
	}
	var f flags
	f.register(&cobra.Command{})
	if err := f.cmd.ParseFlags(args); err != nil {
		t.Fatal(err)
	}
	return must(f.config())
}

func TestFlagsThenFileThenSystemd(t *testing.T) {
	t.Setenv("RUNTIME_DIRECTORY", "/run/x:/run/y")
	t.Setenv("STATE_DIRECTORY", "/state")
	if c := configFrom(t, "", "--sim"); c.StateDir != "" || c.Server.Socket != "" || !c.DefaultScene() {
		t.Errorf("plain --sim would store something: %+v", c)
	}
	const file = "center_hz = 1e9\nlog_level = 'warn'\n[radio]\n[server]\nlisten = 1\nhttp = 2"
	c := configFrom(t, file, "--http", "off", "--center", "915 mhz", "--log-level", "info")
	want := config.Server{Listen: "127.0.0.1:1", HTTP: config.Off, Socket: "/run/x/fded.sock"}
	if c.Server != want || c.CenterHz != 915e6 || c.StateDir != "/state" || c.LogLevel.String() != "info" {
		t.Errorf("%+v", c)
	}
}

func TestManualExampleIsValid(t *testing.T) {
	_, rest, _ := strings.Cut(string(must(os.ReadFile("../../docs/configuration.md"))), "```toml\n")
	example, _, _ := strings.Cut(rest, "```")
	if plan := must(configFrom(t, example).Plan()); !plan.Nodes[0].Limits.TxAllowed {
		t.Errorf("%+v", plan.Nodes[0])
	}
}
