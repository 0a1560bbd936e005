package nodecmd

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
)

// mostGaps keeps a recording's metadata well within the size that fdecli reads.
const mostGaps = 100_000

type sampleStream struct {
	prefix   string
	samples  uint64
	duration time.Duration
	signals  []string

	gaps, lost uint64
}

func streamCommand() *cobra.Command {
	var s sampleStream
	cmd := &cobra.Command{
		Use:   "stream PREFIX",
		Short: "Record TX, RX and residual for as long as the disk keeps up",
		Long: `Record what the node sends and receives as it runs, in the files that capture
writes, until interrupted. Each signal takes 8 bytes a sample: 160 MB a second
at 20 MS/s. The node never waits: what the network or the disk is too slow for
is lost, and the SigMF metadata marks each gap.`,
		Example: "  fdecli stream run1 --duration 2s --signals residual",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			s.prefix = args[0]
			if err := s.check(cmd); err != nil {
				return err
			}
			return onOne(cmd, s.record)
		},
	}
	cmd.Flags().Uint64Var(&s.samples, "samples", 0, "stop after recording this many of each signal")
	durationFlag(cmd, &s.duration, "duration", 0, "stop after recording this much radio time")
	cmd.Flags().StringSliceVar(&s.signals, "signals", allSignals, "which `signals` to record")
	cmd.MarkFlagsMutuallyExclusive("samples", "duration")
	return cmd
}

func (s *sampleStream) check(cmd *cobra.Command) error {
	var signals []string
	for _, typed := range s.signals {
		signal := strings.ToLower(strings.TrimSpace(typed))
		if !slices.Contains(allSignals, signal) {
			return usage.Errorf("--signals takes tx, rx and residual, not %q", typed)
		}
		if !slices.Contains(signals, signal) {
			signals = append(signals, signal)
		}
	}
	if s.signals = signals; len(signals) == 0 {
		return usage.Errorf("--signals is empty")
	}
	if (cmd.Flags().Changed("samples") || cmd.Flags().Changed("duration")) && s.samples == 0 && s.duration == 0 {
		return usage.Errorf("there is nothing to record: leave out --samples and --duration to record until interrupted")
	}
	return checkPrefix(s.prefix)
}

func (s *sampleStream) record(c call) (*view, error) {
	if s.duration > 0 {
		status, err := c.Status(c.ctx)
		if err != nil {
			return nil, err
		}
		s.samples = uint64(max(math.Round(s.duration.Seconds()*status.GetBandwidthHz()), 1))
	}
	stream, err := c.StreamSamples(c.ctx, &fdev1.StreamSamplesRequest{Samples: s.samples, Signals: s.signals})
	if err != nil {
		return nil, err
	}
	first, err := stream.Recv()
	if err != nil {
		return nil, err
	}
	r, err := newRecording(s.prefix, first.GetHeader(), s.signals)
	if err != nil {
		return nil, err
	}
	defer r.discard()

	// However the stream ends, what has arrived is kept.
	var ended error
	for ended == nil {
		var reply *fdev1.StreamSamplesResponse
		if reply, ended = stream.Recv(); ended != nil {
			break
		}
		if err := s.write(r, reply.GetBlock()); err != nil {
			return nil, err
		}
		if s.gaps >= mostGaps {
			ended = fmt.Errorf("stopped after %d gaps: record fewer signals, or to a faster disk", s.gaps)
		}
		if s.samples > 0 {
			c.showProgress("recording", float64(r.written)/float64(s.samples))
		}
	}
	if errors.Is(ended, io.EOF) || (c.ctx.Err() != nil && s.samples == 0 && r.written > 0) {
		ended = nil
	}
	if r.written == 0 {
		return nil, ended
	}
	note := ", with no gaps"
	if s.gaps > 0 {
		note = fmt.Sprintf("; %d more were lost, in gaps that the metadata marks (%d)", s.lost, s.gaps)
	}
	v, err := r.commit(note, "gaps", s.gaps, "lost_samples", s.lost)
	return v, errors.Join(ended, err)
}

func (s *sampleStream) write(r *recording, block *fdev1.SampleBlock) error {
	if gap := block.GetGap(); gap > 0 {
		s.gaps, s.lost = s.gaps+1, s.lost+gap
		for _, w := range r.writers {
			if err := w.Skip(int64(gap)); err != nil {
				return err
			}
		}
	}
	if block.GetOffset() != r.written+s.lost {
		return r.broken()
	}
	return r.write(block)
}
