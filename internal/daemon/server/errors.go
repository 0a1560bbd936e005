package server

import (
	"context"
	"errors"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/internal/link"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
)

var errorCodes = []struct {
	cause error
	code  codes.Code
}{
	{node.ErrLimit, codes.OutOfRange},
	{node.ErrNotReady, codes.FailedPrecondition},
	{node.ErrUnsupported, codes.FailedPrecondition},
	{node.ErrStopped, codes.Unavailable},
	{operator.ErrLeased, codes.FailedPrecondition},
	{operator.ErrLeaseEnded, codes.FailedPrecondition},
	{mac.ErrTooLarge, codes.InvalidArgument},
	{link.ErrQueueFull, codes.ResourceExhausted},
	{link.ErrNotDelivered, codes.DataLoss},
	{mac.ErrUnknownPeer, codes.NotFound},
	{mac.ErrTooLate, codes.Aborted},
	{mac.ErrInvalid, codes.InvalidArgument},
	{context.Canceled, codes.Canceled},
	{context.DeadlineExceeded, codes.DeadlineExceeded},
}

// withCode gives an error its gRPC code. What is left over comes from a device.
func withCode(err error) error {
	if _, has := status.FromError(err); has {
		return err
	}
	for _, known := range errorCodes {
		if errors.Is(err, known.cause) {
			return status.Error(known.code, err.Error())
		}
	}
	return status.Error(codes.Internal, err.Error())
}

func invalid(format string, args ...any) error {
	return status.Errorf(codes.InvalidArgument, format, args...)
}
