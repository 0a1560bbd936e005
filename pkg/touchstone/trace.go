package touchstone

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"strings"
)

// mostEntries bounds the memory of a table's matrices, whose size one label sets.
const mostEntries = 1 << 24

// network joins the traces of every table. They must share their frequencies.
func (e *export) network() (*Network, error) {
	first := e.tables[0]
	tables := e.tables[:1:1]
	for _, t := range e.tables[1:] {
		if last := tables[len(tables)-1]; slices.Equal(t.columns, last.columns) { // a heading repeated
			last.lines, last.cells = append(last.lines, t.lines...), append(last.cells, t.cells...)
		} else {
			tables = append(tables, t)
		}
	}
	var freqsHz []float64
	parts := map[parameter]map[part][]float64{}
	for _, t := range tables {
		own, err := e.frequencies(t)
		if err != nil {
			return nil, err
		}
		if freqsHz != nil && !slices.Equal(freqsHz, own) {
			return nil, fmt.Errorf("line %d: this block's frequencies differ from those under line %d: export one sweep to a file", t.line, first.line)
		}
		freqsHz = own
		if err := e.gather(t, parts); err != nil {
			return nil, err
		}
	}
	traces, ports, err := e.traces(parts)
	if err != nil {
		return nil, fmt.Errorf("line %d: %w", first.line, err)
	}
	if len(freqsHz)*ports*ports > mostEntries {
		return nil, fmt.Errorf("%d points of %d ports are too many: the limit is %d", len(freqsHz), ports, mostEntries/(ports*ports))
	}
	n := &Network{Ports: ports, Warnings: e.warnings}
	err = n.fill(freqsHz, first.lines, func(i int) ([]complex128, error) {
		matrix := slices.Repeat([]complex128{cmplx.NaN()}, ports*ports)
		for p, trace := range traces {
			if !isUsable(trace[i]) {
				return nil, fmt.Errorf("line %d: %s is out of range", first.lines[i], paramName(p.row, p.col))
			}
			matrix[(p.row-1)*ports+p.col-1] = trace[i]
		}
		return matrix, nil
	})
	if err != nil {
		return nil, err
	}
	return n, nil
}

// gather files a table's columns by parameter and part.
func (e *export) gather(t *table, parts map[parameter]map[part][]float64) error {
	var previous parameter
	for at, c := range t.columns {
		if c.row == 0 { // "Phase" belongs to the column before it
			c.parameter = previous
		}
		if previous = c.parameter; c.part == unusable || c.part == frequency {
			continue
		}
		if c.row == 0 {
			c.parameter = e.unnamed()
			previous = c.parameter
		}
		if parts[c.parameter] == nil {
			parts[c.parameter] = map[part][]float64{}
		}
		if parts[c.parameter][c.part] != nil {
			e.warn("line %d: the column %.40q repeats an earlier one, which is the one used", t.line, c.label)
			continue
		}
		values, err := e.values(t, at)
		if err != nil {
			return err
		}
		parts[c.parameter][c.part] = values
	}
	return nil
}

// unnamed is the parameter of columns such as "Real" and "Imag".
func (e *export) unnamed() parameter {
	if len(e.named) == 1 {
		return e.named[0]
	}
	e.warn(`the columns name no parameter, and are read as the reflection S11: for a transmission, label them as in "S21 real"`)
	return parameter{row: 1, col: 1}
}

func (e *export) warn(format string, args ...any) {
	const mostWarnings = 8
	if text := fmt.Sprintf(format, args...); !slices.Contains(e.warnings, text) && len(e.warnings) < mostWarnings {
		e.warnings = append(e.warnings, text)
	}
}

// traces makes S parameters of the parts that come in pairs.
func (e *export) traces(parts map[parameter]map[part][]float64) (traces map[parameter][]complex128, ports int, err error) {
	traces = map[parameter][]complex128{}
	var halves []string
	for index := range 2 * 9 * 9 { // in a fixed order, so that the messages are too
		p := parameter{row: index/9%9 + 1, col: index%9 + 1, impedance: index >= 9*9}
		s := parameter{row: p.row, col: p.col}
		if parts[p] == nil || traces[s] != nil {
			continue
		}
		trace, err := e.combine(parts[p])
		switch {
		case err != nil:
			return nil, 0, err
		case trace == nil:
			halves = append(halves, paramName(p.row, p.col))
			continue
		case p.impedance && p.row != p.col:
			return nil, 0, errors.New("a table of the Z matrix is not supported: export S parameters")
		case p.impedance:
			for i, z := range trace {
				trace[i] = (z - systemOhm) / (z + systemOhm)
			}
		}
		traces[s], ports = trace, max(ports, p.row, p.col)
	}
	if len(traces) == 0 {
		return nil, 0, e.tables[0].lacksPair(halves)
	}
	for _, name := range halves {
		if row, col, _ := ParseParam(name); traces[parameter{row: row, col: col}] == nil {
			e.warn("%s is left out: it lacks its phase, or its other part", name)
		}
	}
	return traces, ports, nil
}

func (t *table) lacksPair(halves []string) error {
	const advice = "export real and imaginary parts, dB and phase, or R and X"
	if len(halves) > 0 {
		return fmt.Errorf("%s has no phase, or only one of its two parts, and a canceller needs both: %s", halves[0], advice)
	}
	var labels []string
	for _, c := range t.columns {
		labels = append(labels, c.label)
	}
	return fmt.Errorf(`the labels %.120q do not say what the columns hold: %s, labelled as in "S11(real)"`, strings.Join(labels, ", "), advice)
}

// combine gives nil if no two parts make a complex number.
func (e *export) combine(parts map[part][]float64) ([]complex128, error) {
	if re, im := parts[realPart], parts[imaginaryPart]; re != nil && im != nil {
		trace := make([]complex128, len(re))
		for i := range trace {
			trace[i] = complex(re[i], im[i])
		}
		return trace, nil
	}
	sizes := e.magnitudes(parts)
	if sizes == nil {
		return nil, nil
	}
	angles, toRad := parts[degrees], math.Pi/180
	switch {
	case angles != nil:
	case parts[radians] != nil:
		angles, toRad = parts[radians], 1
	case parts[angle] == nil:
		return nil, nil
	default:
		angles = parts[angle]
		if widest := max(slices.Max(angles), -slices.Min(angles)); widest > 0 && widest <= 2*math.Pi+0.01 {
			return nil, errors.New(`the phases have no unit, and are small enough to be radians: add "(deg)" or "(rad)" to their label`)
		}
	}
	trace := make([]complex128, len(sizes))
	for i := range trace {
		trace[i] = cmplx.Rect(sizes[i], angles[i]*toRad)
	}
	return trace, nil
}

func (e *export) magnitudes(parts map[part][]float64) []float64 {
	db, sign := parts[decibels], 1.0
	switch linear := parts[magnitude]; {
	case db != nil:
	case parts[loss] != nil:
		if db = parts[loss]; slices.Max(db) > -slices.Min(db) {
			sign = -1
		}
	case linear == nil || slices.Min(linear) >= 0:
		return linear
	default:
		e.warn("the magnitudes have no unit and are negative, so they are read as dB")
		db = linear
	}
	sizes := make([]float64, len(db))
	for i, v := range db {
		sizes[i] = math.Pow(10, sign*v/20)
	}
	return sizes
}
