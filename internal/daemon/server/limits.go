package server

import (
	"context"
	"time"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/keepalive"
	"google.golang.org/grpc/status"

	"github.com/fded-project/fded/internal/common/access"
)

// The limits of one node, as docs/access.md states them.
const (
	maxRequestBytes  = 64 << 10
	maxResponseBytes = 4 << 20 // what gRPC clients accept by default
	maxHeaderBytes   = 16 << 10
	// Readers and operators have budgets of their own, so that no number of
	// dashboards can keep an operator from the transmitter.
	maxReadStreams     = 512
	maxOperatorStreams = 32
	maxOperatorCalls   = 256
	maxCallsPerConn    = 1024
	maxCaptures        = 2
	captureTimeout     = time.Minute
	maxHistoryReads    = 16
	maxShapes          = 64
	handshakeTimeout   = 10 * time.Second
)

// budget refuses more than a number of things at once.
type budget struct {
	held chan struct{}
	what string
}

func newBudget(most int, what string) *budget { return &budget{make(chan struct{}, most), what} }

func (b *budget) take() error {
	select {
	case b.held <- struct{}{}:
		return nil
	default:
		return status.Errorf(codes.ResourceExhausted, "this node serves at most %d %s at once", cap(b.held), b.what)
	}
}

// takeWithin waits a while for a holder to release.
func (b *budget) takeWithin(patience time.Duration) error {
	select {
	case b.held <- struct{}{}:
		return nil
	case <-time.After(patience):
		return b.take()
	}
}

func (b *budget) release() { <-b.held }

// gate is what every permitted call passes through. It keeps the budgets, ends
// calls when the server stops, and gives errors their codes.
type gate struct {
	stopping                                    context.Context
	beforeChange                                func()
	log                                         *zap.Logger
	readStreams, operatorStreams, operatorCalls *budget
}

func newGate(stopping context.Context, beforeChange func(), log *zap.Logger) *gate {
	if beforeChange == nil {
		beforeChange = func() {}
	}
	return &gate{
		stopping: stopping, beforeChange: beforeChange, log: log,
		readStreams:     newBudget(maxReadStreams, "read-only streams"),
		operatorStreams: newBudget(maxOperatorStreams, "operator's streams"),
		operatorCalls:   newBudget(maxOperatorCalls, "changing calls"),
	}
}

func (g *gate) serverOptions() []grpc.ServerOption {
	return []grpc.ServerOption{
		grpc.MaxRecvMsgSize(maxRequestBytes),
		grpc.MaxSendMsgSize(maxResponseBytes),
		grpc.MaxHeaderListSize(maxHeaderBytes),
		grpc.MaxConcurrentStreams(maxCallsPerConn),
		grpc.ConnectionTimeout(handshakeTimeout),
		// A client that vanishes gives its streams back within a minute.
		grpc.KeepaliveParams(keepalive.ServerParameters{Time: 30 * time.Second, Timeout: 20 * time.Second}),
		grpc.KeepaliveEnforcementPolicy(keepalive.EnforcementPolicy{MinTime: 5 * time.Second, PermitWithoutStream: true}),
		grpc.ChainUnaryInterceptor(g.unary),
		grpc.ChainStreamInterceptor(g.stream),
	}
}

func (g *gate) unary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
	if access.Changes(info.FullMethod) {
		if err := g.operatorCalls.take(); err != nil {
			return nil, err
		}
		defer g.operatorCalls.release()
		g.beforeChange()
	}
	err = g.run(ctx, func(ctx context.Context) error {
		response, err = handle(ctx, request)
		return err
	})
	return response, err
}

func (g *gate) stream(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	streams := g.readStreams
	if access.Changes(info.FullMethod) {
		streams = g.operatorStreams
		g.beforeChange()
	}
	if err := streams.take(); err != nil {
		return err
	}
	defer streams.release()
	return g.run(stream.Context(), func(ctx context.Context) error {
		return handle(service, boundStream{stream, ctx})
	})
}

func (g *gate) run(ctx context.Context, call func(context.Context) error) (err error) {
	// A panic here would end the process before the node could turn TX off.
	defer func() {
		if cause := recover(); cause != nil {
			g.log.Error("a call panicked", zap.Any("cause", cause), zap.Stack("stack"))
			err = status.Error(codes.Internal, "the daemon has a bug: its log has the details")
		}
	}()
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	defer context.AfterFunc(g.stopping, cancel)()
	err = call(ctx)
	if err != nil && g.stopping.Err() != nil {
		return status.Error(codes.Unavailable, "the daemon is shutting down")
	}
	return withCode(err)
}

type boundStream struct {
	grpc.ServerStream
	ctx context.Context
}

func (s boundStream) Context() context.Context { return s.ctx }
