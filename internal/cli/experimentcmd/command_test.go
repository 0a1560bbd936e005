package experimentcmd

import (
	"bytes"
	"context"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/dial"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/pkg/sim"
	"github.com/fded-project/fded/scenes"
)

func unpaced(ctx context.Context, scene sim.Scene) ([]client.Target, func() error, error) {
	d, err := daemon.Start(ctx, config.Simulated(scene), daemon.Options{})
	if err != nil {
		return nil, nil, err
	}
	return []client.Target{{Addr: d.Nodes()[0].Addr}, {Addr: d.Nodes()[1].Addr}}, d.Stop, nil
}

func fdecli(t *testing.T, args string) (status int, output string) {
	root := &cobra.Command{Use: "fdecli"}
	root.PersistentFlags().Bool(cliutil.JSONFlag, false, "")
	dial.AddFlags(root)
	root.AddCommand(Command(unpaced))
	var text bytes.Buffer
	root.SetOut(&text)
	root.SetErr(&text)
	root.SetContext(t.Context())
	root.SetArgs(strings.Fields("experiment " + args))
	return usage.Execute(root), text.String()
}

func TestRefusalsNameTheCauseAndLeaveNothing(t *testing.T) {
	scene := filepath.Join(t.TempDir(), "plain.toml")
	if err := os.WriteFile(scene, []byte("[[node]]\nboard = 'none'\n[[node]]\nboard = 'none'\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	t.Chdir(t.TempDir())
	for _, c := range []struct {
		args   string
		status int
		words  string
	}{
		{"link --addr unix:a", 2, "needs two nodes"},
		{"uldl --addr unix:a,unix:b", 2, "needs three nodes"},
		{"network --addr unix:a,unix:b,unix:c --nodes 4", 2, "asks for 4 nodes, and there are 3"},
		{"network --sim --nodes 2", 2, "--nodes is 2"},
		{"link --sim --addr unix:a", 2, "leave out --addr"},
		{"link --scene=", 2, "--scene is empty"},
		{"link --sim --format pdf", 2, "png or svg"},
		{"link --sim --quick --points 0", 2, "--points is 0"},
		{"link --sim --duration 0s", 2, "--duration is 0s"},
		{"prr --sim --min-snr 20 --max-snr 10", 2, "above --max-snr"},
		{"node --sim --powers 0,NaN", 2, `"NaN" is not a number`},
		{"link --addr unix:a,unix:b --bandwidth 5MHz", 2, "--bandwidth needs --sim"},
		{"link --sim --bandwidth 7MHz", 1, "5e6, 10e6 or 20e6"},
		{"walker --sim --distances 0", 2, "--distances is 0"},
		{"uldl --sim --ul 10,10", 2, "has 10 twice"},
		{"link --addr unix:a,unix:b", 1, "unix:b: cannot connect"},
		{"link --scene missing.toml", 1, "missing.toml"},
		{"link --scene " + scene, 1, "has no canceller"},
		{"node --scene " + scene, 1, "none of the nodes has a canceller"},
	} {
		if status, output := fdecli(t, c.args); status != c.status || !strings.Contains(output, c.words) {
			t.Errorf("%s: status %d, want %d and %q:\n%s", c.args, status, c.status, c.words, output)
		}
		if left, _ := os.ReadDir("."); len(left) > 0 {
			t.Fatalf("%s left %v", c.args, left)
		}
	}
}

func TestShippedScenesAreValid(t *testing.T) {
	for _, k := range []kind{nodeKind(), prrKind(), linkKind(), uldlKind(), networkKind(), walkerKind()} {
		scene, err := scenes.Shipped(strings.TrimSuffix(k.scene, ".toml"))
		if err != nil || len(scene.Nodes) < k.leastNodes {
			t.Fatalf("%s has %d nodes: %v", k.scene, len(scene.Nodes), err)
		}
		world, err := sim.New(scene, sim.Options{})
		if err != nil {
			t.Fatalf("%s: %v", k.scene, err)
		}
		world.Close()
	}
}
