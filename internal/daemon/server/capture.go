package server

import (
	"context"
	"encoding/binary"
	"math"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/node"
)

const chunkSamples = 1 << 14 // 384 KiB a message

type captureStream = grpc.ServerStreamingServer[fdev1.CaptureResponse]

func (s *nodeService) Capture(r *fdev1.CaptureRequest, stream captureStream) error {
	if n := r.GetSamples(); n < 1 || n > node.MaxCaptureSamples {
		return invalid("a capture holds 1 to %d samples, not %d", node.MaxCaptureSamples, n)
	}
	if err := s.captures.take(); err != nil {
		return err
	}
	defer s.captures.release()
	ctx, cancel := context.WithTimeoutCause(stream.Context(), captureTimeout,
		status.Errorf(codes.DeadlineExceeded, "a capture must be read within %v", captureTimeout))
	defer cancel()
	capture, err := s.node.Capture(ctx, int(r.GetSamples()), r.GetTransmit())
	if err != nil {
		return err
	}
	// Send has no deadline, and only this handler's return unblocks it. Without
	// the goroutine, a client that stopped reading would hold the samples for ever.
	sent := make(chan error, 1)
	go func() { sent <- s.sendCapture(capture, stream) }()
	select {
	case err := <-sent:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s *nodeService) sendCapture(c *node.Capture, stream captureStream) error {
	err := stream.Send(&fdev1.CaptureResponse{Part: &fdev1.CaptureResponse_Header{Header: &fdev1.CaptureHeader{
		Samples: uint32(len(c.RX)), SampleRateHz: c.SampleRateHz, CenterHz: c.CenterHz,
		TxFullScaleDbm: c.TxFullScaleDBm, RxFullScaleDbm: c.RxFullScaleDBm, Status: s.feed.convert(c.Status),
	}}})
	for from := 0; from < len(c.RX) && err == nil; from += chunkSamples {
		to := min(from+chunkSamples, len(c.RX))
		err = stream.Send(&fdev1.CaptureResponse{Part: &fdev1.CaptureResponse_Chunk{Chunk: &fdev1.CaptureChunk{
			Offset: uint32(from), Tx: cf32(c.TX[from:to]), Rx: cf32(c.RX[from:to]), Residual: cf32(c.Residual[from:to]),
		}}})
	}
	return err
}

func cf32(samples []complex64) []byte {
	data := make([]byte, 0, 8*len(samples))
	for _, v := range samples {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(real(v)))
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(imag(v)))
	}
	return data
}
