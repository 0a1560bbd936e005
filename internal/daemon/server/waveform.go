package server

import (
	"context"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"google.golang.org/grpc"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/node"
)

type waveformStream = grpc.BidiStreamingServer[fdev1.SendWaveformRequest, fdev1.SendWaveformResponse]

func (s *nodeService) SendWaveform(stream waveformStream) error {
	return s.asCapture(stream.Context(), func(ctx context.Context) error {
		samples, err := receiveWaveform(stream, s.node.Status().BandwidthHz)
		if err != nil {
			return err
		}
		c, err := s.node.Waveform(ctx, samples)
		if err != nil {
			return err
		}
		if err := stream.Send(&fdev1.SendWaveformResponse{Part: &fdev1.SendWaveformResponse_Header{Header: s.header(c)}}); err != nil {
			return err
		}
		return sendChunks(c, func(chunk *fdev1.CaptureChunk) error {
			return stream.Send(&fdev1.SendWaveformResponse{Part: &fdev1.SendWaveformResponse_Chunk{Chunk: chunk}})
		})
	})
}

func receiveWaveform(stream waveformStream, sampleRateHz float64) ([]complex64, error) {
	first, err := stream.Recv()
	if err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	total := int(first.GetSamples())
	switch madeForHz := first.GetSampleRateHz(); {
	case total < 1 || total > node.MaxCaptureSamples:
		return nil, invalid("a waveform holds 1 to %d samples, not %d", node.MaxCaptureSamples, total)
	case len(first.GetIq()) > 0:
		return nil, invalid("a waveform's first message gives its length, and no samples")
	case madeForHz != 0 && !(math.Abs(madeForHz/sampleRateHz-1) < 1e-6):
		return nil, invalid("the waveform is sampled at %v, and the node at %v: resample it", units.Hertz(madeForHz), units.Hertz(sampleRateHz))
	}
	samples := make([]complex64, total)
	for have := 0; ; {
		part, err := stream.Recv()
		count := len(part.GetIq()) / sampleBytes
		switch {
		case errors.Is(err, io.EOF) && have == total:
			return samples, nil
		case errors.Is(err, io.EOF):
			return nil, invalid("the waveform ended after %d of its %d samples", have, total)
		case err != nil:
			return nil, err
		case len(part.GetIq())%sampleBytes != 0:
			return nil, invalid("a part of the waveform has %d bytes, and a sample takes %d", len(part.GetIq()), sampleBytes)
		case have+count > total:
			return nil, invalid("the waveform is longer than the %d samples that it declared", total)
		}
		if _, err := binary.Decode(part.GetIq(), binary.LittleEndian, samples[have:have+count]); err != nil {
			return nil, err
		}
		have += count
	}
}
