//go:build service

package service

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

const mostExposure = 3.0

func deployed(t *testing.T, name string) string { return read(t, root, "deploy/systemd", name) }

func TestUnitsAreValidAndHardened(t *testing.T) {
	sh := outside(t)
	for _, unit := range []string{"fded.service", "fded@.service"} {
		// verify wants the program to exist.
		path := filepath.Join(sh.dir, unit)
		write(t, path, strings.ReplaceAll(deployed(t, unit), "/usr/bin/fded", filepath.Join(bin, "fded")))
		sh.run("chmod", "644", path)
		// It passes a misspelt key, with a warning.
		if output := sh.run("systemd-analyze", "verify", "--recursive-errors=no", path); strings.Contains(output, "fded") {
			t.Error(output)
		}

		report := sh.run("systemd-analyze", "security", "--offline=true", filepath.Join(root, "deploy/systemd", unit))
		match := regexp.MustCompile(`exposure level for \S+ ([\d.]+)`).FindStringSubmatch(report)
		if match == nil {
			t.Fatal(report)
		}
		t.Logf("%s has an exposure of %s", unit, match[1])
		if exposure, err := strconv.ParseFloat(match[1], 64); err != nil || exposure > mostExposure {
			t.Error(report)
		}
	}
}

func TestTemplateIsTheUnitButForItsNames(t *testing.T) {
	comments := regexp.MustCompile(`(?m)^(#.*)?\n`)
	unnamed := strings.NewReplacer("%i.toml", "fded.toml", "-%i", "", " %i", "").Replace(deployed(t, "fded@.service"))
	if comments.ReplaceAllString(unnamed, "") != comments.ReplaceAllString(deployed(t, "fded.service"), "") {
		t.Error("fded@.service and fded.service have drifted apart")
	}
}

// Each of these would improve the score, and break a node in a way that only hardware shows.
func TestHardeningLeavesWhatTheDriversNeed(t *testing.T) {
	unit := deployed(t, "fded.service")
	wantAll(t, unit, "AF_INET ", "AF_NETLINK", "DeviceAllow=char-usb_device rw", "LimitRTPRIO=99", "SupplementaryGroups=plugdev",
		"DeviceAllow=/dev/net/tun rw", "UHD_CAL_DATA_PATH=", "UHD_LOG_FASTPATH_DISABLE=1", "Restart=on-failure", "StartLimitIntervalSec=0")
	harmful := regexp.MustCompile(`(?m)^(Private(Devices|Network|Users)|RestrictRealtime|ProcSubset|IPAddressDeny|RestartPreventExitStatus|SystemCallFilter=~.*@resources).*`)
	if found := harmful.FindAllString(unit, -1); found != nil {
		t.Errorf("the unit has %q", found)
	}
}

func TestSysusersMakesTheUser(t *testing.T) {
	sh := outside(t)
	write(t, filepath.Join(sh.dir, "etc/passwd"), "")
	output := sh.run("systemd-sysusers", "--dry-run", "--root", sh.dir, filepath.Join(root, "deploy/systemd/fded.sysusers"))
	wantAll(t, output, "user 'fded'", "group 'plugdev'")
}

func TestShippedConfig(t *testing.T) {
	sh, shipped := outside(t), deployed(t, "fded.toml")
	checkConfig := func(text string) string {
		t.Helper()
		write(t, filepath.Join(sh.dir, "fded.toml"), text)
		return sh.run(filepath.Join(bin, "fded"), "--config", "fded.toml", "--check-config")
	}
	wantAll(t, checkConfig(shipped), "listens only")

	// Every example in its comments must work as it stands.
	sh.run(filepath.Join(bin, "fdecli"), "certs", "--dir", ".", "--node", "north")
	uncommented := regexp.MustCompile(`(?m)^#([a-z\[])`).ReplaceAllString(shipped, "$1")
	wantAll(t, checkConfig(uncommented), "listens only")
	wantAll(t, checkConfig(strings.Replace(uncommented, "tx_allowed = false", "tx_allowed = true", 1)), "fd at 0 dBm")
}
