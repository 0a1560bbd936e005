package client

import (
	"context"
	"net"
	"strconv"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// directoryTimeout keeps one dead node of an inventory from holding up a search for another.
const directoryTimeout = 3 * time.Second

// Located is a node that was found, and how to reach it.
type Located struct {
	Target
	OwnName string // as in its status, and as its peers know it
	Address uint32 // on the air
}

// Directory lists these nodes, and the others that their daemons run. It leaves out any that does not answer.
func (nodes Nodes) Directory(ctx context.Context) (all []Located) {
	ctx, cancel := context.WithTimeout(ctx, directoryTimeout)
	defer cancel()
	entries := make([][]*fdev1.NodeEntry, len(nodes))
	_ = nodes.Each(func(i int, n *Node) error {
		if reply, err := n.GetNodes(ctx, &fdev1.GetNodesRequest{}); err == nil {
			entries[i] = reply.GetNodes()
		} else if s, err := n.Status(ctx); err == nil { // an older daemon
			entries[i] = []*fdev1.NodeEntry{{Name: s.GetName(), Address: s.GetLink().GetAddress(), Asked: true}}
		}
		return nil
	})
	type identity struct {
		name    string
		address uint32
	}
	asked := map[identity]bool{}
	for i, n := range nodes {
		for _, e := range entries[i] {
			if e.GetAsked() {
				all, asked[identity{e.GetName(), e.GetAddress()}] = append(all, Located{n.Target, e.GetName(), e.GetAddress()}), true
			}
		}
	}
	for i, n := range nodes {
		for _, e := range entries[i] {
			if id, addr := (identity{e.GetName(), e.GetAddress()}), n.siblingAddr(e); !asked[id] && addr != "" {
				all, asked[id] = append(all, Located{Target{Name: e.GetName(), Addr: addr, TLS: n.TLS}, e.GetName(), e.GetAddress()}), true
			}
		}
	}
	return all
}

// siblingAddr reaches another node of the same daemon in the way that this one was reached.
func (n *Node) siblingAddr(e *fdev1.NodeEntry) string {
	own, _ := parseAddr(n.Addr)
	host, _, _ := net.SplitHostPort(own.address)
	switch {
	case own.network == "unix" && e.GetSocket() != "":
		return "unix:" + e.GetSocket()
	case own.network == "tcp" && e.GetPort() != 0:
		return net.JoinHostPort(host, strconv.Itoa(int(e.GetPort())))
	}
	return ""
}
