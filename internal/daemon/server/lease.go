package server

import (
	"context"
	"fmt"

	"google.golang.org/grpc"
	"google.golang.org/grpc/metadata"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/daemon/operator"
	"github.com/fded-project/fded/internal/mac"
)

func leaseID(ctx context.Context) string {
	if ids := metadata.ValueFromIncomingContext(ctx, fdev1.LeaseMetadata); len(ids) > 0 {
		return ids[0]
	}
	return ""
}

func (s *nodeService) BeginLease(ctx context.Context, _ *fdev1.BeginLeaseRequest) (*fdev1.BeginLeaseResponse, error) {
	id, err := s.keeper.Leases.Begin(ctx)
	return &fdev1.BeginLeaseResponse{Lease: id, TimeoutS: operator.LeaseTimeout.Seconds()}, err
}

func (s *nodeService) EndLease(ctx context.Context, _ *fdev1.EndLeaseRequest) (*fdev1.EndLeaseResponse, error) {
	if leaseID(ctx) == "" {
		return nil, invalid("the call must carry its lease, as the metadata %s", fdev1.LeaseMetadata)
	}
	return &fdev1.EndLeaseResponse{}, s.keeper.Leases.End(ctx, leaseID(ctx))
}

// underLease serves a call under the lease that it carries. Even a read fails once
// that has ended, so that a run which was suspended cannot go on measuring other settings.
func (s *nodeService) underLease(ctx context.Context, request any, info *grpc.UnaryServerInfo, handle grpc.UnaryHandler) (response any, err error) {
	id := leaseID(ctx)
	if id == "" || info.FullMethod == fdev1.OperatorService_EndLease_FullMethodName {
		return handle(ctx, request)
	}
	err = s.keeper.Leases.Under(ctx, id, func(ctx context.Context) error {
		if err := s.prepareUndo(ctx, request); err != nil {
			return err
		}
		response, err = handle(ctx, request)
		return err
	})
	return response, err
}

// prepareUndo covers the changes to a node that are not the keeper's settings.
func (s *nodeService) prepareUndo(ctx context.Context, request any) error {
	switch r := request.(type) {
	case *fdev1.ResetSettingsRequest:
		return invalid("a reset cannot be undone, so it cannot be made under a lease")
	case *fdev1.StartTrafficRequest:
		operator.UndoAtLeaseEnd(ctx, fmt.Sprint("traffic run ", r.GetRun()), func() error {
			stopRun(s.node.Link(), r.GetRun())
			return nil
		})
	case *fdev1.SetTunerRequest, *fdev1.TuneAntennaRequest:
		if codes := s.node.Status().Tuner; codes != nil {
			operator.UndoAtLeaseEnd(ctx, "tuner", func() error {
				ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), operator.LeaseTimeout)
				defer cancel()
				return s.node.SetTuner(ctx, *codes)
			})
		}
	}
	return nil
}

// stopRun leaves alone a run that an operator has started since.
func stopRun(link *mac.Link, run uint32) {
	if link.Stats().TrafficRun == run {
		link.StopTraffic()
	}
}
