package cancelcmd

import (
	"fmt"
	"io"
	"slices"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/cancelfile"
	"github.com/fded-project/fded/internal/cli/cliutil"
	"github.com/fded-project/fded/internal/cli/plot"
	"github.com/fded-project/fded/internal/common/units"
)

// report is what the command prints. Levels are relative to a sample of size 1.
type report struct {
	DigitalSICDB     float64  `json:"digital_sic_db"`
	RxDBFS           float64  `json:"rx_dbfs"`
	ResidualDBFS     float64  `json:"residual_dbfs"`
	NoiseDBFS        *float64 `json:"noise_dbfs"`
	NoiseRiseDB      *float64 `json:"noise_rise_db"`
	NoiseSource      string   `json:"noise_source"`
	MovingEchoDBFS   *float64 `json:"moving_echo_dbfs"`
	MovingEchoHz     float64  `json:"moving_echo_hz"`
	PeerFrames       int      `json:"peer_frames"`
	DelaySamples     int64    `json:"delay_samples"`
	Coefficients     int      `json:"coefficients"`
	Samples          int64    `json:"samples"`
	TrainSamples     int64    `json:"train_samples"`
	SamplesWithoutTX int64    `json:"samples_without_tx"`
	Frozen           bool     `json:"frozen"`
	Events           events   `json:"events"`
}

// floor is the receiver's noise, and where it is known from.
type floor struct {
	cancelfile.Level
	source string
}

const measuredFloor, recordedFloor, estimatedFloor = "measured", "recorded", "estimated"

func whiteFloor(power float64, source string) *floor {
	spectrum := slices.Repeat([]float64{power / cancelfile.Bins}, cancelfile.Bins)
	return &floor{cancelfile.Level{Power: power, Variance: power, Spectrum: spectrum}, source}
}

type events struct {
	Silences  uint64 `json:"silences"`
	Clips     uint64 `json:"clips"`
	NonFinite uint64 `json:"non_finite"`
	Gaps      uint64 `json:"gaps"`
	Refits    int    `json:"refits"`
}

func newReport(job cancelfile.Job, result cancelfile.Result, noise *floor) report {
	counted := result.Events
	r := report{
		RxDBFS: units.DB(result.Before.Variance), ResidualDBFS: units.DB(result.After.Power),
		DelaySamples: result.Delay, Coefficients: result.Coefficients, PeerFrames: result.PeerFrames, NoiseSource: noise.source,
		Samples: job.RX.Len(), TrainSamples: job.Train, SamplesWithoutTX: result.WithoutTX, Frozen: job.Freeze,
		Events: events{counted.Silences, counted.Clips, counted.NonFinite, counted.Gaps, result.Refits},
	}
	r.DigitalSICDB = r.RxDBFS - r.ResidualDBFS
	if result.MovingPower > 0 {
		r.MovingEchoDBFS, r.MovingEchoHz = new(units.DB(result.MovingPower)), result.MovingHz
	}
	if noise.source != estimatedFloor {
		r.NoiseDBFS = new(units.DB(noise.Variance))
		r.NoiseRiseDB = new(r.ResidualDBFS - *r.NoiseDBFS)
	}
	return r
}

func (r report) mode() string {
	if r.Frozen {
		return "frozen"
	}
	return "tracking"
}

func (r report) print(w io.Writer) {
	fmt.Fprintf(w, "Digital cancellation  %.2f dB, %s, on samples %d to %d\n", r.DigitalSICDB, r.mode(), r.TrainSamples, r.Samples-1)
	fmt.Fprintf(w, "RX                    %.2f dBFS\n", r.RxDBFS)
	fmt.Fprintf(w, "Residual              %.2f dBFS\n", r.ResidualDBFS)
	if r.NoiseDBFS != nil {
		fmt.Fprintf(w, "Noise floor           %.2f dBFS as %s, a rise of %.2f dB\n", *r.NoiseDBFS, r.NoiseSource, *r.NoiseRiseDB)
	}
	if r.MovingEchoDBFS != nil {
		fmt.Fprintf(w, "Moving echo           %.2f dBFS, at %.1f Hz\n", *r.MovingEchoDBFS, r.MovingEchoHz)
	}
	fmt.Fprintf(w, "Model                 %d coefficients, at a delay of %d samples\n", r.Coefficients, r.DelaySamples)
	if e := r.Events; e != (events{}) {
		fmt.Fprintf(w, "Events                silence %d, clipping %d, NaN %d, gap %d, refit %d\n",
			e.Silences, e.Clips, e.NonFinite, e.Gaps, e.Refits)
	}
}

