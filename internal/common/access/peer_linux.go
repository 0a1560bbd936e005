package access

import (
	"fmt"
	"net"
	"syscall"

	"golang.org/x/sys/unix"
)

// unixPeer asks the kernel who is at the other end of a Unix socket.
func unixPeer(conn net.Conn) string {
	name := "unix socket"
	socket, ok := conn.(syscall.Conn)
	if !ok {
		return name
	}
	raw, err := socket.SyscallConn()
	if err != nil {
		return name
	}
	_ = raw.Control(func(fd uintptr) {
		if peer, err := unix.GetsockoptUcred(int(fd), unix.SOL_SOCKET, unix.SO_PEERCRED); err == nil {
			name = fmt.Sprintf("uid %d pid %d", peer.Uid, peer.Pid)
		}
	})
	return name
}
