// Package touchstone reads network analyser sweeps: Touchstone versions 1 and 2,
// as instruments and simulators write them, and CSV exports with column labels.
package touchstone

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/fded-project/fded/pkg/textfile"
)

const (
	limitBytes = 64 << 20
	maxPorts   = 999
)

// Network is a sweep of S parameters, referred to 50 ohm at every port.
type Network struct {
	Ports int
	// FreqsHz rises strictly.
	FreqsHz []float64
	// S holds a matrix for each frequency, row by row: S21 is S[i][Ports].
	// A parameter that the file leaves out is NaN.
	S [][]complex128
	// Warnings say where the file left room for doubt, and how it was read.
	Warnings []string
}

// ReadFile reads a file of up to 64 MiB. Its errors name the file.
func ReadFile(path string) (*Network, error) {
	text, err := textfile.Read(path, limitBytes)
	if err != nil {
		return nil, err
	}
	network, err := Parse(text, path)
	if err != nil {
		return nil, fmt.Errorf("%s: %w", path, err)
	}
	return network, nil
}

// Parse reads the content of a file. The extension of name, which may be empty,
// gives the number of ports only where the content leaves it in doubt.
func Parse(data []byte, name string) (*Network, error) {
	text, err := textfile.Decode(data)
	if err != nil {
		return nil, err
	}
	doc, err := scan(string(text))
	var network *Network
	if err == nil {
		network, err = doc.read(name)
	}
	if doc.version2 || (doc.statesOptions && !doc.failedAsExport(err)) {
		return network, err
	}
	unitHz := 0.0
	if doc.statesOptions {
		unitHz = doc.unitHz
	}
	exported, exportErr := parseExport(string(text), unitHz)
	if exportErr != nil && (err == nil || errors.Is(exportErr, errNoHeading) || extensionPattern.MatchString(name)) {
		return network, err
	}
	return exported, exportErr
}

func (d *document) read(name string) (*Network, error) {
	points, err := d.points(name)
	if err != nil {
		return nil, err
	}
	return d.network(points)
}

// failedAsExport reports whether the file may be a CSV export that someone put an option line on.
func (d *document) failedAsExport(err error) bool {
	return err != nil && len(d.rows) == 0 && d.parameter == "s" && d.isFiftyOhm()
}

// At returns one parameter at each of freqsHz, interpolating its real and
// imaginary parts linearly. Ports count from 1. It never extrapolates.
func (n *Network) At(row, col int, freqsHz []float64) ([]complex128, error) {
	if min(row, col) < 1 || max(row, col) > n.Ports || len(n.FreqsHz) == 0 {
		return nil, fmt.Errorf("a %d-port sweep has no %s", n.Ports, paramName(row, col))
	}
	index := (row-1)*n.Ports + col - 1
	first, last := n.FreqsHz[0], n.FreqsHz[len(n.FreqsHz)-1]
	values := make([]complex128, len(freqsHz))
	for i, f := range freqsHz {
		const roundingHz = 1e-3
		if !(f >= first-roundingHz && f <= last+roundingHz) {
			return nil, fmt.Errorf("the sweep covers %s, but %s is needed",
				spanText(first, last), spanText(slices.Min(freqsHz), slices.Max(freqsHz)))
		}
		above, exact := slices.BinarySearch(n.FreqsHz, min(max(f, first), last))
		values[i] = n.S[above][index]
		if !exact {
			share := (n.FreqsHz[above] - f) / (n.FreqsHz[above] - n.FreqsHz[above-1])
			values[i] += complex(share, 0) * (n.S[above-1][index] - values[i])
		}
		if cmplx.IsNaN(values[i]) {
			return nil, fmt.Errorf("the sweep has no columns for %s, only for %s", paramName(row, col), strings.Join(n.Params(), ", "))
		}
	}
	return values, nil
}

// Params names the parameters that the sweep holds, row by row.
func (n *Network) Params() []string {
	var names []string
	for i := 0; len(n.S) > 0 && i < len(n.S[0]); i++ {
		if !cmplx.IsNaN(n.S[0][i]) {
			names = append(names, paramName(i/n.Ports+1, i%n.Ports+1))
		}
	}
	return names
}

func spanText(lowHz, highHz float64) string {
	megahertz := func(hz float64) string { return strconv.FormatFloat(math.Round(hz)/1e6, 'f', -1, 64) + " MHz" }
	if lowHz == highHz {
		return megahertz(lowHz)
	}
	return megahertz(lowHz) + " to " + megahertz(highHz)
}

func paramName(row, col int) string {
	if max(row, col) > 9 {
		return fmt.Sprintf("S%d,%d", row, col)
	}
	return fmt.Sprintf("S%d%d", row, col)
}

var paramPattern = regexp.MustCompile(`^[Ss]\(?(?:([1-9])([1-9])|([1-9]\d{0,2})[,_]([1-9]\d{0,2}))\)?$`)

// ParseParam reads a name such as S21 or, beyond nine ports, S12,3.
func ParseParam(name string) (row, col int, err error) {
	match := paramPattern.FindStringSubmatch(strings.Join(strings.Fields(name), ""))
	if match == nil {
		return 0, 0, fmt.Errorf("%q is not an S parameter: write it as S21 or S11 (beyond nine ports, as S12,3)", name)
	}
	row, _ = strconv.Atoi(match[1] + match[3])
	col, _ = strconv.Atoi(match[2] + match[4])
	return row, col, nil
}
