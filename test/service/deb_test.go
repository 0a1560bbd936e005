//go:build service

package service

import (
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"testing"
)

// buildDeb returns the package, and a folder with it unpacked.
func buildDeb(t *testing.T, args ...string) (deb, tree string) {
	sh := outside(t)
	sh.run(filepath.Join(root, "deploy/deb/build.sh"), append(args, "--out", "out dir")...)
	debs, err := filepath.Glob(filepath.Join(sh.dir, "out dir", "*"))
	if err != nil || len(debs) != 1 {
		t.Fatalf("the build left %v: %v", debs, err)
	}
	sh.run("dpkg-deb", "--raw-extract", debs[0], "tree")
	return debs[0], filepath.Join(sh.dir, "tree")
}

func TestDeb(t *testing.T) {
	deb, tree := buildDeb(t)
	sh := outside(t)
	wantAll(t, sh.run("dpkg-deb", "--field", deb, "Depends"), "libuhd", "libusb-1.0-0", "libc6")
	version := strings.TrimSpace(sh.run("dpkg-deb", "--field", deb, "Version"))
	wantAll(t, sh.run(filepath.Join(tree, "usr/bin/fdecli"), "--version"), version)
	wantAll(t, read(t, tree, "DEBIAN/conffiles"), "/etc/fded/fded.toml")
	wantAll(t, sh.run("dpkg-deb", "--contents", deb),
		"systemd/system/fded.service", "systemd/system/fded@.service", "systemd/system/fded-tap@.service", "sysusers.d/fded.conf", "rules.d/60-fded.rules",
		"sysctl.d/60-fded.conf", "doc/fded/docs/service.md", "doc/fded/docs/img/live-page.png", "examples/own_rf_algorithm.py",
		"dist-packages/fde/node.py", "dist-packages/fde/v1/node_pb2_grpc.py",
		"examples/prometheus/alerts.yml", "fded/proto/fde/v1/node.proto")
	for _, program := range []string{"fded", "fdecli"} {
		wantAll(t, read(t, tree, "usr/share/bash-completion/completions", program), "__start_"+program)
		wantAll(t, read(t, tree, "usr/share/zsh/vendor-completions/_"+program), "#compdef "+program)
		wantAll(t, read(t, tree, "usr/share/fish/vendor_completions.d", program+".fish"), "complete -c "+program)
	}
	checked := sh.run(filepath.Join(tree, "usr/bin/fded"), "--config", filepath.Join(tree, "etc/fded/fded.toml"), "--check-config")
	if wantAll(t, checked, "listens only"); strings.Contains(checked, "no drivers") {
		t.Error("the default package has no drivers")
	}

	if os.Geteuid() == 0 && os.Getenv("CI") != "" {
		installAndPurge(t, deb)
	} else {
		wantLock(t, filepath.Join(tree, "usr/bin"))
	}
}

