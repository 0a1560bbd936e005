package server

import (
	"context"
	"encoding/binary"
	"math"
	"slices"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/node"
)

const (
	sampleBytes  = 8
	chunkSamples = 1 << 14 // 384 KiB a message
)

func (s *nodeService) Capture(r *fdev1.CaptureRequest, stream grpc.ServerStreamingServer[fdev1.CaptureResponse]) error {
	if n := r.GetSamples(); n < 1 || n > node.MaxCaptureSamples {
		return invalid("a capture holds 1 to %d samples, not %d", node.MaxCaptureSamples, n)
	}
	return s.asCapture(stream.Context(), func(ctx context.Context) error {
		c, err := s.node.Capture(ctx, int(r.GetSamples()), r.GetTransmit())
		if err != nil {
			return err
		}
		if err := stream.Send(&fdev1.CaptureResponse{Part: &fdev1.CaptureResponse_Header{Header: s.header(c)}}); err != nil {
			return err
		}
		return sendChunks(c, func(chunk *fdev1.CaptureChunk) error {
			return stream.Send(&fdev1.CaptureResponse{Part: &fdev1.CaptureResponse_Chunk{Chunk: chunk}})
		})
	})
}

// asCapture bounds how many recordings the node holds, and for how long.
func (s *nodeService) asCapture(ctx context.Context, serve func(context.Context) error) error {
	if err := s.captures.take(); err != nil {
		return err
	}
	defer s.captures.release()
	ctx, cancel := context.WithTimeoutCause(ctx, captureTimeout,
		status.Errorf(codes.DeadlineExceeded, "a capture must be read within %v", captureTimeout))
	defer cancel()
	return untilDone(ctx, serve)
}

// untilDone returns when serve does, or ctx ends. A stream's Send and Recv have
// no deadline, and only the handler's return unblocks them: without this, a
// client that stalled would hold its samples for ever.
func untilDone(ctx context.Context, serve func(context.Context) error) error {
	served := make(chan error, 1)
	go func() {
		// The gate's own recovery does not reach this goroutine.
		defer func() {
			if cause := recover(); cause != nil {
				served <- status.Errorf(codes.Internal, "the daemon has a bug: %v", cause)
			}
		}()
		served <- serve(ctx)
	}()
	select {
	case err := <-served:
		return err
	case <-ctx.Done():
		return context.Cause(ctx)
	}
}

func (s *nodeService) header(c *node.Capture) *fdev1.CaptureHeader {
	return &fdev1.CaptureHeader{
		Samples: uint32(len(c.RX)), SampleRateHz: c.SampleRateHz, CenterHz: c.CenterHz, MixerShiftHz: c.Status.MixerShiftHz,
		TxFullScaleDbm: c.TxFullScaleDBm, RxFullScaleDbm: c.RxFullScaleDBm, Status: s.feed.convert(c.Status),
	}
}

func sendChunks(c *node.Capture, send func(*fdev1.CaptureChunk) error) (err error) {
	for from := 0; from < len(c.RX) && err == nil; from += chunkSamples {
		to := min(from+chunkSamples, len(c.RX))
		err = send(&fdev1.CaptureChunk{
			Offset: uint32(from),
			Tx:     appendCF32(nil, c.TX[from:to]), Rx: appendCF32(nil, c.RX[from:to]), Residual: appendCF32(nil, c.Residual[from:to]),
		})
	}
	return err
}

func appendCF32(data []byte, samples []complex64) []byte {
	data = slices.Grow(data, sampleBytes*len(samples))
	for _, v := range samples {
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(real(v)))
		data = binary.LittleEndian.AppendUint32(data, math.Float32bits(imag(v)))
	}
	return data
}
