//go:build service

package service

import (
	"encoding/json"
	"io"
	"net/http"
	"path/filepath"
	"strings"
	"testing"
)

const (
	owner  = "github.com/fded-project"
	module = owner + "/fded"
)

func fetch(t *testing.T, url string) string {
	t.Helper()
	response, err := (&http.Client{Timeout: patience}).Get(url)
	check(t, err)
	defer func() { _ = response.Body.Close() }()
	body, err := io.ReadAll(response.Body)
	check(t, err)
	if response.StatusCode != http.StatusOK {
		t.Fatalf("%s: %s: %s", url, response.Status, body)
	}
	return string(body)
}

// wantLock runs installed programs as a new user would.
func wantLock(t *testing.T, programs string) {
	t.Helper()
	sh := outside(t)
	d := sh.simulate(programs)
	defer d.stop()
	sh.awaitLock(programs, d)
	var status struct {
		TotalSICDB float64 `json:"total_sic_db"`
	}
	check(t, json.Unmarshal([]byte(sh.run(filepath.Join(programs, "fdecli"), "--addr", d.addr, "status", "--json")), &status))
	t.Logf("locked at %.1f dB, simulated", status.TotalSICDB)
	if status.TotalSICDB < 90 {
		t.Errorf("the total cancellation is %.1f dB", status.TotalSICDB)
	}
	wantAll(t, fetch(t, d.url), "main.js")
	wantAll(t, fetch(t, d.url+"/main.js"), "import")
}

// TestGoInstall installs the last commit, and so finds a file that was never added to git.
func TestGoInstall(t *testing.T) {
	checkout, dir := shell{t, root, nil}, t.TempDir()
	origin, programs := filepath.Join(dir, "fded.git"), filepath.Join(dir, "bin")
	checkout.run("git", "init", "--quiet", "--bare", "--initial-branch=main", origin)
	checkout.run("git", "-C", origin, "fetch", "--quiet", "--update-shallow", "file://"+root, "HEAD:refs/heads/main")
	revision := strings.TrimSpace(checkout.run("git", "-C", origin, "rev-parse", "main"))
	write(t, filepath.Join(dir, "gitconfig"), "[url \"file://"+origin+"\"]\n\tinsteadOf = https://"+module+"\n")

	// Nothing below can reach the network: our module comes from that repository,
	// and the others from what Go has already downloaded.
	checkout.run("go", "mod", "download")
	downloaded := filepath.Join(strings.TrimSpace(checkout.run("go", "env", "GOMODCACHE")), "cache", "download")
	sh := outside(t,
		"GIT_CONFIG_GLOBAL="+filepath.Join(dir, "gitconfig"), "GIT_ALLOW_PROTOCOL=file",
		"GOPRIVATE="+owner, "GONOPROXY="+owner, "GOPROXY=file://"+downloaded, "GOSUMDB=off", "GOTOOLCHAIN=local",
		"GOMODCACHE="+filepath.Join(dir, "modules"), "GOBIN="+programs,
		"GOFLAGS=-modcacherw -trimpath") // without -trimpath, a new folder would miss the build cache
	sh.run("go", "install", module+"/cmd/...@"+revision)

	wantAll(t, sh.run(filepath.Join(programs, "fded"), "--version"), revision[:12])
	wantLock(t, programs)
}