// echoDB is how far above the noise the part of RX was that has been removed.
func (r report) echoDB(noise *floor) float64 {
	return units.DB(max(units.Power(r.RxDBFS)-units.Power(r.ResidualDBFS), noise.Variance) / noise.Variance)
}

// echoSpread is how far from zero the delay of aligned recordings may come out.
const echoSpread = 4

// warn names, on standard error, what makes the figure worse than it might be.
func (r report) warn(cmd *cobra.Command, noise *floor) {
	// Below poorDB of cancellation, the figure says more about what else is in RX than about the canceller.
	const poorDB, clearRiseDB = 15, 6
	switch riseDB := r.ResidualDBFS - units.DB(noise.Variance); {
	case r.PeerFrames > 0 && riseDB > clearRiseDB:
		cmd.PrintErrf("note: RX holds a peer's frames (%d in the training samples). They stay in the output, and count against these figures; "+
			"the echo was %.1f dB above the noise. `fdecli decode` gives their SNR\n", r.PeerFrames, r.echoDB(noise))
	case riseDB > clearRiseDB:
		cmd.PrintErrf("note: the output is %.1f dB above the %s noise floor. Another signal in RX, such as a peer's, stays in it and counts against these figures\n", riseDB, noise.source)
	case r.DigitalSICDB < poorDB && noise.source == estimatedFloor:
		cmd.PrintErrln("note: if RX holds another signal, such as a peer's, it stays in the output and counts against this figure. --noise tells")
	}
	if r.SamplesWithoutTX > echoSpread {
		cmd.PrintErrf("warning: TX does not cover %d of the scored samples; it was taken to be silent there\n", r.SamplesWithoutTX)
	}
	if r.DelaySamples < -echoSpread && !cliutil.WantsJSON(cmd) {
		cmd.PrintErrln("note: RX leads TX; unless its recording started later, --tx and --rx are swapped")
	}
}

// spectra draws the scored samples before and after, over the noise floor.
func spectra(r report, result cancelfile.Result, noise *floor, sampleRateHz float64) plot.Figure {
	panel := plot.Panel{XLabel: "Frequency offset (MHz)", YLabel: "Power in a bin (dBFS)"}
	span := sampleRateHz / 1e6
	if sampleRateHz == 0 {
		panel.XLabel, span = "Frequency (fraction of the sample rate)", 1
	}
	add := func(name string, style plot.Style, power []float64) {
		series := plot.Series{Name: name, Style: style}
		for bin, p := range power {
			series.X = append(series.X, span*(float64(bin)/cancelfile.Bins-0.5))
			series.Y = append(series.Y, units.DB(p))
		}
		panel.Series = append(panel.Series, series)
	}
	add("Before", plot.Line, result.Before.Spectrum)
	add("After", plot.Line, result.After.Spectrum)
	note := fmt.Sprintf("Samples %d to %d, in %d bins.", r.TrainSamples, r.Samples-1, cancelfile.Bins)
	add("Noise floor ("+noise.source+")", plot.Dashed, noise.Spectrum)
	if noise.source == estimatedFloor {
		note += " The floor is a guess from the quieter bins and samples; --noise gives a measured one."
	}
	return plot.Figure{
		Title: fmt.Sprintf("Digital cancellation: %.1f dB, %s", r.DigitalSICDB, r.mode()),
		Note:  note, Panels: []plot.Panel{panel},
	}
}
