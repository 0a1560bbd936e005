// Package decodecmd is `fdecli decode`: the frames in an IQ recording.
package decodecmd

import (
	"cmp"
	"errors"
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/iqfile"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sigmf"
)

const blockSamples = 1 << 15

type options struct {
	pcap                  string
	format                iqfile.Format
	channel               bool
	sampleRate, bandwidth units.Hertz
}

// Command returns the decode command.
func Command() *cobra.Command {
	var opts options
	cmd := &cobra.Command{
		Use:   "decode FILE",
		Short: "List the 802.11a/g frames in an IQ recording",
		Long: `Decode prints one line for each OFDM frame whose checksum is good, and a
summary on standard error.

FILE is centred on the channel. It is SigMF (either file of the pair, or the
archive), .npy, two-channel .wav, .csv of I and Q, FILE.mat:VARIABLE, or raw
samples such as .cf32, .cs16 or .cs8.`,
		Example: `  fdecli decode capture.sigmf-meta --pcap capture.pcap
  fdecli decode capture.ci16 --sample-rate 25MHz --json
  fdecli decode testbed.mat:rx --channel --json
  fdecli decode hackrf.iq --format cs8`,
		Args: cobra.ExactArgs(1),
		RunE: func(cmd *cobra.Command, args []string) error { return run(cmd, args[0], opts) },
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.pcap, "pcap", "", "also write the frames to this `file`, for Wireshark")
	flags.BoolVar(&opts.channel, "channel", false, "also give each frame's channel estimate, by subcarrier")
	opts.format.AddFlag(cmd)
	flags.Var(&opts.sampleRate, "sample-rate", "the recording's sample rate (default: its metadata's, or else 20MHz)")
	flags.Var(&opts.bandwidth, "bandwidth", "the channel's width, 64 subcarriers (default: 20MHz, or the sample rate if lower)")
	return cmd
}

// rates returns the recording's sample rate and the channel's.
func (o options) rates(meta sigmf.Meta) (sampleRateHz, bandwidthHz float64, err error) {
	sampleRateHz = cmp.Or(float64(o.sampleRate), meta.SampleRateHz, phy.SampleRateHz)
	bandwidthHz = cmp.Or(float64(o.bandwidth), min(sampleRateHz, phy.SampleRateHz))
	if ratio := sampleRateHz / bandwidthHz; ratio < 1 || ratio > maxRatio {
		return 0, 0, usage.Errorf("a sample rate of %v does not suit a channel of %v: it must be 1 to %d times as high (see --sample-rate and --bandwidth)",
			units.Hertz(sampleRateHz), units.Hertz(bandwidthHz), maxRatio)
	}
	return sampleRateHz, bandwidthHz, nil
}

func (o options) warn(cmd *cobra.Command, recording *iqfile.Recording) {
	if recording.Gaps > 0 {
		cmd.PrintErrf("warning: samples were lost in %d places, which positions and times leave out\n", recording.Gaps)
	}
	// Audio tools put a rate of their own in a WAV file's header.
	const lowestLikelyHz = 1e6
	if rateHz := recording.SampleRateHz; o.sampleRate == 0 && rateHz > 0 && rateHz < lowestLikelyHz {
		cmd.PrintErrf("warning: the file gives a sample rate of %v, and bit rates and offsets follow it: if it is wrong, give --sample-rate\n", units.Hertz(rateHz))
	}
}

func run(cmd *cobra.Command, path string, opts options) error {
	if cmd.Flags().Changed("pcap") && (opts.pcap == "" || opts.pcap == "-") {
		return usage.Errorf("--pcap needs the name of a file")
	}
	recording, err := iqfile.Open(cmd.Context(), path, opts.format)
	if err != nil {
		return err
	}
	defer func() { _ = recording.Close() }()

	out := &output{cmd: cmd, progress: cliutil.NewProgress(cmd), centerHz: recording.CenterHz}
	defer out.progress.Done()
	if out.sampleRateHz, out.bandwidthHz, err = opts.rates(recording.Meta); err != nil {
		return err
	}
	if opts.pcap != "" {
		if out.capture, err = createCapture(opts.pcap, recording.Files); err != nil {
			return err
		}
		defer out.capture.file.Discard()
	}
	opts.warn(cmd, recording)
	rx := phy.NewReceiverWith(phy.ReceiverOptions{SampleRateHz: out.bandwidthHz, FindByLongTraining: true, ReportChannel: opts.channel})
	counters, err := decode(recording, rx, out)
	if err != nil {
		return err
	}
	if out.capture != nil {
		if err := out.capture.commit(); err != nil {
			return err
		}
	}
	out.summarise(counters, recording.Len())
	return nil
}

func decode(recording iqfile.Samples, rx *phy.Receiver, out *output) (phy.Counters, error) {
	block := make([]complex64, blockSamples)
	resampler := newResampler(out.sampleRateHz / out.bandwidthHz)
	for done := 0; out.err == nil; {
		if err := out.cmd.Context().Err(); err != nil {
			return phy.Counters{}, fmt.Errorf("decoding stopped: %w", err)
		}
		n, err := recording.Read(block)
		if err != nil && !errors.Is(err, io.EOF) {
			return phy.Counters{}, err
		}
		rx.Process(resampler.process(block[:n]), out.frame)
		if err != nil {
			rx.Process(resampler.flush(), out.frame)
			rx.Flush(out.frame)
			break
		}
		done += n
		out.progress.Update("decoding", float64(done)/float64(recording.Len()))
	}
	return rx.Counters(), out.err
}
