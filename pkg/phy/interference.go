package phy

import (
	"math"
	"slices"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

// discountInterference lowers the soft bits of subcarriers that, over the whole
// frame, were noisier than the rest: a spur, or what is left of an echo. The
// demapper took the noise to be white.
func discountInterference(soft []int8, d *demodulator) {
	var noise [dataCarriers]float32
	for i := range noise {
		b := vec.DataBins[i/vec.Columns][i%vec.Columns]
		noise[i] = d.bins.Errors[b] * d.bins.Weight[b]
	}
	sorted := noise
	slices.Sort(sorted[:])
	typical := sorted[dataCarriers/2]
	chance := float32(1.5 + 4/math.Sqrt(float64(d.symbols)))

	bits := schemes[d.mcs].modulation.bits
	for i, n := range noise {
		if suspect := n > chance*typical; !suspect {
			continue
		}
		third, column, scale := i/vec.Columns, i%vec.Columns, typical/n
		for symbol := range d.symbols {
			rows := soft[symbol*bits*dataCarriers+third*bits*vec.Columns:]
			for row := range bits {
				value := &rows[row*vec.Columns+column]
				*value = int8(scale * float32(*value))
			}
		}
	}
}
