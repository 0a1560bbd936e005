package sim

import (
	"fmt"
	"slices"
	"strings"

	"github.com/fded-project/fded/pkg/touchstone"
)

// Antenna is one parameter of a measured sweep. It is never changed once loaded.
type Antenna struct {
	path     string
	network  *touchstone.Network
	row, col int
}

// LoadAntenna reads a parameter, such as S21, from a Touchstone file or an
// analyser's CSV export. An empty param means S21 if it was measured, and
// otherwise S11. Callers should show the Warnings.
func LoadAntenna(path, param string) (*Antenna, error) {
	network, err := touchstone.ReadFile(path)
	if err != nil {
		return nil, err
	}
	a := &Antenna{path: path, network: network}
	if strings.TrimSpace(param) != "" {
		if a.row, a.col, err = touchstone.ParseParam(param); err != nil {
			return nil, fmt.Errorf("param: %w", err)
		}
	} else {
		a.chooseParam()
	}
	// From here on, only a frequency out of range can fail.
	s, err := a.at(network.FreqsHz)
	if err != nil {
		return nil, err
	}
	if err := a.checkValues(s); err != nil {
		return nil, fmt.Errorf("%s: %s", path, strings.Join(append([]string{err.Error()}, network.Warnings...), "; "))
	}
	return a, nil
}

// Param names the parameter in use.
func (a *Antenna) Param() string {
	if a.row > 9 || a.col > 9 {
		return fmt.Sprintf("S%d,%d", a.row, a.col)
	}
	return fmt.Sprintf("S%d%d", a.row, a.col)
}

// Response is the self-interference channel at each frequency: a transmission
// parameter itself, or a reflection seen through the default circulator. Outside
// the sweep it fails with the range that is covered.
func (a *Antenna) Response(freqsHz []float64) ([]complex128, error) {
	return NodeSpec{Antenna: a}.Response(freqsHz)
}

func (a *Antenna) isReflection() bool { return a.row == a.col }

func (a *Antenna) at(freqsHz []float64) ([]complex128, error) {
	s, err := a.network.At(a.row, a.col, freqsHz)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", a.path, err)
	}
	return s, nil
}

// covers refuses frequencies outside the sweep. The lack of an antenna covers them all.
func (a *Antenna) covers(freqsHz []float64) error {
	if a == nil {
		return nil
	}
	_, err := a.at(freqsHz)
	return err
}

// held is the parameter with its end values held beyond the sweep, where guard bins may lie.
func (a *Antenna) held(freqsHz []float64) []complex128 {
	swept := a.network.FreqsHz
	inside := slices.Clone(freqsHz)
	for k, hz := range inside {
		inside[k] = min(max(hz, swept[0]), swept[len(swept)-1])
	}
	s, err := a.at(inside)
	if err != nil {
		panic("sim: a loaded antenna fails inside its own sweep: " + err.Error())
	}
	return s
}
