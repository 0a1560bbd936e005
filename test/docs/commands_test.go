//go:build service

package docs

import (
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

const root = "../.."

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func read(path string) string { return string(must(os.ReadFile(filepath.Join(root, path)))) }

// blocks returns the lines of a page's code blocks in one language.
func blocks(page, language string) (lines []string) {
	for _, block := range regexp.MustCompile("(?s)```"+language+"\n(.*?)\n```").FindAllStringSubmatch(page, -1) {
		lines = append(lines, strings.Split(block[1], "\n")...)
	}
	return lines
}

// runInShell stops at the first command that fails. The shell has a network of its own, so the
// printed ports are free, and every process that it starts ends with it.
func runInShell(t *testing.T, bin string, lines []string) string {
	t.Helper()
	ctx, cancel := context.WithTimeout(t.Context(), 12*time.Minute)
	defer cancel()
	script := "set -exo pipefail\nip link set lo up\n" + strings.Join(lines, "\n")
	shell := exec.CommandContext(ctx, "unshare", "--map-root-user", "--net", "--pid", "--kill-child", "--mount-proc", "bash", "-c", script)
	shell.Dir, shell.Env = root, append(os.Environ(), "GOBIN="+bin, "TMPDIR="+t.TempDir(), "PATH="+bin+":/usr/sbin:"+os.Getenv("PATH"))
	output, err := shell.CombinedOutput()
	if err != nil {
		t.Fatalf("%v:\n%s", err, output)
	}
	return string(output)
}

var number = regexp.MustCompile(`-?\d+(\.\d+)?`)

// wantShown looks for a line with the same words, and figures within 1.5 or 3% of those shown.
func wantShown(t *testing.T, output, shown string) {
	t.Helper()
	words := func(line string) []string { return strings.Fields(number.ReplaceAllString(line, "#")) }
	near := func(got, want string) bool {
		var g, w float64
		must(fmt.Sscan(got+" "+want, &g, &w))
		return max(g-w, w-g) <= max(1.5, 0.03*w)
	}
	for line := range strings.Lines(output) {
		if slices.Equal(words(line), words(shown)) && slices.EqualFunc(number.FindAllString(line, -1), number.FindAllString(shown, -1), near) {
			return
		}
	}
	t.Errorf("nothing printed a line like %q", shown)
}

func TestREADME(t *testing.T) {
	lines := blocks(read("README.md"), "sh")
	for i, line := range lines {
		switch packages, installs := strings.CutPrefix(line, "sudo apt-get install "); {
		case installs: // CI has installed them
			lines[i] = "dpkg-query --show " + packages
		case line == "go test ./...": // CI has run it
			lines[i] = "grep -x '" + line + "' .ci/run"
		case strings.HasPrefix(line, "go run "): // the reader sees a lock, and opens another terminal
			lines[i] = "{ " + line + "\n} > $GOBIN/lines &\nuntil grep -m1 'fd link' $GOBIN/lines; do kill -0 $!; sleep 1; done"
		}
	}
	output := runInShell(t, t.TempDir(), append(lines, "fded --config deploy/systemd/fded.toml --check-config"))
	for _, want := range []string{"Link test in full duplex", "proved optimal", " 0% packet loss", "iperf Done"} {
		if !strings.Contains(output, want) {
			t.Errorf("no %q in:\n%s", want, output)
		}
	}
	if strings.Contains(output, "no drivers") {
		t.Error("the build with drivers has none")
	}
}

func TestTutorial(t *testing.T) {
	page, bin := read("docs/tutorial.md"), t.TempDir()
	must(exec.Command("go", "build", "-C", root, "-o", bin, "./cmd/...").Output())
	output := runInShell(t, bin, blocks(page, "sh"))
	t.Log(output)
	for _, shown := range blocks(page, "text") {
		wantShown(t, output, shown)
	}
}
