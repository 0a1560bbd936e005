package server

import (
	"context"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const historyRowsPerMessage = 1000

func (s *nodeService) GetHistory(r *fdev1.GetHistoryRequest, stream grpc.ServerStreamingServer[fdev1.GetHistoryResponse]) error {
	if s.history == nil {
		return status.Error(codes.FailedPrecondition, "the node keeps no history, because it has no state folder: start fded with --state-dir, or set state_dir")
	}
	since := time.Unix(0, 0)
	switch lastS := r.GetLastS(); {
	case !(lastS >= 0):
		return invalid("last_s is %g, and must be 0 or more", lastS)
	case lastS > 0 && lastS < time.Since(since).Seconds():
		since = time.Now().Add(-time.Duration(lastS * float64(time.Second)))
	}
	if err := s.historyReads.take(); err != nil {
		return err
	}
	defer s.historyReads.release()
	part := &fdev1.GetHistoryResponse{}
	err := s.history.Read(stream.Context(), since, func(row *fdev1.HistoryRow) error {
		if part.Rows = append(part.Rows, row); len(part.Rows) < historyRowsPerMessage {
			return nil
		}
		full := part
		part = &fdev1.GetHistoryResponse{}
		return stream.Send(full)
	})
	if err != nil {
		return err
	}
	return stream.Send(part)
}

func (s *nodeService) GetNodes(context.Context, *fdev1.GetNodesRequest) (*fdev1.GetNodesResponse, error) {
	return &fdev1.GetNodesResponse{Nodes: s.directory}, nil
}
