// Package network tests the network interface with ping and iperf3, between
// network namespaces that the tests make themselves. They need the build tag
// `network`, iproute2, iputils-ping, iperf3, util-linux and /dev/net/tun.
//
// The simulator is slower than real time, and its pace varies with the load. So
// the tests log the radio's clock against the host's, and give every rate and
// round trip in radio time.
package network
