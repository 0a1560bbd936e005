package server

import (
	"context"
	"testing"

	"go.uber.org/zap"
	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func TestPanicFailsOnlyItsCall(t *testing.T) {
	g := newGate(t.Context(), nil, zap.NewNop())
	info := &grpc.UnaryServerInfo{FullMethod: fdev1.NodeService_SetMode_FullMethodName}
	for range maxOperatorCalls + 1 {
		_, err := g.unary(t.Context(), nil, info, func(context.Context, any) (any, error) { panic("a bug") })
		if status.Code(err) != codes.Internal {
			t.Fatal(err)
		}
	}
}
