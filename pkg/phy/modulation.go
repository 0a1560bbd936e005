package phy

import (
	"math"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

// modulation is a Gray-coded square constellation. Its points lie on odd
// integers, until they are divided by rms.
type modulation struct {
	bits     int // on each subcarrier
	axisBits int
	rms      float64
	// points is indexed by the interleaver's column and then by the bits of that
	// column's rows, so it includes the interleaver's second permutation.
	points [vec.Columns]*[64]complex64
	// grids are the ideal points for the receiver, by pilotsInverted.
	grids [2]vec.Grid
}

var (
	bpsk  = newModulation(1, 1)
	qpsk  = newModulation(2, 2)
	qam16 = newModulation(4, 10)
	qam64 = newModulation(6, 42)
)

func newModulation(bits int, meanPower float64) *modulation {
	m := &modulation{bits: bits, axisBits: max(bits/2, 1), rms: math.Sqrt(meanPower)}
	scale := carrierAmplitude / float32(m.rms)
	for column := range m.points {
		if column >= m.axisBits {
			m.points[column] = m.points[column%m.axisBits]
			continue
		}
		m.points[column] = new([64]complex64)
		for rows := range 1 << bits {
			re, im := m.level(rows, column), float32(0)
			if bits > 1 {
				im = m.level(rows>>m.axisBits, column)
			}
			m.points[column][rows] = complex(scale*re, scale*im)
		}
	}
	m.grids[0], m.grids[1] = m.grid(1), m.grid(-1)
	return m
}

func (m *modulation) grid(polarity float32) (g vec.Grid) {
	outermost := float64(int(1)<<m.axisBits - 1)
	corner := complex(outermost, outermost)
	if m.bits == 1 {
		corner = 1
	}
	for _, bins := range vec.DataBins {
		for _, i := range bins {
			g.Low.Set(int(i), -corner)
			g.High.Set(int(i), corner)
		}
	}
	for _, pilot := range pilots {
		level := polarity * pilot.sign * float32(m.rms)
		g.Low.Re[bin(pilot.carrier)], g.High.Re[bin(pilot.carrier)] = level, level
	}
	return g
}

// level maps the low axisBits of rows, rotated by column, to one axis.
func (m *modulation) level(rows, column int) float32 {
	rank := 0
	for i := range m.axisBits {
		gray := rows >> ((i + column) % m.axisBits) & 1
		rank = rank<<1 | (rank&1 ^ gray)
	}
	return float32(2*rank + 1 - 1<<m.axisBits)
}

// spread moves each bit of its index to the bottom of a byte.
var spread = func() (table [256]uint64) {
	for b := range table {
		for i := range 8 {
			table[b] |= uint64(b>>i&1) << (8 * i)
		}
	}
	return table
}()

// place interleaves one symbol's coded bits and maps them to data subcarriers.
// The interleaver writes rows of 16 bits and reads columns, each of which
// fills three subcarriers; here eight columns move at once.
func (m *modulation) place(spectrum *vec.Complex, coded []byte) {
	for third := range vec.DataBins {
		var left, right uint64
		rows := coded[2*third*m.bits:][:2*m.bits]
		for i := len(rows) - 1; i > 0; i -= 2 {
			left = left<<1 | spread[rows[i-1]]
			right = right<<1 | spread[rows[i]]
		}
		bins := &vec.DataBins[third]
		for column := range vec.Columns / 2 {
			p, i := m.points[column][left&63], bins[column]&63
			spectrum.Re[i], spectrum.Im[i] = real(p), imag(p)
			p, i = m.points[column+8][right&63], bins[column+8]&63
			spectrum.Re[i], spectrum.Im[i] = real(p), imag(p)
			left, right = left>>8, right>>8
		}
	}
}
