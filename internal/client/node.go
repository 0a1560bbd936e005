// Package client talks to fded nodes: one, or several together.
package client

import (
	"context"
	"errors"
	"fmt"
	"path"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/backoff"
	"google.golang.org/grpc/keepalive"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const (
	connectTimeout = 5 * time.Second
	readTimeout    = 15 * time.Second
	changeTimeout  = time.Minute
)

// Node is a connection to one node. Its calls return an *Error, which names the
// node. A call without a deadline gets one, unless it waits by design.
type Node struct {
	Target
	fdev1.NodeServiceClient
	fdev1.OperatorServiceClient
	fdev1.SampleServiceClient
	// These two are served only when the status says simulated.
	Sim  fdev1.SimServiceClient
	Room fdev1.RoomServiceClient

	conn  *grpc.ClientConn
	lease atomic.Pointer[lease]
}

// Dial prepares a connection. Nothing is sent until the first call.
func Dial(target Target) (*Node, error) {
	endpoint, err := parseAddr(target.Addr)
	if err != nil {
		return nil, err
	}
	creds, err := target.TLS.credentials(endpoint)
	if err != nil {
		return nil, err
	}
	n := &Node{Target: target}
	n.conn, err = grpc.NewClient("passthrough:///"+endpoint.authority(),
		grpc.WithContextDialer(endpoint.dial),
		grpc.WithNoProxy(),
		grpc.WithTransportCredentials(creds),
		grpc.WithConnectParams(grpc.ConnectParams{
			Backoff:           backoff.Config{BaseDelay: 50 * time.Millisecond, Multiplier: 1.5, MaxDelay: 500 * time.Millisecond},
			MinConnectTimeout: connectTimeout,
		}),
		// Without pings, a stream from a host that lost power would wait for ever.
		grpc.WithKeepaliveParams(keepalive.ClientParameters{Time: 10 * time.Second, Timeout: 10 * time.Second}),
		grpc.WithUnaryInterceptor(n.interceptCall),
		grpc.WithStreamInterceptor(n.interceptStream))
	if err != nil {
		return nil, fmt.Errorf("%v: %w", target, err)
	}
	n.NodeServiceClient, n.Sim = fdev1.NewNodeServiceClient(n.conn), fdev1.NewSimServiceClient(n.conn)
	n.SampleServiceClient = fdev1.NewSampleServiceClient(n.conn)
	n.OperatorServiceClient, n.Room = fdev1.NewOperatorServiceClient(n.conn), fdev1.NewRoomServiceClient(n.conn)
	return n, nil
}

// Close ends the connection, and any lease.
func (n *Node) Close() {
	_ = n.endLease(context.Background()) // otherwise it lapses
	_ = n.conn.Close()
}

// Status returns the node's latest status.
func (n *Node) Status(ctx context.Context) (*fdev1.Status, error) {
	reply, err := n.GetStatus(ctx, &fdev1.GetStatusRequest{})
	return reply.GetStatus(), err
}

func (n *Node) interceptCall(ctx context.Context, method string, request, reply any,
	conn *grpc.ClientConn, invoke grpc.UnaryInvoker, options ...grpc.CallOption) error {
	if _, bounded := ctx.Deadline(); !bounded && !waitsByDesign(method) {
		timeout := changeTimeout
		if strings.HasPrefix(path.Base(method), "Get") {
			timeout = readTimeout
		}
		var cancel context.CancelFunc
		ctx, cancel = context.WithTimeout(ctx, timeout)
		defer cancel()
	}
	return n.explain(invoke(n.lease.Load().attach(ctx), method, request, reply, conn, options...))
}

func waitsByDesign(method string) bool {
	return method == fdev1.NodeService_Send_FullMethodName || method == fdev1.NodeService_TuneAntenna_FullMethodName
}

func (n *Node) interceptStream(ctx context.Context, desc *grpc.StreamDesc, conn *grpc.ClientConn,
	method string, open grpc.Streamer, options ...grpc.CallOption) (grpc.ClientStream, error) {
	stream, err := open(ctx, desc, conn, method, options...)
	if err != nil {
		return nil, n.explain(err)
	}
	return explainedStream{stream, n}, nil
}

type explainedStream struct {
	grpc.ClientStream
	node *Node
}

func (s explainedStream) RecvMsg(m any) error { return s.node.explain(s.ClientStream.RecvMsg(m)) }

// Nodes are several connections, in the order that the user gave.
type Nodes []*Node

// DialAll dials each target.
func DialAll(targets []Target) (Nodes, error) {
	var nodes Nodes
	for _, target := range targets {
		n, err := Dial(target)
		if err != nil {
			nodes.Close()
			return nil, err
		}
		nodes = append(nodes, n)
	}
	return nodes, nil
}

// Close ends every connection.
func (nodes Nodes) Close() {
	for _, n := range nodes {
		n.Close()
	}
}

// Each calls do for all nodes at once, waits for them all, and joins their errors.
func (nodes Nodes) Each(do func(i int, n *Node) error) error {
	errs := make([]error, len(nodes))
	var group sync.WaitGroup
	for i, n := range nodes {
		group.Go(func() { errs[i] = do(i, n) })
	}
	group.Wait()
	return errors.Join(errs...)
}

// Statuses returns each node's status.
func (nodes Nodes) Statuses(ctx context.Context) ([]*fdev1.Status, error) {
	statuses := make([]*fdev1.Status, len(nodes))
	return statuses, nodes.Each(func(i int, n *Node) (err error) {
		statuses[i], err = n.Status(ctx)
		return err
	})
}
