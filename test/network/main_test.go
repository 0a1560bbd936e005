//go:build network

package network

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"testing"
)

// binVariable names the folder with fded and fdecli. It is set once the tests are in their namespaces.
const binVariable = "FDE_NETWORK_TEST_BIN"

func TestMain(m *testing.M) {
	if os.Getenv(binVariable) != "" {
		m.Run()
		return
	}
	if err := runIsolated(); err != nil {
		fmt.Fprintln(os.Stderr, err)
		os.Exit(1)
	}
}

// runIsolated runs the tests again where they have no network but their own.
func runIsolated() (err error) {
	bin, err := os.MkdirTemp("", "fded-bin")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(bin)) }()
	if output, err := exec.Command("go", "build", "-o", bin, "../../cmd/...").CombinedOutput(); err != nil {
		return fmt.Errorf("building: %w\n%s", err, output)
	}
	const prepare = `mount -t tmpfs none /run && ip link set lo up && exec "$@"`
	tests := exec.Command("unshare", append([]string{"--map-root-user", "--net", "--mount", "sh", "-c", prepare, "sh"}, os.Args...)...)
	tests.Env = append(os.Environ(), binVariable+"="+bin, "PATH="+bin+":"+os.Getenv("PATH")+":/usr/sbin")
	tests.Stdout, tests.Stderr = os.Stdout, os.Stderr
	return tests.Run()
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func within(t *testing.T, what string, got, least, most float64) {
	t.Helper()
	t.Logf("%s: %.4g", what, got)
	if !(got >= least && got <= most) {
		t.Errorf("%s is %.4g, want %.4g to %.4g", what, got, least, most)
	}
}
