//go:build service

package service

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"
)

// patience is enough for a calibration on a busy machine.
const patience = 3 * time.Minute

// The top of the checkout, and a folder with fded and fdecli built from it.
var root, bin string

func TestMain(m *testing.M) {
	if err := buildAndRun(m); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

func buildAndRun(m *testing.M) (err error) {
	if root, err = filepath.Abs("../.."); err != nil {
		return err
	}
	if bin, err = os.MkdirTemp("", "fded-bin"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(bin) }()
	if output, err := exec.Command("go", "build", "-C", root, "-o", bin, "./cmd/...").CombinedOutput(); err != nil {
		return fmt.Errorf("building: %w\n%s", err, output)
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

func read(t *testing.T, path ...string) string {
	t.Helper()
	text, err := os.ReadFile(filepath.Join(path...))
	check(t, err)
	return string(text)
}

// write makes the folders too. The file may be run.
func write(t *testing.T, path, text string) {
	t.Helper()
	check(t, os.MkdirAll(filepath.Dir(path), 0o755))
	check(t, os.WriteFile(path, []byte(text), 0o755))
}

func wantAll(t *testing.T, text string, words ...string) {
	t.Helper()
	for _, word := range words {
		if !strings.Contains(text, word) {
			t.Errorf("%q is not in:\n%s", word, text)
		}
	}
}

// shell runs programs in a folder, with more variables.
type shell struct {
	t   *testing.T
	dir string
	env []string
}

// outside returns a shell in an empty folder, away from the checkout.
func outside(t *testing.T, env ...string) shell { return shell{t, t.TempDir(), env} }

func (s shell) command(ctx context.Context, program string, args ...string) *exec.Cmd {
	cmd := exec.CommandContext(ctx, program, args...)
	cmd.Dir, cmd.WaitDelay = s.dir, 20*time.Second
	cmd.Env = append(cmd.Environ(), s.env...)
	cmd.Cancel = func() error { return cmd.Process.Signal(syscall.SIGTERM) }
	return cmd
}

// try returns both outputs, and the exit status.
func (s shell) try(program string, args ...string) (string, int) {
	s.t.Helper()
	cmd := s.command(s.t.Context(), program, args...)
	output, err := cmd.CombinedOutput()
	if cmd.ProcessState == nil {
		s.t.Fatalf("%v (test/service/check.sh lists what these tests need)", err)
	}
	return string(output), cmd.ProcessState.ExitCode()
}

func (s shell) run(program string, args ...string) string {
	s.t.Helper()
	output, status := s.try(program, args...)
	if status != 0 {
		s.t.Fatalf("%s %s: exit status %d\n%s", program, strings.Join(args, " "), status, output)
	}
	return output
}

// daemon is the first node of a running fded.
type daemon struct {
	addr, url string
	stop      func()
}

var listening = regexp.MustCompile(`"grpc": "(.*?)".*"web": "(.*?)"`)

// simulate runs the fded in programs on free ports, until it is stopped or the test ends.
func (s shell) simulate(programs string, args ...string) daemon {
	s.t.Helper()
	ctx, cancel := context.WithTimeout(s.t.Context(), 3*patience)
	args = append([]string{"--sim", "--listen", "127.0.0.1:0", "--http", "127.0.0.1:0"}, args...)
	cmd := s.command(ctx, filepath.Join(programs, "fded"), args...)
	stderr, err := cmd.StderrPipe()
	check(s.t, err)
	check(s.t, cmd.Start())
	stop := func() {
		cancel()
		_ = cmd.Wait() // it reports the cancellation
	}
	s.t.Cleanup(stop)
	var log strings.Builder
	for lines := bufio.NewScanner(stderr); lines.Scan(); {
		if match := listening.FindStringSubmatch(lines.Text()); match != nil {
			return daemon{match[1], match[2], stop}
		}
		fmt.Fprintln(&log, lines.Text())
	}
	s.t.Fatalf("fded ended before it listened:\n%s", &log)
	return daemon{}
}

func (s shell) awaitLock(programs string, d daemon) {
	s.t.Helper()
	s.run(filepath.Join(programs, "fdecli"), "--addr", d.addr, "wait", "locked", "--timeout", patience.String())
}
