//go:build !linux

package access

import "net"

func unixPeer(net.Conn) string { return "unix socket" }
