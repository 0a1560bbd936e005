package nodecmd_test

import (
	"bytes"
	"context"
	"encoding/json"
	"net"
	"strings"
	"testing"

	"go.uber.org/goleak"

	"github.com/fded-project/fded/internal/cli"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/daemon"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/pkg/sim"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// start runs a daemon in real time, so that it is idle while a test is.
func start(t *testing.T, scene sim.Scene, options daemon.Options, adjust func(*config.Config)) *daemon.Daemon {
	t.Helper()
	cfg := config.Simulated(scene)
	cfg.Sim.Unpaced = false
	if adjust != nil {
		adjust(&cfg)
	}
	d, err := daemon.Start(context.Background(), cfg, options)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() {
		if err := d.Stop(); err != nil {
			t.Error(err)
		}
	})
	return d
}

// plainScene has nodes without cancellers, which start at once.
func plainScene(names ...string) sim.Scene {
	scene := sim.Scene{Seed: 1}
	for i, name := range names {
		scene.Nodes = append(scene.Nodes, sim.NodeSpec{Name: name, Board: sim.NoBoard})
		for _, other := range names[:i] {
			scene.Links = append(scene.Links, sim.Link{Between: []string{other, name}, LossDB: new(65.0)})
		}
	}
	return scene
}

// freeAddr is a loopback port that nothing listens on.
func freeAddr(t *testing.T) string {
	l, err := net.Listen("tcp", "127.0.0.1:0")
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = l.Close() }()
	return l.Addr().String()
}

type outcome struct {
	line, stdout, stderr string
	exit                 int
}

// fdecli runs commands against one --addr.
type fdecli string

func (addr fdecli) try(ctx context.Context, stdin, line string) outcome {
	var stdout, stderr bytes.Buffer
	root := cli.Root(nil)
	args := strings.Fields(line)
	if addr != "" {
		args = append([]string{"--addr", string(addr)}, args...)
	}
	root.SetArgs(args)
	root.SetContext(ctx)
	root.SetIn(strings.NewReader(stdin))
	root.SetOut(&stdout)
	root.SetErr(&stderr)
	exit := usage.Execute(root)
	return outcome{line, stdout.String(), stderr.String(), exit}
}

// want checks the exit status, and that the output holds each of words.
func (o outcome) want(t *testing.T, exit int, words ...string) outcome {
	t.Helper()
	all := o.stdout + o.stderr
	if o.exit != exit || strings.Contains(all, "rpc error") || strings.Contains(all, "%!") {
		t.Fatalf("fdecli %s: exit %d, want %d:\n%s", o.line, o.exit, exit, all)
	}
	for _, w := range words {
		if !strings.Contains(all, w) {
			t.Errorf("fdecli %s: no %q in:\n%s", o.line, w, all)
		}
	}
	return o
}

func (addr fdecli) run(t *testing.T, line string, exit int, words ...string) outcome {
	t.Helper()
	return addr.try(t.Context(), "", line).want(t, exit, words...)
}

type object map[string]any

func (o object) number(key string) float64 { return o[key].(float64) }

func (o outcome) objects(t *testing.T) []object {
	t.Helper()
	var all []object
	for line := range strings.Lines(o.stdout) {
		var one object
		if err := json.Unmarshal([]byte(line), &one); err != nil {
			t.Fatalf("fdecli %s: %v in %q", o.line, err, line)
		}
		all = append(all, one)
	}
	return all
}

func (addr fdecli) json(t *testing.T, line string) object {
	t.Helper()
	all := addr.run(t, line+" --json", 0).objects(t)
	if len(all) != 1 {
		t.Fatalf("fdecli %s: %d lines of JSON", line, len(all))
	}
	return all[0]
}

func within(t *testing.T, what string, got, low, high float64) {
	t.Helper()
	if !(got >= low && got <= high) {
		t.Errorf("%s is %g, want %g to %g", what, got, low, high)
	}
}
