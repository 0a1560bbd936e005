package nodecmd

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/iqfile"
	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
)

// partSamples keeps each message of an upload within the node's limit on a request.
const partSamples = 4096

type waveform struct {
	format iqfile.Format
	repeat uint32
	prefix string

	samples      []complex64
	sampleRateHz float64 // 0 if the file does not say
}

func waveformCommand() *cobra.Command {
	var w waveform
	cmd := &cobra.Command{
		Use:   "waveform FILE",
		Short: "Send your own waveform, and record what comes back",
		Long: fmt.Sprintf(`Send an IQ file of up to %d samples, at the node's sample rate, in place of
the node's frames. Only its shape counts: the node scales it to the TX power
in force, or lower if its peaks or its echo need that.`, mostCaptureSamples),
		Example: "  fdecli waveform chirp.npy --repeat 10 --out run1",
		Args:    cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error {
			if w.repeat == 0 {
				return usage.Errorf("--repeat must be at least 1")
			}
			if cmd.Flags().Changed("out") {
				if err := checkPrefix(w.prefix); err != nil {
					return err
				}
			}
			if err := w.load(cmd.Context(), args[0]); err != nil {
				return err
			}
			return onOne(cmd, w.send)
		},
	}
	w.format.AddFlag(cmd)
	cmd.Flags().Uint32Var(&w.repeat, "repeat", 1, "send the file this many times, back to back")
	cmd.Flags().StringVar(&w.prefix, "out", "", "record TX, RX and residual under this `prefix`, as capture does")
	return cmd
}

func (w *waveform) load(ctx context.Context, name string) error {
	file, err := iqfile.Open(ctx, name, w.format)
	if err != nil {
		return err
	}
	defer func() { _ = file.Close() }()
	for _, signal := range allSignals {
		if err := cliutil.ProtectInputs(w.prefix+"-"+signal+".sigmf-data", file.Files...); err != nil {
			return err
		}
	}
	if file.Len() > mostCaptureSamples/int64(w.repeat) {
		return fmt.Errorf("%s makes a waveform of %.0f samples, and the limit is %d", name, float64(file.Len())*float64(w.repeat), mostCaptureSamples)
	}
	samples := make([]complex64, file.Len())
	for have := 0; have < len(samples); {
		n, err := file.Read(samples[have:])
		if err != nil {
			return err
		}
		have += n
	}
	w.samples, w.sampleRateHz = slices.Repeat(samples, int(w.repeat)), file.SampleRateHz
	return nil
}

func (w *waveform) upload(stream fdev1.SampleService_SendWaveformClient) error {
	if err := stream.Send(&fdev1.SendWaveformRequest{Samples: uint32(len(w.samples)), SampleRateHz: w.sampleRateHz}); err != nil {
		return err
	}
	for part := range slices.Chunk(w.samples, partSamples) {
		iq, err := binary.Append(nil, binary.LittleEndian, part)
		if err == nil {
			err = stream.Send(&fdev1.SendWaveformRequest{Iq: iq})
		}
		if err != nil {
			return err
		}
	}
	return stream.CloseSend()
}

func (w *waveform) send(c call) (*view, error) {
	stream, err := c.SendWaveform(c.ctx)
	if err != nil {
		return nil, err
	}
	// A refusal shows here as io.EOF, and Recv gives its cause.
	if err := w.upload(stream); err != nil && !errors.Is(err, io.EOF) {
		return nil, err
	}
	first, err := stream.Recv()
	if err != nil {
		return nil, err
	}
	header := first.GetHeader()
	var r *recording
	if w.prefix != "" {
		if r, err = newRecording(w.prefix, header, allSignals); err != nil {
			return nil, err
		}
		defer r.discard()
	}
	var energy [3]float64
	err = receiveChunks(c, header, stream.Recv, func(s span) error {
		for i, raw := range [...][]byte{s.GetTx(), s.GetRx(), s.GetResidual()} {
			for _, v := range appendSamples(nil, raw) {
				energy[i] += float64(real(v)*real(v) + imag(v)*imag(v))
			}
		}
		if r == nil {
			return nil
		}
		return r.write(s)
	})
	if err != nil {
		return nil, err
	}
	return waveformView(header, energy, r)
}

// waveformView commits the recording, if there is one.
func waveformView(header *fdev1.CaptureHeader, energy [3]float64, r *recording) (*view, error) {
	count, s := float64(header.GetSamples()), header.GetStatus()
	txDBm := header.GetTxFullScaleDbm() + units.DB(energy[0]/count)
	rxDBm := header.GetRxFullScaleDbm() + units.DB(energy[1]/count)
	residualDBm := header.GetRxFullScaleDbm() + units.DB(energy[2]/count)
	levels := []any{"tx_power_dbm", txDBm, "rx_power_dbm", rxDBm, "residual_power_dbm", residualDBm}
	unit := client.PowerUnit(s)
	text := fmt.Sprintf("sent %.1f %s, received %.1f %s, residual %.1f %s", txDBm, unit, rxDBm, unit, residualDBm, unit)
	if r != nil {
		return r.commit(": "+text, levels...)
	}
	return lineView(object(append(levels, "samples", header.GetSamples(), "sample_rate_hz", header.GetSampleRateHz(),
		"center_hz", header.GetCenterHz(), "simulated", s.GetSimulated())...),
		"%d samples%s: %s", header.GetSamples(), simulatedNote(s.GetSimulated()), text), nil
}
