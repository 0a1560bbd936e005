package daemon

import (
	"context"
	"testing"
	"time"

	"google.golang.org/grpc/codes"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

func TestBrokenWaveformsAreNotSent(t *testing.T) {
	c := fdev1.NewSampleServiceClient(dial(t, start(t, silent(), Options{}).Nodes()[0].Addr))
	type parts = []*fdev1.SendWaveformRequest
	for words, upload := range map[string]parts{
		"not 0":               {},
		"not 2097153":         {{Samples: 1<<21 + 1}},
		"and no samples":      {{Samples: 1, Iq: make([]byte, 8)}},
		"after 1 of its 2":    {{Samples: 2}, {Iq: make([]byte, 8)}},
		"longer than the 1":   {{Samples: 1}, {Iq: make([]byte, 16)}},
		"a sample takes 8":    {{Samples: 1}, {Iq: make([]byte, 9)}},
		"sampled at 10 MHz, ": {{Samples: 1, SampleRateHz: 10e6}},
	} {
		stream := must(c.SendWaveform(t.Context()))
		for _, part := range upload {
			_ = stream.Send(part) // Recv gives the refusal
		}
		_ = stream.CloseSend()
		wantCode(t, errorOf(stream.Recv()), codes.InvalidArgument, words)
	}
}

func TestStalledStreamLosesSamplesAndSaysSo(t *testing.T) {
	n := start(t, silent(), Options{}).Nodes()[0]
	c := fdev1.NewSampleServiceClient(dial(t, n.Addr))
	open := func(ctx context.Context) fdev1.SampleService_StreamSamplesClient {
		stream := must(c.StreamSamples(ctx, &fdev1.StreamSamplesRequest{Signals: []string{"rx"}}))
		if header := must(stream.Recv()).GetHeader(); header.GetSampleRateHz() != 20e6 {
			t.Fatalf("the header is %v", header)
		}
		return stream
	}
	ctx, cancel := context.WithTimeout(t.Context(), patience)
	defer cancel()
	wantCode(t, firstError(c.StreamSamples(ctx, &fdev1.StreamSamplesRequest{Signals: []string{"echo"}})), codes.InvalidArgument, "echo")
	for range 5 {
		brief, hangUp := context.WithCancel(ctx)
		open(brief)
		hangUp()
	}
	stream := open(ctx)
	wantCode(t, firstError(c.StreamSamples(ctx, &fdev1.StreamSamplesRequest{})), codes.ResourceExhausted, "1 stream of samples")

	for due := uint64(0); ; time.Sleep(10 * time.Millisecond) {
		block := must(stream.Recv()).GetBlock()
		if block.GetOffset() != due+block.GetGap() {
			t.Fatalf("a block at %d after a gap of %d, with %d due", block.GetOffset(), block.GetGap(), due)
		}
		if block.GetGap() > 0 {
			break
		}
		due += uint64(len(block.GetRx()) / 8)
	}

	must(client(t, n).SetCenter(ctx, &fdev1.SetCenterRequest{CenterHz: 915e6}))
	var err error
	for err == nil {
		_, err = stream.Recv()
	}
	wantCode(t, err, codes.Aborted, "retuned")

	open(context.WithoutCancel(ctx)) // never read: the daemon must stop all the same
}
