package phy

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

const (
	// windowBlocks are summed to find the short training field. With the lag they
	// reach into one more block, so that they span the whole field.
	windowBlocks = 4
	fieldBlocks  = trainingSamples / vec.BlockSize

	// lookahead is how many samples must follow a detection's position: enough
	// for SIGNAL at the latest timing that the synchroniser tries.
	lookahead = 512

	// minRepetition is the correlation coefficient that counts as a detection. A
	// frame at 0 dB gives 0.56, and noise passes in about 4 windows of a million.
	minRepetition = 0.38
	// minChange is how far that correlation must have moved one field later.
	minChange = 0.3
)

// detection is where a short training field seems to start, to within 64 samples.
type detection struct {
	position int
	offset   float64 // of the carrier, in turns a sample
	// longOnly marks a find by the long training field. The short one may be
	// anything then, and the offset may be out by whole subcarriers.
	longOnly bool
}

// detector looks for a signal that repeats every 16 samples and then stops doing
// so, which a tone does not. It compares with what follows and never with what
// came before, so a strong frame does not hide a weak one behind it.
type detector struct {
	blocks   [bufferSamples / vec.BlockSize]vec.Block
	computed int // blocks filled so far
	block    int // the next to be judged
}

func (d *detector) restart(position int) {
	d.block = position / vec.BlockSize
	d.computed = d.block - 1
}

func (d *detector) slide(samples int) {
	drop := samples / vec.BlockSize
	copy(d.blocks[:], d.blocks[drop:])
	d.computed -= drop
	d.block -= drop
}

// next returns the next detection that has its lookahead within samples.
func (d *detector) next(samples []complex64) (detection, bool) {
	if ready := (len(samples) - vec.Overhang) / vec.BlockSize; ready > d.computed {
		vec.Correlate(d.blocks[d.computed:ready], samples[d.computed*vec.BlockSize:])
		d.computed = ready
	}
	b := d.block
	for last := (len(samples) - lookahead) / vec.BlockSize; b <= last; b++ {
		correlation, power := d.correlation(b), d.power(b)
		if norm(correlation) > minRepetition*minRepetition*power*power && d.stands(b) {
			d.block = b + 1
			return detection{position: b * vec.BlockSize, offset: cmplx.Phase(correlation) / (2 * math.Pi * vec.Lag)}, true
		}
	}
	d.block = b
	return detection{}, false
}

// stands reports whether the repetition at block b ends, and is at its peak.
func (d *detector) stands(b int) bool {
	power := d.power(b)
	if norm(d.correlation(b)-d.correlation(b+fieldBlocks)) <= minChange*minChange*power*power {
		return false
	}
	peak := d.repetition(b)
	return peak >= d.repetition(b-1) && peak > d.repetition(b+1)
}

func (d *detector) repetition(b int) float64 {
	power := d.power(b)
	return norm(d.correlation(b)) / (power*power + math.SmallestNonzeroFloat64)
}

// Each window is summed afresh: a running sum would keep a strong frame's rounding.
func (d *detector) correlation(b int) complex128 {
	w := (*[windowBlocks]vec.Block)(d.blocks[b:])
	return complex128((w[0].Correlation + w[1].Correlation) + (w[2].Correlation + w[3].Correlation))
}

func (d *detector) power(b int) float64 {
	w := (*[fieldBlocks]vec.Block)(d.blocks[b:])
	return float64((w[0].Power+w[1].Power)+(w[2].Power+w[3].Power)+w[4].Power) * (float64(windowBlocks) / fieldBlocks)
}

func norm(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }
