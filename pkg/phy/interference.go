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
	var worst float32
	for i := range noise {
		b := vec.DataBins[i/vec.Columns][i%vec.Columns]
		if noise[i] = d.bins.Errors[b] * d.bins.Weight[b]; noise[i] > worst {
			worst = noise[i]
		}
	}
	chance := float32(1.5 + 4/math.Sqrt(float64(d.symbols)))
	// Usually half of them are near the worst. Then none stands out, and the sort is saved.
	near := 0
	for _, n := range &noise {
		if chance*n >= worst {
			near++
		}
	}
	if near >= dataCarriers/2 {
		return
	}
	sorted := noise
	slices.Sort(sorted[:])
	typical := sorted[dataCarriers/2]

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

const (
	// A spur matters if the empty subcarriers hold this share of the whole field,
	// and shows if one of them has this many times their mean.
	spurShare    = 0.004
	spurOverMean = 6
	// A subcarrier is discounted beyond this many times the median.
	spurOverMedian = 4
)

// emptyInShort marks the used subcarriers that the short training field leaves empty.
var emptyInShort = spectrumOf(func(carrier int) complex128 {
	if isUsed(carrier) && carrier%4 != 0 {
		return 1
	}
	return 0
})

const emptyInShortCount = usedCarriers - 12

// spurMeter finds a tone before the frame's first symbol, among the subcarriers
// that the short training field leaves empty. Those include the pilots, on which
// a tone would otherwise mislead the tracker at any rate.
type spurMeter struct {
	empty vec.Complex
	trust vec.Real // from 0 to 1, if found
	found bool
}

// measure takes the sum and the difference of two of that field's spectra, and
// the noise in a bin.
func (m *spurMeter) measure(sum, difference *vec.Complex, noise float64) {
	vec.Mul(&m.empty, sum, emptyInShort)
	if vec.Energy(&m.empty)+2*emptyInShortCount*noise < spurShare*vec.Energy(sum) {
		return
	}
	var powers vec.Real
	var total, strongest float32
	for i, empty := range &emptyInShort.Re {
		power := m.empty.Power(i) + empty*difference.Power(i)
		if powers[i], total = power, total+power; power > strongest {
			strongest = power
		}
	}
	if m.found = strongest > spurOverMean*total/emptyInShortCount; !m.found {
		return
	}
	sorted := powers
	slices.Sort(sorted[:])
	bearable := max(spurOverMedian*sorted[fftSize-emptyInShortCount/2], strongest*1e-3)
	for i, power := range &powers {
		if emptyInShort.Re[i] == 0 {
			power = (powers[bin(i-1)] + powers[bin(i+1)]) / 2
		}
		m.trust[i] = bearable / max(power, bearable)
	}
}
