package solvecmd

import (
	"cmp"
	"os"
	"strings"

	"github.com/spf13/cobra"

	"github.com/fded-project/fded/internal/cli/study"
	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/common/usage"
	"github.com/fded-project/fded/pkg/touchstone"
)

// Input holds the flags that solve and study share.
type Input struct {
	Param    string
	Center   units.Hertz
	DelaysNS []float64
}

// AddFlags registers them.
func (in *Input) AddFlags(cmd *cobra.Command) {
	flags := cmd.Flags()
	flags.StringVar(&in.Param, "param", "", "S parameter to use (default S21 if it was measured, else S11)")
	flags.Var(&in.Center, "center", "centre of the band (default 900MHz, or the scene's)")
	flags.Float64SliceVar(&in.DelaysNS, "delays-ns", nil, "delays of the delay-line taps (default 4 ns apart, around the antenna's own)")
}

// Open reads the file. The source's centre is the one to use.
func (in *Input) Open(path string) (*study.Source, error) {
	if in.Param != "" {
		if _, _, err := touchstone.ParseParam(in.Param); err != nil {
			return nil, usage.Errorf("--param: %w", err)
		}
	}
	source, err := study.Open(path, in.Param)
	if err != nil {
		return nil, err
	}
	source.CenterHz = cmp.Or(float64(in.Center), source.CenterHz)
	return source, nil
}

// Design loads a design. A name that is neither known nor a file is wrong usage.
func (in *Input) Design(name string) (study.Design, error) {
	for _, ns := range in.DelaysNS {
		if !(ns >= 0 && ns <= 1e4) {
			return study.Design{}, usage.Errorf("--delays-ns: %v is outside 0 to 10000", ns)
		}
	}
	d, err := study.LoadDesign(name, in.DelaysNS)
	if _, missing := os.Stat(name); err != nil && missing != nil && !strings.ContainsAny(name, `./\`) {
		return d, usage.Errorf("unknown board %q: use pcb, gen2, rfic, %s, %s or a profile file", name, study.AmpPhase, study.DelayLine)
	}
	return d, err
}