// installAndPurge changes the host, so it is for CI only.
func installAndPurge(t *testing.T, deb string) {
	const config, state = "/etc/fded/fded.toml", "/var/lib/fded"
	for _, path := range []string{"/usr/bin/fded", "/etc/fded", state} {
		if _, err := os.Stat(path); err == nil {
			t.Fatalf("%s exists, and this test would destroy it", path)
		}
	}
	_, noUser := user.Lookup("fded")
	t.Cleanup(func() {
		_ = exec.Command("dpkg", "--purge", "fded").Run()
		_ = os.RemoveAll(state)
		if noUser != nil {
			_ = exec.Command("userdel", "fded").Run()
		}
	})
	sh := outside(t)
	sh.run("dpkg", "--install", deb)
	wantAll(t, sh.run("id", "fded"), "(fded)", "(plugdev)")
	wantAll(t, sh.run("runuser", "-u", "fded", "--", "/usr/bin/fded", "--config", config, "--check-config"), "OK")
	if output := sh.run("systemd-analyze", "verify", "fded.service", "fded@north.service"); strings.Contains(output, "fded") {
		t.Error(output)
	}
	if links, _ := filepath.Glob("/etc/systemd/system/*/fded*"); len(links) > 0 {
		t.Errorf("installing enabled %v", links)
	}
	wantLock(t, "/usr/bin")

	const edit = "# an operator's edit\n"
	write(t, config, read(t, config)+edit)
	write(t, state+"/board.tables", "calibration")
	sh.run("dpkg", "--install", deb) // takes the path of an upgrade
	sh.run("systemctl", "--root=/", "enable", "fded@north.service", "fded-tap@fde0.service")
	sh.run("dpkg", "--remove", "fded")
	wantAll(t, read(t, config), edit)
	sh.run("dpkg", "--purge", "fded")
	wantAll(t, read(t, state, "board.tables"), "calibration")
	for _, pattern := range []string{"/usr/bin/fded", "/etc/fded", "/etc/systemd/system/*/fded*"} {
		if left, _ := filepath.Glob(pattern); len(left) > 0 {
			t.Errorf("purging left %v", left)
		}
	}
}

func TestPureGoDeb(t *testing.T) {
	deb, tree := buildDeb(t, "--pure-go", "--version", "1.2.3")
	sh := outside(t)
	if depends := sh.run("dpkg-deb", "--field", deb, "Depends"); strings.Contains(depends, "lib") {
		t.Errorf("it depends on %s", depends)
	}
	wantAll(t, sh.run(filepath.Join(tree, "usr/bin/fded"), "--version"), "1.2.3")
	wantLock(t, filepath.Join(tree, "usr/bin"))
}

func TestBuildScriptRefusesBadArguments(t *testing.T) {
	for _, args := range []string{"--fast", "--out", "--pure-go --version ../1"} {
		if output, status := outside(t).try(filepath.Join(root, "deploy/deb/build.sh"), strings.Fields(args)...); status != 2 {
			t.Errorf("%s: exit status %d: %s", args, status, output)
		}
	}
}

// The scripts take their other branches on a host that runs systemd, which this one may not.
// So they run here with their paths moved, and with stand-ins that record each command.
func TestMaintainerScriptsNeverStartATransmitter(t *testing.T) {
	dir := t.TempDir()
	for _, tool := range []string{"systemctl", "systemd-sysusers", "udevadm", "lib/systemd/systemd-sysctl"} {
		write(t, filepath.Join(dir, tool), "#!/bin/sh\necho \"ran ${0##*/} $*\"\n")
	}
	check(t, os.MkdirAll(filepath.Join(dir, "run/systemd/system"), 0o755))
	check(t, os.MkdirAll(filepath.Join(dir, "run/udev"), 0o755))
	moved := strings.NewReplacer(" /run/", " "+dir+"/run/", " /lib/", " "+dir+"/lib/")
	sh := outside(t, "PATH="+dir, "DPKG_ROOT=")
	const active, reload = "--quiet is-active fded.service fded@*.service", "daemon-reload"
	for call, want := range map[string]string{
		"postinst configure":       reload + "; " + active,
		"postinst configure 0.0.1": reload + "; " + active,
		"postinst abort-remove":    "",
		"prerm upgrade 9":          "",
		"prerm remove":             "stop fded.service fded@*.service; stop fded-tap@*.service",
		"postrm remove":            reload,
	} {
		words := strings.Fields(call)
		script := filepath.Join(dir, words[0])
		write(t, script, moved.Replace(read(t, root, "deploy/deb", words[0])))
		var calls []string
		for line := range strings.Lines(sh.run(script, words[1:]...)) {
			if args, ok := strings.CutPrefix(line, "ran systemctl "); ok {
				calls = append(calls, strings.TrimSpace(args))
			}
		}
		if got := strings.Join(calls, "; "); got != want {
			t.Errorf("%s asks systemctl for %q, want %q", call, got, want)
		}
	}
}
