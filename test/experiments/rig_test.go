// Package experiments runs small forms of each experiment, with fdecli and fded as real processes.
package experiments

import (
	"bufio"
	"bytes"
	"context"
	"encoding/csv"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/report"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/pkg/sim"

	// The test cache must know that the commands' code matters.
	_ "github.com/fded-project/fded/internal/cli"
)

const patience = 5 * time.Minute

var binDir string

func TestMain(m *testing.M) {
	if flag.Parse(); testing.Short() {
		return
	}
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if binDir, err = os.MkdirTemp("", "fde-experiments-"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(binDir) }()
	if output, err := exec.Command("go", "build", "-buildvcs=false", "-o", binDir, "../../cmd/fded", "../../cmd/fdecli").CombinedOutput(); err != nil {
		return fmt.Errorf("%w: %s", err, output)
	}
	m.Run()
	return nil
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func command(t *testing.T, name string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	cmd := exec.CommandContext(ctx, filepath.Join(binDir, name), args...)
	cmd.Env = []string{} // outside any service manager
	return cmd
}

func shipped(name string) string { return filepath.Join("..", "..", "scenes", name) }

var listening = regexp.MustCompile(`listening.*grpc\W+(127\.0\.0\.1:\d+)`)

// startScene runs fded on free ports until the test ends, and returns its nodes once they run.
func startScene(t *testing.T, path string) client.Nodes {
	t.Helper()
	scene, err := sim.LoadScene(path)
	check(t, err)
	daemon := command(t, "fded", "--sim", "--scene", path, "--listen", "127.0.0.1:0", "--http", "off")
	log, err := daemon.StderrPipe()
	check(t, err)
	check(t, daemon.Start())
	t.Cleanup(func() { _ = daemon.Wait() })
	var targets []client.Target
	for lines := bufio.NewScanner(log); len(targets) < len(scene.Nodes); {
		if !lines.Scan() {
			t.Fatal("fded ended before it listened")
		}
		if match := listening.FindStringSubmatch(lines.Text()); match != nil {
			targets = append(targets, client.Target{Addr: match[1]})
		}
	}
	go func() { _, _ = io.Copy(io.Discard, log) }()
	nodes, err := client.DialAll(targets)
	check(t, err)
	t.Cleanup(nodes.Close)
	_, err = nodes.AwaitRunning(t.Context(), nil)
	check(t, err)
	return nodes
}

func addrs(nodes client.Nodes) string {
	var list []string
	for _, n := range nodes {
		list = append(list, n.Addr)
	}
	return "--addr=" + strings.Join(list, ",")
}

// settings gives all that an experiment may change, as text.
func settings(t *testing.T, nodes client.Nodes) string {
	t.Helper()
	statuses, err := nodes.Statuses(t.Context())
	check(t, err)
	scene, err := nodes[0].Sim.GetScene(t.Context(), &fdev1.GetSceneRequest{})
	check(t, err)
	text := scene.String()
	for i, s := range statuses {
		truth, err := nodes[i].Sim.GetTruth(t.Context(), &fdev1.GetTruthRequest{})
		check(t, err)
		text += fmt.Sprintln(truth.GetPaths())
		link := s.GetLink()
		text += fmt.Sprintln(s.GetWantedMode(), s.GetWantedTxPowerDbm(), s.GetHeld(), link.GetMcs(), link.GetSchedule(), link.GetTrafficRun())
	}
	return text
}

func wantSettings(t *testing.T, nodes client.Nodes, want string) {
	t.Helper()
	if got := settings(t, nodes); got != want {
		t.Errorf("the nodes were found as\n%s\nand left as\n%s", want, got)
	}
}

// job is one fdecli experiment process.
type job struct {
	*exec.Cmd
	dir            string
	stdout, stderr bytes.Buffer
}

func start(t *testing.T, args string, more ...string) *job {
	t.Helper()
	j := &job{dir: filepath.Join(t.TempDir(), "out")}
	j.Cmd = command(t, "fdecli", append(append(strings.Fields("experiment "+args), more...), "--json", "--format", "svg", "--out", j.dir)...)
	j.Stdout, j.Stderr = &j.stdout, &j.stderr
	check(t, j.Start())
	return j
}

func (j *job) record() (record report.Record, err error) {
	text, err := os.ReadFile(filepath.Join(j.dir, report.RecordName))
	return record, errors.Join(err, json.Unmarshal(text, &record))
}

func (j *job) awaitFirstPoint(t *testing.T) {
	t.Helper()
	for deadline := time.Now().Add(patience); time.Now().Before(deadline); time.Sleep(10 * time.Millisecond) {
		if record, _ := j.record(); len(record.Rows) > 0 {
			return
		}
	}
	t.Fatal("no point was finished")
}

// finish checks the exit status, and that the output, both files and the figures agree.
func finish[Row any](t *testing.T, j *job, status int) []Row {
	t.Helper()
	if _ = j.Wait(); j.ProcessState.ExitCode() != status {
		t.Fatalf("%v, want status %d:\n%s", j.ProcessState, status, &j.stderr)
	}
	var printed struct {
		Rows    []Row
		Summary struct {
			Simulated bool
			Figures   []string
		}
	}
	check(t, json.Unmarshal(j.stdout.Bytes(), &printed))
	record, err := j.record()
	check(t, err)
	text, err := os.ReadFile(filepath.Join(j.dir, report.TableName))
	check(t, err)
	table, err := csv.NewReader(bytes.NewReader(text)).ReadAll()
	check(t, err)
	if n := len(printed.Rows); n == 0 || n != len(record.Rows) || n != len(table)-1 {
		t.Fatalf("%d rows printed, %d recorded, %d in the table", n, len(record.Rows), len(table)-1)
	}
	if record.Complete != (status == 0) || record.Version == "" || !printed.Summary.Simulated || len(printed.Summary.Figures) == 0 {
		t.Errorf("complete %v, version %q, summary %+v", record.Complete, record.Version, printed.Summary)
	}
	for _, name := range printed.Summary.Figures {
		figure, err := os.ReadFile(filepath.Join(j.dir, name))
		check(t, err)
		has := func(words string) bool { return bytes.Contains(figure, []byte(words)) }
		if !has("simulated") || has("did not finish") == record.Complete {
			t.Errorf("%s is not labelled for what it is", name)
		}
	}
	return printed.Rows
}

// run takes an experiment to its end, and checks that it leaves the nodes as it found them.
func run[Row any](t *testing.T, nodes client.Nodes, args string) []Row {
	t.Helper()
	before := settings(t, nodes)
	rows := finish[Row](t, start(t, args, addrs(nodes)), 0)
	wantSettings(t, nodes, before)
	return rows
}
