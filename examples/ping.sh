#!/usr/bin/env bash
# ping and iperf3 between two simulated nodes. Arguments go to fded, such as --scene lab.
set -eu
# Run in namespaces of our own: they need no root, and vanish with the script.
[ -n "${FDE_INSIDE:-}" ] || FDE_INSIDE=1 exec unshare --map-root-user --net --mount bash "$0" "$@"
stop() { for job in $(jobs -pr); do kill "$job" || true; done; wait; }
trap stop EXIT
mount -t tmpfs none /run
ip link set lo up

fded --sim --tap fde --log-level warn "$@" >/dev/null &
fdecli --addr 127.0.0.1:7900,127.0.0.1:7901 wait linked
ip netns add b
ip link set fde1 netns b
ip addr add 10.77.0.1/24 dev fde0
ip -n b addr add 10.77.0.2/24 dev fde1
ip -n b link set fde1 up
ip netns exec b iperf3 --server --one-off >/dev/null &

ping -c 5 -w 60 10.77.0.2
# iperf3's rates are by the host's clock, which a simulation may fall behind. Those of links are by the radio's.
iperf3 --client 10.77.0.2 --bidir --bytes 15M --interval 0 --congestion cubic
fdecli links
