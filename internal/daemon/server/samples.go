package server

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/node"
)

// streamHandover lets a client close a stream and open the next at once, before the first has wound down.
const streamHandover = time.Second

var (
	signalNames = []string{"tx", "rx", "residual"}
	errEnough   = errors.New("the stream has its samples")
)

func (s *nodeService) StreamSamples(r *fdev1.StreamSamplesRequest, stream grpc.ServerStreamingServer[fdev1.StreamSamplesResponse]) error {
	packer, err := newPacker(r, func(block *fdev1.SampleBlock) error {
		return stream.Send(&fdev1.StreamSamplesResponse{Part: &fdev1.StreamSamplesResponse_Block{Block: block}})
	})
	if err != nil {
		return err
	}
	err = untilDone(stream.Context(), func(ctx context.Context) error {
		if err := s.sampleStreams.takeWithin(streamHandover); err != nil {
			return err
		}
		defer s.sampleStreams.release()
		var header *fdev1.CaptureHeader
		return s.node.Tap(ctx, func(b node.TapBlock) error {
			if header == nil {
				header = s.header(s.node.Describe())
				if err := stream.Send(&fdev1.StreamSamplesResponse{Part: &fdev1.StreamSamplesResponse_Header{Header: header}}); err != nil {
					return err
				}
			}
			// A retuning always leaves a gap, and the header would be untrue of what follows.
			if b.Gap < 0 || (b.Gap > 0 && s.node.Status().CenterHz != header.GetCenterHz()) {
				return status.Error(codes.Aborted, "the radio was retuned or its clock was reset, so the stream cannot go on")
			}
			return packer.add(b)
		})
	})
	if errors.Is(err, errEnough) {
		return nil
	}
	return err
}

// packer joins the node's short blocks into messages, each an unbroken span.
type packer struct {
	send   func(*fdev1.SampleBlock) error
	wanted [3]bool // by signalNames
	left   uint64  // samples still to send

	offset, gap uint64 // of the span being gathered
	count       int
	data        [3][]byte
}

func newPacker(r *fdev1.StreamSamplesRequest, send func(*fdev1.SampleBlock) error) (*packer, error) {
	p := &packer{send: send, left: r.GetSamples()}
	if p.left == 0 {
		p.left = math.MaxUint64
	}
	for _, name := range r.GetSignals() {
		if !slices.Contains(signalNames, name) {
			return nil, invalid("the signals are tx, rx and residual, not %.40q", name)
		}
	}
	for i, name := range signalNames {
		p.wanted[i] = len(r.GetSignals()) == 0 || slices.Contains(r.GetSignals(), name)
	}
	return p, nil
}

// add returns errEnough once the last sample asked for has been sent.
func (p *packer) add(b node.TapBlock) error {
	if b.Gap > 0 {
		if err := p.flush(); err != nil {
			return err
		}
		p.offset, p.gap = p.offset+uint64(b.Gap), p.gap+uint64(b.Gap)
	}
	for from := 0; from < len(b.RX); {
		n := int(min(uint64(min(len(b.RX)-from, chunkSamples-p.count)), p.left))
		for i, signal := range [...][]complex64{b.TX, b.RX, b.Residual} {
			if p.wanted[i] {
				p.data[i] = appendCF32(slices.Grow(p.data[i], sampleBytes*(chunkSamples-p.count)), signal[from:from+n])
			}
		}
		from, p.count, p.left = from+n, p.count+n, p.left-uint64(n)
		if p.count == chunkSamples || p.left == 0 {
			if err := p.flush(); err != nil {
				return err
			}
		}
		if p.left == 0 {
			return errEnough
		}
	}
	return nil
}

func (p *packer) flush() error {
	if p.count == 0 {
		return nil
	}
	block := &fdev1.SampleBlock{Offset: p.offset, Gap: p.gap, Tx: p.data[0], Rx: p.data[1], Residual: p.data[2]}
	// gRPC forbids changing a message once it is sent, so the buffers go with it.
	p.offset, p.gap, p.count, p.data = p.offset+uint64(p.count), 0, 0, [3][]byte{}
	return p.send(block)
}
