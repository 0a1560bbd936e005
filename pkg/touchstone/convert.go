package touchstone

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
)

const systemOhm = 50

func (d *document) network(points []row) (*Network, error) {
	if (d.parameter == "h" || d.parameter == "g") && d.ports != 2 {
		return nil, fmt.Errorf("line %d: H and G parameters need two ports, not %d", points[0].line, d.ports)
	}
	d.heedRemarks(points)
	freqsHz, lines := make([]float64, len(points)), make([]int, len(points))
	for i, point := range points {
		freqsHz[i], lines[i] = toHertz(point.values[0], d.unitHz), point.line
	}
	if d.bareR && len(d.referenceOhm) == 0 && len(d.solver.impedances) != len(points) {
		d.warn("line %d: the option line has no impedance after R, so it is taken as 50 ohm", d.referenceLine)
	}
	n := &Network{Ports: d.ports, Warnings: d.warnings}
	err := n.fill(freqsHz, lines, func(i int) ([]complex128, error) {
		reference, err := d.reference(i, len(points))
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", d.referenceLine, err)
		}
		s, err := d.scattering(points[i].values[1:], reference)
		if err != nil {
			return nil, fmt.Errorf("line %d: %w", lines[i], err)
		}
		return s, nil
	})
	if err != nil {
		return nil, err
	}
	d.placeLoneTrace(n)
	return n, nil
}

// reference returns each port's impedance at one of count points.
func (d *document) reference(point, count int) ([]complex128, error) {
	given := len(d.referenceOhm)
	if given > 1 && given != d.ports {
		return nil, fmt.Errorf("%d reference impedances for %d ports", given, d.ports)
	}
	var comment []float64
	if len(d.solver.impedances) == count && (given == 0 || d.solver.notRenormalised) {
		comment = d.solver.impedances[point]
	}
	ohm := make([]complex128, d.ports)
	for port := range ohm {
		switch diagonal := 2 * port * (d.ports + 1); {
		case len(comment) == 2*d.ports:
			ohm[port] = complex(comment[2*port], comment[2*port+1])
		case len(comment) == 2*d.ports*d.ports:
			ohm[port] = complex(comment[diagonal], comment[diagonal+1])
		case given > 0:
			ohm[port] = d.referenceOhm[port%given]
		default:
			ohm[port] = systemOhm
		}
		// A waveguide port below cut-off is purely reactive.
		if real(ohm[port]) < 0 || ohm[port] == 0 || !isUsable(ohm[port]) {
			return nil, fmt.Errorf("the reference impedance must be a positive number of ohms, not %g", real(ohm[port]))
		}
	}
	return ohm, nil
}

// scattering turns one point's pairs of numbers into a 50 ohm S matrix.
func (d *document) scattering(pairs []float64, referenceOhm []complex128) ([]complex128, error) {
	entries := make([]complex128, len(pairs)/2)
	for i := range entries {
		a, b := pairs[2*i], pairs[2*i+1]
		switch d.format {
		case "ri":
			entries[i] = complex(a, b)
		case "ma":
			entries[i] = cmplx.Rect(a, b*math.Pi/180)
		case "db":
			entries[i] = cmplx.Rect(math.Pow(10, a/20), b*math.Pi/180)
		}
		if !isUsable(entries[i]) {
			return nil, fmt.Errorf("the pair %g %g is out of range", a, b)
		}
	}
	ready := d.parameter == "s" && !slices.ContainsFunc(referenceOhm, func(z complex128) bool { return z != systemOhm })
	if d.ports == 2 && len(entries) == 2 {
		if !ready {
			return nil, errors.New("half of a two-port matrix cannot be converted to 50 ohm S parameters")
		}
		return []complex128{entries[0], cmplx.NaN(), entries[1], cmplx.NaN()}, nil
	}
	matrix := d.matrix(entries)
	if ready {
		return matrix, nil
	}
	s := d.renormalise(matrix, referenceOhm)
	if slices.ContainsFunc(s, func(v complex128) bool { return !isUsable(v) }) {
		return nil, errors.New("these values have no S parameters at 50 ohm")
	}
	return s, nil
}

// isUsable also refuses instruments' stand-ins for NaN, such as 9.91e37.
func isUsable(v complex128) bool { return cmplx.Abs(v) < 1e30 }

// matrix puts entries from the file's order into rows.
func (d *document) matrix(entries []complex128) []complex128 {
	n := d.ports
	if d.matrixFormat == "full" || n == 1 {
		if n == 2 && !d.s12First {
			entries[1], entries[2] = entries[2], entries[1]
		}
		return entries[:n*n]
	}
	matrix := make([]complex128, n*n)
	for r := range n {
		for c := range n {
			if r == c || (c < r) == (d.matrixFormat == "lower") {
				matrix[r*n+c], matrix[c*n+r] = entries[0], entries[0]
				entries = entries[1:]
			}
		}
	}
	return matrix
}

// renormalise drives each port in turn, finds the voltages and currents that
// the matrix implies, and from them the 50 ohm waves A and B: S = B A^-1.
// Unlike a detour through Z, this works for opens, shorts and throughs.
func (d *document) renormalise(matrix, referenceOhm []complex128) []complex128 {
	n := d.ports
	a, b := make([]complex128, n*n), make([]complex128, n*n)
	for port := range n {
		scale := cmplx.Sqrt(referenceOhm[port])
		if d.version2 && d.parameter != "s" {
			scale = 1 // version 2 gives ohms and siemens; version 1 normalises them
		}
		byCurrent := d.parameter == "z" || (d.parameter == "h" && port == 0) || (d.parameter == "g" && port == 1)
		for driven := range n {
			i := port*n + driven
			var drive complex128
			if port == driven {
				drive = 1
			}
			voltage, current := drive, matrix[i]
			if d.parameter == "s" {
				voltage, current = drive+matrix[i], drive-matrix[i]
			} else if byCurrent {
				voltage, current = matrix[i], drive
			}
			voltage, current = voltage*scale, current/scale
			a[i], b[i] = voltage+systemOhm*current, voltage-systemOhm*current
		}
	}
	divideRight(b, a, n)
	return b
}

// divideRight sets b to b a^-1, by column operations that reduce a to the
// identity. A singular a leaves NaN or infinity.
func divideRight(b, a []complex128, n int) {
	factors := make([]complex128, n)
	for k := range n {
		pivot := k
		for c := k + 1; c < n; c++ {
			if cmplx.Abs(a[k*n+c]) > cmplx.Abs(a[k*n+pivot]) {
				pivot = c
			}
		}
		copy(factors, a[k*n:])
		factors[k], factors[pivot] = factors[pivot], factors[k]
		for _, m := range [][]complex128{a, b} {
			for r := range slices.Chunk(m, n) {
				r[k], r[pivot] = r[pivot], r[k]
				scaled := r[k] / factors[k]
				for c := range r {
					r[c] -= factors[c] * scaled
				}
				r[k] = scaled
			}
		}
	}
}
