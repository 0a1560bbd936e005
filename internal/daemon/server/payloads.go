package server

import (
	"context"

	"google.golang.org/grpc"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/link"
)

func (s *nodeService) Send(ctx context.Context, r *fdev1.SendRequest) (*fdev1.SendResponse, error) {
	var request linkRequest
	to, transport, p := request.address(r.GetTo()), s.node.Transport(), r.GetPart()
	switch {
	case request.err != nil:
		return nil, request.err
	case p.GetTransfer() == 0 && (p != nil || r.GetSplitBytes() > 0):
		return nil, invalid("a part needs a transfer's number other than 0, and split_bytes needs a part")
	}
	part := link.Part{Transfer: p.GetTransfer(), Offset: p.GetOffset(), TotalBytes: p.GetTotalBytes(), File: p.GetFile()}
	for rest, more := r.GetPayload(), true; more; {
		payload := rest
		if r.GetSplitBytes() > 0 {
			payload = rest[:min(uint64(len(rest)), uint64(r.GetSplitBytes()))]
		}
		rest, more = rest[len(payload):], len(payload) < len(rest)
		part.Last = p.GetLast() && !more
		var err error
		if r.GetWait() {
			err = transport.SendPartWait(ctx, to, part, payload)
		} else {
			err = transport.SendPart(to, part, payload)
		}
		if err != nil {
			return nil, err
		}
		part.Offset += uint64(len(payload))
	}
	if !p.GetLast() {
		return &fdev1.SendResponse{}, nil
	}
	return &fdev1.SendResponse{Delivered: true}, transport.Confirm(ctx, part.Transfer)
}

func (s *nodeService) Receive(r *fdev1.ReceiveRequest, stream grpc.ServerStreamingServer[fdev1.ReceiveResponse]) error {
	// The header tells a client that it is listening, before anything has arrived.
	if err := stream.SendHeader(nil); err != nil {
		return err
	}
	for n := uint32(0); r.GetCount() == 0 || n < r.GetCount(); {
		got, err := s.node.Transport().Receive(stream.Context())
		if err != nil {
			return err
		}
		response := &fdev1.ReceiveResponse{Sender: uint32(got.From), Sequence: got.Sequence, SnrDb: got.SNRDB, Payload: got.Payload}
		if p := got.Part; p.Transfer != 0 {
			response.Part = &fdev1.Part{Transfer: p.Transfer, Offset: p.Offset, TotalBytes: p.TotalBytes, Last: p.Last, File: p.File}
		}
		if endMark := got.Part.Last && got.Part.File && len(got.Payload) == 0; !endMark {
			n++
		} else if !r.GetEndMarks() {
			continue
		}
		if err := stream.Send(response); err != nil || r.GetOneFile() && got.Part.File && got.Part.Last {
			return err
		}
	}
	return nil
}
