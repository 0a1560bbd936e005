package access

import (
	"context"
	"path"
	"time"

	"go.uber.org/zap"
	"go.uber.org/zap/zapcore"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/credentials"
	"google.golang.org/grpc/peer"
	"google.golang.org/grpc/status"
)

// Guard applies the access rules to a gRPC server and to a web server.
type Guard struct {
	keyring  *Keyring
	audit    *zap.Logger
	refusals *zap.Logger
}

// NewGuard returns a guard that logs every change to audit, with its caller.
// With a nil keyring, whoever can connect is an operator.
func NewGuard(keyring *Keyring, audit *zap.Logger) *Guard {
	// Strangers cause refusals, and must not be able to crowd changes out of the log.
	sampled := zap.WrapCore(func(core zapcore.Core) zapcore.Core {
		return zapcore.NewSamplerWithOptions(core, 10*time.Second, 10, 0)
	})
	return &Guard{keyring: keyring, audit: audit, refusals: audit.WithOptions(sampled)}
}

// ServerOptions put every method of a server behind the guard. Give them before
// any other interceptor.
func (g *Guard) ServerOptions() []grpc.ServerOption {
	creds := transport{log: g.refusals}
	if g.keyring != nil {
		creds.tls = credentials.NewTLS(g.keyring.serverConfig("h2"))
	}
	return []grpc.ServerOption{
		grpc.Creds(creds),
		grpc.ChainUnaryInterceptor(g.unary),
		grpc.ChainStreamInterceptor(g.stream),
	}
}

func (g *Guard) authorize(ctx context.Context, method string) (*caller, error) {
	var who *caller
	if p, ok := peer.FromContext(ctx); ok {
		who, _ = p.AuthInfo.(*caller)
	}
	if who == nil {
		return nil, status.Error(codes.Unauthenticated, "the caller is unknown")
	}
	if !who.viaTLS {
		return who, nil
	}
	role, err := g.keyring.admit(who.chains, time.Now())
	switch {
	case err != nil:
		err = status.Error(codes.Unauthenticated, err.Error())
	case role != Operator && Changes(method):
		err = status.Errorf(codes.PermissionDenied, "%s needs the %s role, and this certificate is %s",
			path.Base(method), Operator, role)
	default:
		return who, nil
	}
	g.refusals.Warn("call refused", zap.String("method", path.Base(method)), zap.String("by", who.name), zap.Error(err))
	return nil, err
}

func (g *Guard) unary(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (any, error) {
	who, err := g.authorize(ctx, info.FullMethod)
	if err != nil {
		return nil, err
	}
	response, err := handle(ctx, request)
	if Changes(info.FullMethod) {
		g.record(who, info.FullMethod, request, err)
	}
	return response, err
}

func (g *Guard) stream(service any, stream grpc.ServerStream, info *grpc.StreamServerInfo, handle grpc.StreamHandler) error {
	who, err := g.authorize(stream.Context(), info.FullMethod)
	if err != nil {
		return err
	}
	return handle(service, &guardedStream{ServerStream: stream, guard: g, who: who, method: info.FullMethod})
}

// guardedStream logs a changing stream's requests, and ends a stream whose
// certificate has lapsed.
type guardedStream struct {
	grpc.ServerStream
	guard  *Guard
	who    *caller
	method string
}

func (s *guardedStream) RecvMsg(request any) error {
	err := s.ServerStream.RecvMsg(request)
	if err == nil && Changes(s.method) {
		s.guard.record(s.who, s.method, request, nil)
	}
	return err
}

func (s *guardedStream) SendMsg(response any) error {
	if _, err := s.guard.authorize(s.Context(), s.method); err != nil {
		return err
	}
	return s.ServerStream.SendMsg(response)
}
