package nodecmd

import (
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/sigmf"
)

const sampleBytes = 8

// captureSignals name the recordings, in the order of a chunk's signals.
var captureSignals = [...]string{"tx", "rx", "residual"}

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
			dir, name := filepath.Split(prefix)
			if name == "" {
				return usage.Errorf("%q has no file name: write a prefix such as %srun1", prefix, dir)
			}
			if _, err := os.Stat(filepath.Dir(prefix)); err != nil {
				return fmt.Errorf("cannot write in %s: %w", dir, errors.Unwrap(err))
			}
			return onOne(cmd, func(c call) (*view, error) {
				return capture(c, prefix, &fdev1.CaptureRequest{Samples: samples, Transmit: !passive})
			})
		},
	}
	cmd.Flags().Uint32Var(&samples, "samples", 200000, "length of each recording, at 20 MS/s; at most 2097152")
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
	header := first.GetHeader()
	if header.GetSamples() == 0 {
		return nil, fmt.Errorf("%v sent a capture with no header", c.Node)
	}
	var writers []*sigmf.Writer
	for _, signal := range captureSignals {
		w, err := sigmf.Create(prefix+"-"+signal, captureMeta(header, signal))
		if err != nil {
			return nil, err
		}
		defer w.Discard()
		writers = append(writers, w)
	}
	for have := uint32(0); have < header.GetSamples(); {
		reply, err := stream.Recv()
		if errors.Is(err, io.EOF) {
			return nil, fmt.Errorf("%v: the capture ended after %d of %d samples", c.Node, have, header.GetSamples())
		} else if err != nil {
			return nil, err
		}
		n, err := writeChunk(writers, reply.GetChunk(), have)
		if err != nil {
			return nil, err
		}
		have += n
		c.showProgress("receiving samples", float64(have)/float64(header.GetSamples()))
	}
	files, err := commitAll(writers)
	if err != nil {
		return nil, err
	}
	simulated := header.GetStatus().GetSimulated()
	return lineView(object("tx", files[0], "rx", files[1], "residual", files[2], "samples", header.GetSamples(),
		"sample_rate_hz", header.GetSampleRateHz(), "center_hz", header.GetCenterHz(), "simulated", simulated),
		"Wrote %d samples%s to each of %s, %s and %s", header.GetSamples(), simulatedNote(simulated), files[0], files[1], files[2]), nil
}

func captureMeta(header *fdev1.CaptureHeader, signal string) sigmf.Meta {
	s := header.GetStatus()
	extra := map[string]any{"signal": signal, "node": s.GetName(), "simulated": s.GetSimulated(), "rf_sic_db": s.GetRfSicDb()}
	if s.GetPowerReferenced() {
		extra["tx_power_dbm"], extra["full_scale_dbm"] = s.GetTxPowerDbm(), header.GetTxFullScaleDbm()
		if signal != "tx" {
			extra["full_scale_dbm"], extra["noise_floor_dbm"] = header.GetRxFullScaleDbm(), s.GetNoiseFloorDbm()
		}
	}
	return sigmf.Meta{
		SampleRateHz: header.GetSampleRateHz(), CenterHz: header.GetCenterHz(), Extra: extra,
		Description: fmt.Sprintf("The %s signal of node %s%s", signal, s.GetName(), simulatedNote(s.GetSimulated())),
	}
}

func writeChunk(writers []*sigmf.Writer, chunk *fdev1.CaptureChunk, offset uint32) (uint32, error) {
	samples := make([]complex64, len(chunk.GetTx())/sampleBytes)
	for i, raw := range [...][]byte{chunk.GetTx(), chunk.GetRx(), chunk.GetResidual()} {
		if chunk.GetOffset() != offset || len(samples) == 0 || len(raw) != sampleBytes*len(samples) {
			return 0, fmt.Errorf("the capture is broken at sample %d", offset)
		}
		if _, err := binary.Decode(raw, binary.LittleEndian, samples); err != nil {
			return 0, err
		}
		if err := writers[i].Write(samples); err != nil {
			return 0, err
		}
	}
	return uint32(len(samples)), nil
}

// commitAll returns each recording's metadata file, or leaves none of them.
func commitAll(writers []*sigmf.Writer) ([]string, error) {
	var metas, written []string
	for _, w := range writers {
		if err := w.Commit(); err != nil {
			for _, path := range written {
				_ = os.Remove(path)
			}
			return nil, err
		}
		metas, written = append(metas, w.Files[0]), append(written, w.Files...)
	}
	return metas, nil
}
