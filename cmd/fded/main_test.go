package main

import (
	"bufio"
	"context"
	"net"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/client"
)

const (
	beDaemon = "FDED_TEST_BE_DAEMON"
	patience = 2 * time.Minute
	// quiet is a scene that listens nowhere and costs almost no CPU.
	quiet = "[sim]\n[limits]\ntx_allowed = false\n[server]\nlisten = 'off'\nhttp = 'off'\n"
)

func TestMain(m *testing.M) {
	if os.Getenv(beDaemon) != "" {
		main()
	}
	os.Exit(m.Run())
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// fded returns the daemon as a process that runs in dir, outside any real service manager.
func fded(t *testing.T, dir string, args ...string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	t.Cleanup(cancel)
	self, err := os.Executable()
	check(t, err)
	cmd := exec.CommandContext(ctx, self, args...)
	cmd.Dir, cmd.Env = dir, []string{beDaemon + "=1", "GORACE=atexit_sleep_ms=0"}
	return cmd
}

func writeConfig(t *testing.T, dir, text string) {
	check(t, os.WriteFile(filepath.Join(dir, "fded.toml"), []byte(text), 0o600))
}

func awaitLine(t *testing.T, lines *bufio.Scanner, words string) {
	t.Helper()
	for lines.Scan() {
		if strings.Contains(lines.Text(), words) {
			return
		}
	}
	t.Fatalf("no line held %q", words)
}

func TestExitStatus(t *testing.T) {
	dir := t.TempDir()
	writeConfig(t, dir, "address = 1\ncenter_hz = '915MHz'\nstate_dir = 'state'\n[radio]\nargs = 'type=test'")
	for _, c := range []struct {
		args   string
		status int
		words  string
	}{
		{"", 2, "--sim"},
		{"--sim extra", 2, "extra"},
		{"--sim --center fast", 2, "not a frequency"},
		{"--sim --listen nowhere", 2, "HOST:PORT"},
		{"--sim --param S21", 2, "--antenna"},
		{"--sim --scene=", 2, "empty"},
		{"--config fded.toml --antenna a.s1p", 2, "needs --sim"},
		{"--config absent.toml", 1, "absent.toml"},
		{"--sim --antenna absent.s1p", 1, "absent.s1p"},
		{"--sim --check-config --listen 0.0.0.0:7900", 1, "--unsafe-no-tls"},
		{"--sim --check-config --listen 0.0.0.0:7900 --unsafe-no-tls", 0, "OK"},
		{"--config fded.toml --check-config --center 0.9GHz", 0, "900 MHz: listens only"},
		{"--version", 0, "fded version"},
	} {
		cmd := fded(t, dir, strings.Fields(c.args)...)
		if output, _ := cmd.CombinedOutput(); cmd.ProcessState.ExitCode() != c.status || !strings.Contains(string(output), c.words) {
			t.Errorf("fded %s: %v: %s", c.args, cmd.ProcessState, output)
		}
	}
	if files, _ := os.ReadDir(dir); len(files) != 1 {
		t.Errorf("files were made: %v", files)
	}
}

func TestLifeAsAService(t *testing.T) {
	dir := t.TempDir()
	writeConfig(t, dir, quiet)
	manager, err := net.ListenPacket("unixgram", filepath.Join(dir, "notify"))
	check(t, err)
	defer func() { _ = manager.Close() }()
	check(t, manager.SetDeadline(time.Now().Add(patience)))
	awaitNotice := func(state string) {
		t.Helper()
		for notice := make([]byte, 4096); ; {
			n, _, err := manager.ReadFrom(notice)
			check(t, err)
			if slices.Contains(strings.Split(string(notice[:n]), "\n"), state) {
				return
			}
		}
	}

	cmd := fded(t, dir, "--config", "fded.toml")
	cmd.Env = append(cmd.Env, "NOTIFY_SOCKET="+manager.LocalAddr().String(), "WATCHDOG_USEC=400000", "RUNTIME_DIRECTORY="+dir)
	stderr, err := cmd.StderrPipe()
	check(t, err)
	log := bufio.NewScanner(stderr)
	check(t, cmd.Start())
	awaitNotice("READY=1")
	_, err = os.Stat(filepath.Join(dir, "fded.sock"))
	check(t, err)
	awaitNotice("WATCHDOG=1")

	for text, outcome := range map[string]string{
		"mode = 'hd'\n":  `"by": "config reload", "mode": "hd"`,
		"mood = 'hd'\n":  "reload refused",
		"slot = '5ms'\n": `["slot"]`,
	} {
		writeConfig(t, dir, text+quiet)
		check(t, cmd.Process.Signal(syscall.SIGHUP))
		awaitNotice("RELOADING=1")
		awaitNotice("READY=1")
		awaitLine(t, log, outcome)
	}

	check(t, cmd.Process.Signal(syscall.SIGTERM))
	awaitNotice("STOPPING=1")
	awaitLine(t, log, "TX is off")
	check(t, cmd.Wait())
	if left, _ := filepath.Glob(filepath.Join(dir, "*.sock")); len(left) > 0 {
		t.Errorf("left behind: %v", left)
	}
}

func TestSimLocksAndEndsWithItsReader(t *testing.T) {
	if testing.Short() {
		t.Skip("calibrates two nodes")
	}
	dir := t.TempDir()
	cmd := fded(t, dir, "--sim", "--listen", "127.0.0.1:0", "--http", "off")
	stdout, err := cmd.StdoutPipe()
	check(t, err)
	check(t, cmd.Start())
	lines := bufio.NewScanner(stdout)
	awaitLine(t, lines, "a locked fd 10 dBm")
	awaitLine(t, lines, "fd link")
	check(t, stdout.Close())
	check(t, cmd.Wait())
	if files, _ := os.ReadDir(dir); len(files) > 0 {
		t.Errorf("files were made: %v", files)
	}
}

func TestAKilledDaemonComesBackAsItWasSet(t *testing.T) {
	dir := t.TempDir()
	check(t, os.WriteFile(filepath.Join(dir, "scene.toml"), []byte("[[node]]\nname = 'a'\nboard = 'none'"), 0o600))
	start := func() (*exec.Cmd, *client.Node) {
		cmd := fded(t, dir, "--sim", "--scene", "scene.toml", "--state-dir", "state", "--listen", "off", "--http", "off", "--socket", "s")
		check(t, cmd.Start())
		t.Cleanup(func() { _, _ = cmd.Process.Kill(), cmd.Wait() })
		n, err := client.Dial(client.Target{Addr: filepath.Join(dir, "s")})
		check(t, err)
		t.Cleanup(n.Close)
		_, err = n.Wait(t.Context(), func(*fdev1.Status) bool { return true })
		check(t, err)
		return cmd, n
	}
	first, n := start()
	done := func(_ any, err error) { check(t, err) }
	done(n.SetCenter(t.Context(), &fdev1.SetCenterRequest{CenterHz: 915e6}))
	done(n.SetTxPower(t.Context(), &fdev1.SetTxPowerRequest{TxPowerDbm: new(-7.0)}))
	_, _ = first.Process.Kill(), first.Wait()

	_, n = start()
	s, err := n.Status(t.Context())
	check(t, err)
	if s.GetCenterHz() != 915e6 || s.GetWantedTxPowerDbm() != -7 || !s.GetOverridesSaved() || !slices.Equal(s.GetOverrides(), []string{"power", "center"}) {
		t.Errorf("%v", s)
	}
}
