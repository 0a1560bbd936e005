package experimentcmd

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/experiment"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/internal/mac"
)

const (
	mostPoints            = 10000
	leastSNRDB, mostSNRDB = -10, 60
	mostPowerDBm          = 100 // each node has narrower limits of its own
)

// flags declares an experiment's flags, each with its range.
type flags struct {
	cmd     *cobra.Command
	options *experiment.Options
	checks  []func() error
}

func (f *flags) check() error {
	for _, check := range f.checks {
		if err := check(); err != nil {
			return usage.Errorf("%w", err)
		}
	}
	return nil
}

func within[T int | float64 | time.Duration](name string, low, high T, values ...T) error {
	for i, value := range values {
		if math.IsNaN(float64(value)) || value < low || value > high {
			return fmt.Errorf("--%s is %v, outside %v to %v", name, value, low, high)
		}
		if slices.Contains(values[:i], value) {
			return fmt.Errorf("--%s has %v twice", name, value)
		}
	}
	return nil
}

func (f *flags) count(p *int, name string, value, most int, usage string) {
	f.cmd.Flags().IntVar(p, name, value, usage)
	f.checks = append(f.checks, func() error { return within(name, 1, most, *p) })
}

func (f *flags) number(p *float64, name string, value, low, high float64, usage string) {
	f.cmd.Flags().Float64Var(p, name, value, usage)
	f.checks = append(f.checks, func() error { return within(name, low, high, *p) })
}

func (f *flags) list(p *[]float64, name string, values []float64, low, high float64, usage string) {
	f.cmd.Flags().Float64SliceVar(p, name, values, usage)
	// pflag would show six decimals.
	f.cmd.Flags().Lookup(name).DefValue = strings.ReplaceAll(fmt.Sprint(values), " ", ",")
	if len(values) == 0 {
		f.cmd.Flags().Lookup(name).DefValue = ""
	}
	f.checks = append(f.checks, func() error { return within(name, low, high, *p...) })
}

func (f *flags) seconds(p *float64, name string, value time.Duration, usage string) {
	f.cmd.Flags().DurationVar(&value, name, value, usage)
	f.checks = append(f.checks, func() error {
		*p = value.Seconds()
		return within(name, time.Millisecond, time.Minute, value)
	})
}

func (f *flags) size(p *int) {
	f.count(p, "size", 800, mac.MaxPayloadBytes, "payload of each frame, in `bytes`")
}

func (f *flags) powers(p *[]float64, whose string) {
	f.list(p, "powers", []float64{}, -mostPowerDBm, mostPowerDBm, "TX powers of "+whose+" to try, in `dBm`, in place of the experiment's choice")
}

func (f *flags) sweep(s *experiment.Sweep, points int, minDB, maxDB float64, whose string) {
	f.cmd.Flags().BoolVar(&s.NoMove, "no-move", false, "in a scene, leave the nodes where they are and sweep TX power, as on a testbed")
	f.powers(&s.PowersDBm, whose)
	f.count(&s.Points, "points", points, mostPoints, "points in each series")
	f.number(&s.MinSNRDB, "min-snr", minDB, leastSNRDB, mostSNRDB, "lowest SNR of the sweep, in `dB`")
	f.number(&s.MaxSNRDB, "max-snr", maxDB, leastSNRDB, mostSNRDB, "highest SNR of the sweep, in `dB`")
	f.size(&s.PayloadBytes)
	f.checks = append(f.checks, func() error {
		if s.MinSNRDB > s.MaxSNRDB {
			return errors.New("--min-snr is above --max-snr")
		}
		return nil
	})
}

// throughput draws SNRs from the range that the paper reports of its users.
func (f *flags) throughput(e *experiment.Throughput, points int, trial time.Duration, whose string) {
	f.sweep(&e.Sweep, points, 5, 45, whose)
	f.cmd.Flags().Int64Var(&f.options.Seed, "seed", 1, "draws the positions in a scene")
	f.seconds(&e.DurationS, "duration", trial, "radio time of each trial of an MCS")
	f.number(&e.XINRDB, "xinr", 0, -100, 100, "self-interference over the noise that the analysis assumes, in `dB`")
}
