package client

import (
	"context"
	"time"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/metadata"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// renewalsPerTimeout lets several renewals be late before a lease is lost.
const renewalsPerTimeout = 6

// lease makes a connection's changes temporary: the daemon undoes them when it
// is ended, or when this program has died and no longer renews it.
type lease struct {
	id           string
	stopRenewing context.CancelFunc
	stopped      chan struct{}
}

// beginLease does nothing on a daemon that is too old to have leases.
func (n *Node) beginLease(ctx context.Context) error {
	reply, err := n.BeginLease(ctx, &fdev1.BeginLeaseRequest{})
	if status.Code(err) == codes.Unimplemented {
		return nil
	} else if err != nil {
		return err
	}
	renewing, stop := context.WithCancel(context.WithoutCancel(ctx))
	l := &lease{id: reply.GetLease(), stopRenewing: stop, stopped: make(chan struct{})}
	n.lease.Store(l)
	interval := max(time.Duration(reply.GetTimeoutS()/renewalsPerTimeout*float64(time.Second)), pollInterval)
	go func() {
		defer close(l.stopped)
		for sleep(renewing, interval) == nil {
			_, _ = n.GetNodes(renewing, &fdev1.GetNodesRequest{}) // any call renews; the run's own calls report failures
		}
	}()
	return nil
}

// endLease returns once the daemon has undone the changes. It works after ctx has ended.
func (n *Node) endLease(ctx context.Context) error {
	l := n.dropLease()
	if l == nil {
		return nil
	}
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), restoreTimeout)
	defer cancel()
	_, err := n.EndLease(l.attach(ctx), &fdev1.EndLeaseRequest{})
	if status.Code(err) == codes.FailedPrecondition {
		return nil // it has lapsed, which undoes them too
	}
	return err
}

func (n *Node) dropLease() *lease {
	l := n.lease.Swap(nil)
	if l != nil {
		l.stopRenewing()
		<-l.stopped
	}
	return l
}

func (l *lease) attach(ctx context.Context) context.Context {
	if l == nil {
		return ctx
	}
	return metadata.AppendToOutgoingContext(ctx, fdev1.LeaseMetadata, l.id)
}

// borrow takes a lease on each node that has none, and returns the function that ends those.
func (nodes Nodes) borrow(ctx context.Context) (giveBack func() error, err error) {
	var borrowed Nodes
	for _, n := range nodes {
		if n.lease.Load() == nil {
			borrowed = append(borrowed, n)
		}
	}
	giveBack = func() error { return borrowed.Each(func(_ int, n *Node) error { return n.endLease(ctx) }) }
	if err := borrowed.Each(func(_ int, n *Node) error { return n.beginLease(ctx) }); err != nil {
		_ = giveBack()
		return nil, err
	}
	return giveBack, nil
}
