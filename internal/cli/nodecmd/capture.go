package nodecmd

import (
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
)

// mostCaptureSamples is the API's limit on a capture and on a waveform.
const mostCaptureSamples = 1 << 21

func captureCommand() *cobra.Command {
	var samples uint32
	var passive bool
	cmd := &cobra.Command{
		Use:   "capture PREFIX",
		Short: "Record aligned TX, RX and residual samples as SigMF",
		Long: `Record three aligned SigMF recordings: PREFIX-tx (what was sent), PREFIX-rx
(after RF cancellation) and PREFIX-residual (after digital cancellation).
The node sends a test signal throughout, unless --passive is given.`,
		Example: "  fdecli capture run1\n  fdecli cancel --tx run1-tx.sigmf-meta --rx run1-rx.sigmf-meta --train 20000 --out clean.cf32",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			prefix := args[0]
			if samples == 0 {
				return usage.Errorf("--samples must be at least 1")
			}
			if err := checkPrefix(prefix); err != nil {
				return err
			}
			return onOne(cmd, func(c call) (*view, error) {
				return capture(c, prefix, &fdev1.CaptureRequest{Samples: samples, Transmit: !passive})
			})
		},
	}
	cmd.Flags().Uint32Var(&samples, "samples", 200000, fmt.Sprintf("length of each recording; at most %d", mostCaptureSamples))
	cmd.Flags().BoolVar(&passive, "passive", false, "send no test signal: record whatever is on the air")
	return cmd
}

func capture(c call, prefix string, request *fdev1.CaptureRequest) (*view, error) {
	stream, err := c.Capture(c.ctx, request)
	if err != nil {
		return nil, err
	}
	first, err := stream.Recv()
	if err != nil {
		return nil, err
	}
	r, err := newRecording(prefix, first.GetHeader(), allSignals)
	if err != nil {
		return nil, err
	}
	defer r.discard()
	if err := receiveChunks(c, first.GetHeader(), stream.Recv, r.write); err != nil {
		return nil, err
	}
	return r.commit("")
}

// receiveChunks passes on the chunks that follow a header, and checks that none is missing.
func receiveChunks[Reply interface{ GetChunk() *fdev1.CaptureChunk }](c call, header *fdev1.CaptureHeader, receive func() (Reply, error), use func(span) error) error {
	for have := uint32(0); have < header.GetSamples(); {
		reply, err := receive()
		chunk := reply.GetChunk()
		switch {
		case errors.Is(err, io.EOF):
			return fmt.Errorf("%v: the capture ended after %d of %d samples", c.Node, have, header.GetSamples())
		case err != nil:
			return err
		case chunk.GetOffset() != have || len(chunk.GetRx()) < sampleBytes:
			return fmt.Errorf("the capture is broken at sample %d", have)
		}
		if err := use(chunk); err != nil {
			return err
		}
		have += uint32(len(chunk.GetRx()) / sampleBytes)
		c.showProgress("receiving samples", float64(have)/float64(header.GetSamples()))
	}
	return nil
}
