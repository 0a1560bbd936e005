//go:build service

package service

import (
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
)

// tapScript runs in a network namespace of its own. Its user stands in for fded.
const tapScript = `set -eu
node() { exec setpriv --bounding-set=-all --inh-caps=-all "$FDED" --sim --tap fde --listen off --http off --socket socket; }
(node) && exit 1
for name in fde0 fde1; do eval "$START"; done
node >log 2>&1 &
until grep -q "ready.*fde1" log; do kill -0 $! || { cat log; exit 1; }; sleep 0.1; done
grep CapEff /proc/$!/status
ip -oneline -details link show fde0
kill $! && wait $!
ip -oneline link show fde0 | grep -o NO-CARRIER
eval "$STOP"
! ip link show "$name"
`

func TestANodeWithNoCapabilityGetsItsInterface(t *testing.T) {
	unit := deployed(t, "fded-tap@.service")
	commands := func(key string) (script string) {
		for _, match := range regexp.MustCompile(`(?m)^`+key+`=(.*)`).FindAllStringSubmatch(unit, -1) {
			script += "setpriv --bounding-set=-all,+net_admin --inh-caps=-all " + match[1] + "\n"
		}
		return strings.NewReplacer("%i", "$name", "user fded", "user 0").Replace(script)
	}
	sh := outside(t, "FDED="+filepath.Join(bin, "fded"), "START="+commands("ExecStart"), "STOP="+commands("ExecStop"))

	path := filepath.Join(sh.dir, "fded-tap@.service")
	write(t, path, unit)
	sh.run("chmod", "644", path)
	if output := sh.run("systemd-analyze", "verify", "--recursive-errors=no", path); strings.Contains(output, "fded") {
		t.Error(output)
	}

	namespaces := []string{"--net"}
	if os.Geteuid() != 0 {
		namespaces = append(namespaces, "--map-root-user")
	}
	output := sh.run("timeout", append(append([]string{"120", "unshare"}, namespaces...), "sh", "-c", tapScript)...)
	// The first start, before the interface is made, names the remedy.
	wantAll(t, output, "fded-tap@fde0", "ip tuntap add dev fde0", "CapEff:\t0000000000000000", ",UP", "persist on", "NO-CARRIER")
}
