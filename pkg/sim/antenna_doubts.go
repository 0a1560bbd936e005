package sim

import (
	"fmt"
	"math/cmplx"
	"slices"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/touchstone"
)

// chooseParam takes the first of S21, S11 and the rest that was measured.
func (a *Antenna) chooseParam() {
	held, unmeasured := a.network.Params(), ""
	for _, name := range append([]string{"S21", "S11"}, held...) {
		if !slices.Contains(held, name) {
			continue
		}
		a.row, a.col, _ = touchstone.ParseParam(name)
		if s, err := a.at(a.network.FreqsHz); err == nil && !a.isFiller(s) {
			if unmeasured != "" {
				a.warn("%s holds no measurement, only one filler value, so %s is used", unmeasured, name)
			}
			return
		}
		if unmeasured == "" {
			unmeasured = name
		}
	}
}

// isFiller recognises what analysers write for a parameter that they did not
// measure: zeros (which in dB read as exactly 1), or a constant such as -200 dB.
func (a *Antenna) isFiller(s []complex128) bool {
	if a.network.Ports == 1 {
		return false
	}
	const silent, floor = 1e-9, 1.2e-5 // -180 dB, and just above -99 dB
	if !slices.ContainsFunc(s, func(v complex128) bool { return cmplx.Abs(v) > silent }) {
		return true
	}
	constant := !slices.ContainsFunc(s, func(v complex128) bool { return v != s[0] })
	return constant && (s[0] == 1 || cmplx.Abs(s[0]) < floor)
}

// checkValues refuses a parameter that no antenna could give.
func (a *Antenna) checkValues(s []complex128) error {
	if a.isFiller(s) {
		return fmt.Errorf("%s holds no measurement, only one filler value: choose a parameter that was measured, as with --param S11", a.Param())
	}
	// Noise and a poor calibration can take a reflection somewhat above 1.
	const impossible = 2
	s11, err := a.network.At(1, 1, a.network.FreqsHz)
	name := "S11"
	if a.isReflection() {
		s11, err, name = s, nil, a.Param()
	}
	if err == nil && medianMagnitude(s11) > impossible && medianMagnitude(s) > impossible {
		return fmt.Errorf("the magnitude of %s is about %.3g, and no antenna's is above 1: "+
			"the columns may be R and X in ohms, or dB, that the file calls something else", name, medianMagnitude(s11))
	}
	return nil
}

func medianMagnitude(s []complex128) float64 {
	sizes := make([]float64, len(s))
	for i, v := range s {
		sizes[i] = cmplx.Abs(v)
	}
	slices.Sort(sizes)
	return sizes[len(sizes)/2]
}

func (a *Antenna) warn(format string, args ...any) {
	a.network.Warnings = append(a.network.Warnings, fmt.Sprintf(format, args...))
}

// Warnings gives reasons to doubt the file, or its sweep over a band of rising
// frequencies. Each names the file. A nil Antenna has none.
func (a *Antenna) Warnings(freqsHz []float64) []string {
	if a == nil {
		return nil
	}
	warnings := slices.Clone(a.network.Warnings)
	if len(freqsHz) > 0 && a.covers(freqsHz) == nil {
		if doubt := a.doubtWithin(freqsHz[0], freqsHz[len(freqsHz)-1]); doubt != "" {
			warnings = append(warnings, doubt)
		}
	}
	for i, text := range warnings {
		warnings[i] = a.path + ": " + text
	}
	return warnings
}

func (a *Antenna) doubtWithin(lowHz, highHz float64) string {
	swept := a.network.FreqsHz
	first, _ := slices.BinarySearch(swept, lowHz)
	end, _ := slices.BinarySearch(swept, highHz)
	inside := end - first
	s := a.held(swept[max(first-1, 0):min(end+1, len(swept))])
	steps := make([]complex128, len(s)-1)
	for i := range steps {
		steps[i] = s[i+1] - s[i]
	}
	switch lossDB := canceller.LossDB(s); {
	case lossDB < -0.5:
		return fmt.Sprintf("%s is %.1f dB in the band, and no antenna gives back more than it is sent: check the calibration and the file's format", a.Param(), -lossDB)
	case lossDB > 200:
		return fmt.Sprintf("%s is zero throughout the band", a.Param())
	case inside < 3:
		return fmt.Sprintf("the band holds %d of the sweep's points: the straight lines between points may be easier to cancel than the antenna", inside)
	case canceller.LossDB(steps) < lossDB+3:
		return fmt.Sprintf("%s jumps from one point to the next: it is the analyser's noise, as from an open port, or the sweep is too coarse", a.Param())
	}
	return ""
}
