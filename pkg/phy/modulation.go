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
	// scale takes the odd integers to the amplitude that is sent.
	scale float32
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
	m.scale = carrierAmplitude / float32(m.rms)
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
