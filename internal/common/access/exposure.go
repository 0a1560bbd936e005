package access

import (
	"errors"
	"fmt"
	"net"
)

// UnsafeFlag is the daemon's flag that opens a network address to everyone.
const UnsafeFlag = "unsafe-no-tls"

// ErrExposed marks an address that other hosts could use unchecked.
var ErrExposed = errors.New("other hosts could reach it")

// CheckExposure refuses to listen beyond loopback without TLS, unless that is
// what the operator asked for.
func CheckExposure(addr *net.TCPAddr, hasTLS, unsafe bool) error {
	if addr.IP.IsLoopback() || hasTLS || unsafe {
		return nil
	}
	return fmt.Errorf("refusing to listen on %v, since %w: set up TLS with client certificates "+
		"(`fdecli certs` makes them), or let anyone on the network in with --%s", addr, ErrExposed, UnsafeFlag)
}
