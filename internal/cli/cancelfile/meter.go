package cancelfile

import (
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/fded-project/fded/pkg/dsp"
)

const (
	// Bins is the length of a spectrum.
	Bins = 128
	// spectrumSamples is about how many samples, evenly spread, go into one.
	spectrumSamples = 1 << 20
)

// Level describes a signal.
type Level struct {
	Power    float64
	Variance float64 // the power without DC
	// Spectrum is the power in each bin, lowest frequency first.
	Spectrum []float64
}

// estimateNoise returns the power of white noise that is as strong as the
// quieter bins of the spectrum. For a residual, it is only a guess at the floor.
func (l Level) estimateNoise() float64 {
	return Bins * slices.Sorted(slices.Values(l.Spectrum))[Bins/4]
}

// Measure reads a whole recording, less its NaNs.
func Measure(r Recording) (Level, error) {
	s, m := source{Recording: r}, newMeter(r.Len())
	for at := int64(0); at < r.Len(); at += window {
		x, err := s.slice(at, min(at+window, r.Len()))
		if err != nil {
			return Level{}, err
		}
		eachFiniteRun(x, func(from, to int) { m.add(x[from:to]) })
	}
	if level := m.level(); level.Variance > 0 {
		return level, nil
	}
	return Level{}, errors.New("the recording is silent or not a number")
}

// A meter accumulates a Level.
type meter struct {
	count float64
	// The variance is summed about the first block's mean, so that a large DC
	// does not round it away.
	centre, offset complex128
	spread         float64

	spectrum      []float64
	inSpectrum    float64
	blocks, every int64
}

func newMeter(samples int64) *meter {
	return &meter{every: 1 + samples/spectrumSamples, spectrum: make([]float64, Bins)}
}

func sum(x []complex64) (total complex128) {
	for _, v := range x {
		total += complex128(v)
	}
	return total
}

func squared(v complex128) float64 { return real(v)*real(v) + imag(v)*imag(v) }

func (m *meter) add(x []complex64) {
	size := float64(len(x))
	if m.count == 0 {
		m.centre = sum(x) / complex(size, 0)
	}
	var offset complex128
	var spread float64
	for _, v := range x {
		d := complex128(v) - m.centre
		offset, spread = offset+d, spread+squared(d)
	}
	m.count, m.offset, m.spread = m.count+size, m.offset+offset, m.spread+spread
	if m.blocks%m.every == 0 {
		floats.AddScaled(m.spectrum, size, dsp.Spectrum(x, Bins))
		m.inSpectrum += size
	}
	m.blocks++
}

func (m *meter) level() Level {
	if m.count == 0 {
		return Level{}
	}
	shift := m.offset / complex(m.count, 0)
	variance := max(m.spread/m.count-squared(shift), 0)
	floats.Scale(1/m.inSpectrum, m.spectrum)
	return Level{Power: variance + squared(m.centre+shift), Variance: variance, Spectrum: m.spectrum}
}
