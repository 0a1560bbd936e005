//go:build network

package network

import (
	"os/exec"
	"strings"
	"testing"
	"time"
)

func contains(t *testing.T, output string, words ...string) {
	t.Helper()
	for _, w := range words {
		if !strings.Contains(output, w) {
			t.Errorf("no %q in:\n%s", w, output)
		}
	}
}

func TestTheInterfaceIsAnEthernet(t *testing.T) {
	const c host = 2
	r := start(t, crowd(3))
	for _, ends := range [][2]host{{a, b}, {b, c}, {c, a}} {
		// 1500 bytes, which may not be cut into fragments.
		ends[0].begin(t, "ping -c 1 -w 60 -M do -s 1472 %s", ends[1].ipv4()).succeed()
		ends[0].begin(t, "ping -c 1 -w 60 -M do -s 1452 %s", ends[1].ipv6()).succeed()
	}
	contains(t, run(t, "ip -n %v neighbour", a), "02:fd:ed:00:00:02", "02:fd:ed:00:00:03")

	for _, h := range []host{a, c} {
		h.begin(t, "sysctl -w net.ipv4.icmp_echo_ignore_broadcasts=0").succeed()
	}
	contains(t, b.begin(t, "ping -b -c 3 10.77.0.255").succeed(), "from "+a.ipv4(), "from "+c.ipv4())

	run(t, "ip -n %v link set %s address 02:00:00:00:00:99", c, c.device())
	run(t, "ip -n %v neighbour flush all", a)
	a.begin(t, "ping -c 1 -w 60 %s", c.ipv4()).succeed()

	// The leader still hears the others, who no longer hear it.
	r.fdecli(a, "tx off").succeed()
	await(t, "the carrier to go", func() bool { return !a.hasCarrier(t) })
	b.begin(t, "ping -c 1 -w 60 %s", c.ipv4()).succeed()
	r.fdecli(a, "tx on").succeed()
	await(t, "the carrier to return", func() bool { return a.hasCarrier(t) })
	a.begin(t, "ping -c 1 -w 60 %s", b.ipv4()).succeed()
}

func TestThereIsNoInterfaceUnlessAskedFor(t *testing.T) {
	begin(t, "fded --sim")
	run(t, "fdecli wait running --timeout 5m")
	if links := run(t, "ip -brief link"); strings.Contains(links, "fde") {
		t.Error(links)
	}
}

func TestAMissingPermissionIsNamedWithItsRemedy(t *testing.T) {
	const unprivileged = "setpriv --bounding-set -all fded --sim --tap fde"
	output, status := begin(t, unprivileged).wait()
	if contains(t, output, "fde0", "ip tuntap add dev fde0 mode tap user root", "CAP_NET_ADMIN"); status != 1 {
		t.Errorf("exit status %d", status)
	}

	for h := range host(2) {
		run(t, "ip tuntap add dev %s mode tap user root", h.device())
		h.create(t)
	}
	begin(t, unprivileged)
	run(t, "fdecli wait linked --timeout 5m")
	a.plugIn(t)
	b.plugIn(t)
	a.begin(t, "ping -c 1 -w 60 %s", b.ipv4()).succeed()
}

func TestTheExampleRunsAndCleansUp(t *testing.T) {
	script := exec.CommandContext(t.Context(), "../../examples/ping.sh")
	// A program that it left running would hold its output open, and that is an error after this long.
	script.WaitDelay = 5 * time.Second
	output, err := script.CombinedOutput()
	if err != nil {
		t.Fatalf("%v\n%s", err, output)
	}
	contains(t, string(output), " 0% packet loss", "iperf Done", " fd ")
	if left := run(t, "ip netns list") + run(t, "ip -brief link show type tun"); left != "" {
		t.Errorf("it left %s", left)
	}
}
