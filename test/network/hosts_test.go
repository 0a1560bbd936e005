//go:build network

package network

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"strings"
	"testing"
	"time"
)

// patience bounds every program, with room for a busy machine.
const patience = 10 * time.Minute

// program is a command line that has been started.
type program struct {
	t      *testing.T
	cmd    *exec.Cmd
	output strings.Builder
	stop   context.CancelFunc
	exited chan struct{}
}

// begin starts a command whose words have no spaces in them. It ends with the test at the latest.
func begin(t *testing.T, format string, args ...any) *program {
	t.Helper()
	ctx, stop := context.WithTimeout(t.Context(), patience)
	words := strings.Fields(fmt.Sprintf(format, args...))
	p := &program{t: t, cmd: exec.CommandContext(ctx, words[0], words[1:]...), stop: stop, exited: make(chan struct{})}
	p.cmd.Stdout, p.cmd.Stderr, p.cmd.WaitDelay = &p.output, &p.output, 20*time.Second
	p.cmd.Cancel = func() error { return p.cmd.Process.Signal(os.Interrupt) }
	must(t, p.cmd.Start())
	go func() {
		_ = p.cmd.Wait() // the status tells
		close(p.exited)
	}()
	t.Cleanup(func() { p.end() })
	return p
}

// wait returns both outputs, and the exit status.
func (p *program) wait() (string, int) {
	<-p.exited
	return p.output.String(), p.cmd.ProcessState.ExitCode()
}

// mustBeRunning says why a program has gone, so that nobody waits for it in vain.
func (p *program) mustBeRunning() {
	p.t.Helper()
	select {
	case <-p.exited:
		output, status := p.wait()
		p.t.Fatalf("%v: ended early, with exit status %d\n%s", p.cmd, status, output)
	default:
	}
}

// end interrupts the program, and returns its output.
func (p *program) end() string {
	p.stop()
	output, _ := p.wait()
	return output
}

// succeed returns the output of a program that must exit with 0.
func (p *program) succeed() string {
	p.t.Helper()
	output, status := p.wait()
	if status != 0 {
		p.t.Fatalf("%v: exit status %d\n%s", p.cmd, status, output)
	}
	return output
}

func run(t *testing.T, format string, args ...any) string {
	t.Helper()
	return begin(t, format, args...).succeed()
}

func await(t *testing.T, what string, done func() bool) {
	t.Helper()
	for deadline := time.Now().Add(patience); !done(); time.Sleep(50 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("timed out waiting for %s", what)
		}
	}
}

// host is the network namespace that holds the interface of the node with that index.
type host int

func (h host) String() string { return fmt.Sprint("host", int(h)) }
func (h host) device() string { return fmt.Sprint("fde", int(h)) }
func (h host) ipv4() string   { return fmt.Sprint("10.77.0.", int(h)+1) }
func (h host) ipv6() string   { return fmt.Sprint("fd77::", int(h)+1) }

func (h host) create(t *testing.T) {
	run(t, "ip netns add %v", h)
	t.Cleanup(func() { must(t, exec.Command("ip", "netns", "delete", h.String()).Run()) })
}

// stay makes this host the test's own namespace, where fded runs.
func (h host) stay(t *testing.T) {
	run(t, "ip netns attach %v %d", h, os.Getpid())
	t.Cleanup(func() { must(t, exec.Command("ip", "netns", "delete", h.String()).Run()) })
}

// plugIn moves the node's interface here, and waits for its carrier.
func (h host) plugIn(t *testing.T) {
	run(t, "ip link set %s netns %v", h.device(), h)
	run(t, "ip -n %v address add %s/24 broadcast + dev %s", h, h.ipv4(), h.device())
	run(t, "ip -n %v address add %s/64 nodad dev %s", h, h.ipv6(), h.device())
	run(t, "ip -n %v link set %s up", h, h.device())
	await(t, "the carrier", func() bool { return h.hasCarrier(t) })
}

func (h host) hasCarrier(t *testing.T) bool {
	return strings.Contains(run(t, "ip -n %v link show %s", h, h.device()), "LOWER_UP")
}

func (h host) begin(t *testing.T, format string, args ...any) *program {
	t.Helper()
	return begin(t, "ip netns exec "+h.String()+" "+format, args...)
}
