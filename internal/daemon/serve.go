package daemon

import (
	"context"
	"fmt"
	"net"
	"net/http"
	"net/netip"
	"path/filepath"
	"time"

	"go.uber.org/zap"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/access"
	"github.com/fded-project/fded/internal/daemon/config"
	"github.com/fded-project/fded/internal/daemon/server"
)

// expiryWarning is how long before its end the node's certificate is worth a warning.
const expiryWarning = 30 * 24 * time.Hour

func (n *Node) listen(planned config.Node, socketGID int) error {
	if planned.Listen != nil {
		l, err := listenTCP(planned.Listen, "--listen", maxGRPCConnections)
		if err != nil {
			return fmt.Errorf("node %q cannot serve gRPC: %w", n.name, err)
		}
		n.grpcListeners, n.Addr = append(n.grpcListeners, l), l.Addr().String()
	}
	if planned.HTTP != nil {
		l, err := listenTCP(planned.HTTP, "--http", maxWebConnections)
		if err != nil {
			return fmt.Errorf("node %q cannot serve its web page: %w", n.name, err)
		}
		n.webListener, n.HTTPAddr = l, l.Addr().String()
	}
	if planned.Socket != "" {
		l, err := listenUnix(planned.Socket, socketGID)
		if err != nil {
			return fmt.Errorf("node %q cannot serve gRPC: %w", n.name, err)
		}
		n.grpcListeners, n.Socket = append(n.grpcListeners, l), planned.Socket
	}
	return nil
}

func (d *Daemon) serve(n *Node, guard *access.Guard) {
	n.grpc = server.New(server.Config{
		Node: n.Node, Feed: n.feed, Guard: guard, Log: d.logs.main, Host: hostFacts(d.plan), Support: d.support.report,
		Keeper: n.keeper, History: n.history, Directory: d.directory(n),
		World: d.world, Scene: d.plan.Scene, BeforeChange: d.demo.end,
	})
	for _, l := range n.grpcListeners {
		d.helpers.Go(func() { d.served(l, n.grpc.Serve(l)) })
	}
	if n.webListener == nil {
		return
	}
	guarded, handler := guard.Web(n.webListener, d.site(n.feed))
	n.web = &http.Server{
		Handler: handler, ErrorLog: guard.WebErrorLog(),
		ReadHeaderTimeout: 10 * time.Second, IdleTimeout: time.Minute, MaxHeaderBytes: 16 << 10,
		BaseContext: func(net.Listener) context.Context { return d.ctx },
	}
	d.helpers.Go(func() { d.served(guarded, n.web.Serve(guarded)) })
}

// directory lets a client that has reached one node find the others by name.
func (d *Daemon) directory(asked *Node) (entries []*fdev1.NodeEntry) {
	for i, n := range d.nodes {
		entry := &fdev1.NodeEntry{Name: server.Text(n.name), Address: uint32(d.plan.Nodes[i].Address), Asked: n == asked}
		if addr, err := netip.ParseAddrPort(n.Addr); err == nil {
			entry.Port = uint32(addr.Port())
		}
		if socket, err := filepath.Abs(n.Socket); err == nil && n.Socket != "" {
			entry.Socket = server.Text(socket)
		}
		entries = append(entries, entry)
	}
	return entries
}

// served stops a daemon that has lost a listener: a transmitter must not run beyond reach.
func (d *Daemon) served(l net.Listener, err error) {
	if d.ctx.Err() == nil {
		d.fail(fmt.Errorf("serving %v: %w", l.Addr(), err))
	}
}

func (n *Node) stopServing() {
	if n.web != nil {
		// First, because closing a TLS connection waits for a client that is not reading.
		n.webListener.hangUp()
		_ = n.web.Close()
	}
	n.grpc.Stop(n.hangUp)
}

// hangUp closes every listener and connection. It may be called again.
func (n *Node) hangUp() {
	for _, l := range n.grpcListeners {
		l.hangUp()
	}
	if n.webListener != nil {
		n.webListener.hangUp()
	}
}

func (d *Daemon) webURL(n *Node) string {
	switch {
	case n.HTTPAddr == "":
		return ""
	case d.keyring != nil:
		return "https://" + n.HTTPAddr
	}
	return "http://" + n.HTTPAddr
}

// warnOfPlan is for the start and for each reload.
func (d *Daemon) warnOfPlan() {
	for _, warning := range d.plan.Warnings() {
		d.logs.always.Warn("check the config", zap.String("because", warning))
	}
	d.warnOfAccess()
}

func (d *Daemon) warnOfAccess() {
	if keys := d.plan.Keys; keys != nil {
		if revoked := keys.Revoked(); len(revoked) > 0 {
			d.logs.always.Info("revoked certificates", zap.Strings("names", revoked))
		}
		if time.Until(keys.Expiry()) < expiryWarning {
			d.logs.always.Warn("the node's certificate expires soon", zap.Time("on", keys.Expiry()))
		}
		return
	}
	for _, addr := range []*net.TCPAddr{d.plan.Nodes[0].Listen, d.plan.Nodes[0].HTTP} {
		if addr != nil && !addr.IP.IsLoopback() {
			d.logs.always.Warn("UNSAFE: anyone on the network can use this address", zap.Stringer("address", addr))
		}
	}
}
