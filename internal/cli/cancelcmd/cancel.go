// Package cancelcmd is `fdecli cancel`: digital cancellation of a recording.
package cancelcmd

import (
	"cmp"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cancelfile"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/iqfile"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/dsp"
)

const (
	longestDefaultTraining = 1 << 17
	longestDelay           = 1 << 48
)

type options struct {
	tx, rx, noise string
	out, plot     string
	train, delay  int64
	freeze        bool
	format        iqfile.Format
}

// Command returns the cancel command.
func Command() *cobra.Command {
	var opts options
	cmd := &cobra.Command{
		Use:   "cancel --tx FILE --rx FILE",
		Short: "Remove the self-interference from an IQ recording",
		Long: `Cancel learns the echo of TX from the first samples of RX, and subtracts it from
all of RX. After training it keeps adapting, from past samples only. It reports
the cancellation on the samples after training.

Recordings are SigMF, raw samples such as .cf32 or .cs16, .npy, .wav, .csv or
FILE.mat:VARIABLE. Their scales and lengths may differ.`,
		Example: `  fdecli cancel --tx tx.sigmf-meta --rx rx.sigmf-meta --train 20000 --out clean.cf32
  fdecli cancel --tx tx.ci16 --rx rx.ci16 --noise quiet.ci16 --plot spectra.png
  fdecli cancel --tx run.mat:txSamples --rx run.mat:rxSamples`,
		Args: cobra.NoArgs,
		RunE: func(cmd *cobra.Command, _ []string) error { return run(cmd, opts) },
	}
	flags := cmd.Flags()
	flags.StringVar(&opts.tx, "tx", "", "the `file` of samples sent")
	flags.StringVar(&opts.rx, "rx", "", "the `file` of samples received")
	flags.Int64Var(&opts.train, "train", 0, fmt.Sprintf("train on the first `N` RX samples (default: half, at most %d)", longestDefaultTraining))
	flags.BoolVar(&opts.freeze, "freeze", false, "do not adapt after training")
	flags.StringVar(&opts.out, "out", "", "write what is left of RX to this `file`: .cf32, or .sigmf-meta for a SigMF pair")
	flags.StringVar(&opts.plot, "plot", "", "draw the spectra before and after in this `file`: .png or .svg")
	flags.StringVar(&opts.noise, "noise", "", "a `file` recorded with TX off, in RX's scale, for the noise floor")
	flags.Int64Var(&opts.delay, "delay", 0, fmt.Sprintf("how many `samples` RX lags TX (default: found, within ±%d)", cancelfile.MaxDelay))
	opts.format.AddFlag(cmd)
	return cmd
}

func (o options) check(cmd *cobra.Command) error {
	flags := cmd.Flags()
	if o.tx == "" || o.rx == "" {
		return usage.Errorf("both --tx and --rx are needed")
	}
	for name, path := range map[string]string{"out": o.out, "plot": o.plot, "noise": o.noise} {
		if flags.Changed(name) && (path == "" || path == "-") {
			return usage.Errorf("--%s needs the name of a file", name)
		}
	}
	if flags.Changed("train") && o.train < dsp.MinTrainingSamples {
		return usage.Errorf("--train must be at least %d samples", dsp.MinTrainingSamples)
	}
	if o.delay < -longestDelay || o.delay > longestDelay {
		return usage.Errorf("--delay %d is longer than any recording", o.delay)
	}
	if o.plot != "" {
		if err := plot.CheckPath(o.plot); err != nil {
			return usage.Errorf("--plot: %w", err)
		}
	}
	return nil
}

func run(cmd *cobra.Command, opts options) error {
	if err := opts.check(cmd); err != nil {
		return err
	}
	in, err := openInputs(cmd.Context(), opts)
	defer in.close()
	if err != nil {
		return err
	}
	out, err := createOutput(opts.out, in.rx.Meta)
	if err != nil {
		return err
	}
	defer out.Discard()
	if err := in.protect(append(out.files(), opts.plot)); err != nil {
		return err
	}
	noise, err := in.knownFloor()
	if err != nil {
		return fmt.Errorf("%s: %w", opts.noise, err)
	}

	progress := cliutil.NewProgress(cmd)
	job := cancelfile.Job{
		TX: in.tx, RX: in.rx, Freeze: opts.freeze, SampleRateHz: in.sampleRateHz,
		Train: cmp.Or(opts.train, min(in.rx.Len()/2, longestDefaultTraining)),
		Write: out.Write, Progress: progress.Update,
	}
	job.ShiftHz, _ = in.rx.Extra["mixer_shift_hz"].(float64)
	if cmd.Flags().Changed("delay") {
		job.Delay = &opts.delay
	}
	result, err := cancelfile.Run(cmd.Context(), job)
	progress.Done()
	if err != nil {
		return err
	}
	noise = cmp.Or(noise, whiteFloor(result.Noise, estimatedFloor))
	summary := newReport(job, result, noise)
	if opts.plot != "" {
		if err := plot.Save(opts.plot, spectra(summary, result, noise, in.sampleRateHz)); err != nil {
			return err
		}
	}
	if err := out.Commit(); err != nil {
		return err
	}
	summary.warn(cmd, noise)
	return cliutil.Print(cmd, summary, summary.print)
}
