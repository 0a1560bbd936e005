package server

import (
	"context"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func (s *nodeService) GetStatus(context.Context, *fdev1.GetStatusRequest) (*fdev1.GetStatusResponse, error) {
	return &fdev1.GetStatusResponse{Status: s.feed.Status()}, nil
}

func (s *nodeService) StreamTelemetry(r *fdev1.StreamTelemetryRequest, stream grpc.ServerStreamingServer[fdev1.StreamTelemetryResponse]) error {
	updates := s.feed.Subscribe(r.GetIncludeMeasurement())
	for {
		update, err := updates.Next(stream.Context())
		if err != nil {
			return err
		}
		if err := stream.Send(update); err != nil {
			return err
		}
	}
}

func (s *nodeService) GetMeasurement(context.Context, *fdev1.GetMeasurementRequest) (*fdev1.GetMeasurementResponse, error) {
	now, measurement := s.feed.Current()
	if measurement == nil {
		return nil, status.Errorf(codes.FailedPrecondition, "the node has measured nothing yet: its state is %s", now.GetState())
	}
	return &fdev1.GetMeasurementResponse{Measurement: measurement, Status: now}, nil
}

func (s *nodeService) GetHost(context.Context, *fdev1.GetHostRequest) (*fdev1.GetHostResponse, error) {
	return &fdev1.GetHostResponse{Host: s.host()}, nil
}

func (s *nodeService) GetSupport(context.Context, *fdev1.GetSupportRequest) (*fdev1.GetSupportResponse, error) {
	return s.support()
}
