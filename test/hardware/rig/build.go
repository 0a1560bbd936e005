//go:build linux

package rig

import (
	"crypto/sha256"
	_ "embed"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime/debug"
	"slices"
	"strings"
	"sync"
)

var (
	//go:embed native/usrp_module.cpp
	moduleSource string
	//go:embed native/usb_testbed.c
	testbedSource string
	//go:embed native/usbfs_shim.c
	shimSource string
	//go:embed native/fair_clock.hpp
	fairClockSource string
)

const (
	moduleDir   = "modules" // libuhd loads every file in it
	testbedName = "usb_testbed"
	shimName    = "usbfs_shim.so"
	packages    = "g++ pkg-config libuhd-dev libboost-dev libusb-1.0-0-dev libumockdev-dev umockdev"
)

// Build compiles fded and fdecli into dir, with the hardware tag. They get the
// race detector if the caller has it.
func Build(dir string) error {
	const commands = "github.com/fded-project/fded/cmd/"
	_, err := run("", "go", "build", "-buildvcs=false", "-tags", "hardware", fmt.Sprint("-race=", Race()),
		"-o", dir+string(filepath.Separator), commands+"fded", commands+"fdecli")
	return err
}

// Race reports whether this program was built with the race detector.
func Race() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}

// buildNative returns the folder of the built C and C++ parts. They take ten
// seconds, so they are cached by their sources and their libraries' versions.
var buildNative = sync.OnceValues(func() (string, error) {
	versions, err := run("", "pkg-config", "--modversion", "uhd", "umockdev-1.0")
	if err != nil {
		return "", fmt.Errorf("the rig needs the packages %s: %w", packages, err)
	}
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	key := sha256.Sum256([]byte(versions + moduleSource + fairClockSource + testbedSource + shimSource))
	dir := filepath.Join(cache, "fded-rig", fmt.Sprintf("%x", key[:8]))
	if _, err := os.Stat(dir); err == nil {
		return dir, nil
	}

	// Another test process may be building too. The first to finish wins.
	work := fmt.Sprintf("%s.%d", dir, os.Getpid())
	defer func() { _ = os.RemoveAll(work) }()
	if err := compile(work); err != nil {
		return "", fmt.Errorf("building the rig, which needs the packages %s: %w", packages, err)
	}
	if err := os.Rename(work, dir); err != nil && !os.IsExist(err) {
		return "", err
	}
	return dir, nil
})

func compile(dir string) error {
	if err := os.MkdirAll(filepath.Join(dir, moduleDir), 0o755); err != nil {
		return err
	}
	flags, err := run("", "pkg-config", "--cflags", "--libs", "umockdev-1.0", "gobject-2.0")
	if err != nil {
		return err
	}
	args := append([]string{"-O1", "-Wall", "-o", filepath.Join(dir, testbedName), "-x", "c", "-"}, strings.Fields(flags)...)
	if _, err := run(testbedSource, "gcc", args...); err != nil {
		return err
	}
	if _, err := run(shimSource, "gcc", "-O1", "-Wall", "-fPIC", "-shared", "-o", filepath.Join(dir, shimName), "-x", "c", "-", "-ldl"); err != nil {
		return err
	}
	if err := os.WriteFile(filepath.Join(dir, "fair_clock.hpp"), []byte(fairClockSource), 0o644); err != nil {
		return err
	}
	_, err = run(moduleSource, "g++", "-std=c++17", "-I", dir, "-O1", "-Wall", "-fPIC", "-shared",
		"-o", filepath.Join(dir, moduleDir, "fderig.so"), "-x", "c++", "-", "-luhd")
	return err
}

// run runs a tool outside the rig.
func run(stdin, tool string, args ...string) (string, error) {
	cmd := exec.Command(tool, args...)
	cmd.Env = append(os.Environ(), "LD_PRELOAD=", "CGO_ENABLED=1")
	cmd.Stdin = strings.NewReader(stdin)
	out, err := cmd.CombinedOutput()
	if err != nil {
		return "", fmt.Errorf("%s: %w\n%s", tool, err, out)
	}
	return string(out), nil
}
