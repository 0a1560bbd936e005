package daemon

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"net"
	"os"
	"slices"
	"sync"
	"syscall"
	"time"
)

// The most connections to one listener. The Unix socket counts its own, so a
// flood on the network cannot lock a local operator out.
const (
	maxGRPCConnections = 1024
	maxWebConnections  = 256
)

const socketMode = 0o660

// listener bounds its connections, and can close them all.
type listener struct {
	net.Listener
	most int

	mu     sync.Mutex
	conns  map[*conn]struct{}
	closed bool
}

func bounded(l net.Listener, most int) *listener {
	return &listener{Listener: l, most: most, conns: map[*conn]struct{}{}}
}

func listenTCP(addr *net.TCPAddr, flag string, most int) (*listener, error) {
	l, err := net.ListenTCP("tcp", addr)
	if errors.Is(err, syscall.EADDRINUSE) {
		return nil, fmt.Errorf("the address %v is already in use: stop the program that has it, or choose another with %s", addr, flag)
	}
	if err != nil {
		return nil, err
	}
	return bounded(l, most), nil
}

func listenUnix(path string, gid int) (*listener, error) {
	if err := removeStaleSocket(path); err != nil {
		return nil, err
	}
	// Linux gives the file the descriptor's mode, so it is never open to others, whatever the umask.
	restricted := net.ListenConfig{Control: func(_, _ string, c syscall.RawConn) error {
		return c.Control(func(fd uintptr) { _ = syscall.Fchmod(int(fd), socketMode) })
	}}
	l, err := restricted.Listen(context.Background(), "unix", path)
	if err != nil {
		return nil, err
	}
	if gid >= 0 {
		err = os.Chown(path, -1, gid)
	}
	if err == nil {
		err = os.Chmod(path, socketMode)
	}
	if err != nil {
		return nil, errors.Join(err, l.Close())
	}
	return bounded(l, maxGRPCConnections), nil
}

// removeStaleSocket clears what a killed daemon left, and nothing else.
func removeStaleSocket(path string) error {
	info, err := os.Lstat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil
	case err != nil:
		return err
	case info.Mode().Type() != fs.ModeSocket:
		return fmt.Errorf("%s exists and is not a socket", path)
	}
	live, err := net.DialTimeout("unix", path, time.Second)
	switch {
	case err == nil:
		_ = live.Close()
		return fmt.Errorf("the socket %s is already in use: stop the program that has it, or choose another with --socket", path)
	case errors.Is(err, syscall.ECONNREFUSED):
		return os.Remove(path)
	}
	return fmt.Errorf("cannot tell whether the socket is in use: %w", err)
}

// Accept turns away the connections that are over the limit.
func (l *listener) Accept() (net.Conn, error) {
	for {
		accepted, err := l.Listener.Accept()
		if err != nil {
			return nil, err
		}
		if c := (&conn{accepted, l}); l.admit(c) {
			return c, nil
		}
		_ = accepted.Close()
	}
}

func (l *listener) admit(c *conn) bool {
	l.mu.Lock()
	defer l.mu.Unlock()
	if l.closed || len(l.conns) >= l.most {
		return false
	}
	l.conns[c] = struct{}{}
	return true
}

func (l *listener) hangUp() {
	_ = l.Close()
	l.mu.Lock()
	l.closed = true
	open := slices.Collect(maps.Keys(l.conns))
	l.mu.Unlock()
	for _, c := range open {
		_ = c.Close()
	}
}

type conn struct {
	net.Conn
	listener *listener
}

func (c *conn) Close() error {
	c.listener.mu.Lock()
	delete(c.listener.conns, c)
	c.listener.mu.Unlock()
	return c.Conn.Close()
}

// SyscallConn lets the access rules ask who is at the other end.
func (c *conn) SyscallConn() (syscall.RawConn, error) {
	if raw, ok := c.Conn.(syscall.Conn); ok {
		return raw.SyscallConn()
	}
	return nil, errors.ErrUnsupported
}
