package phy

import (
	"math"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

const (
	edgeCarrier  = 26
	usedCarriers = 2 * edgeCarrier
	dataCarriers = 48
)

// carrierAmplitude gives a symbol unit mean power.
var carrierAmplitude = float32(1 / math.Sqrt(usedCarriers))

var pilots = [...]struct {
	carrier int
	sign    float32
}{{-21, 1}, {-7, 1}, {7, 1}, {21, -1}}

// bin is where the FFT puts a subcarrier.
func bin(carrier int) int { return carrier & (fftSize - 1) }

// carrierOf is the inverse of bin.
func carrierOf(bin int) int { return (bin+fftSize/2)%fftSize - fftSize/2 }

func isUsed(carrier int) bool {
	return carrier != 0 && -edgeCarrier <= carrier && carrier <= edgeCarrier
}

// spectrumOf tabulates a function of the subcarrier.
func spectrumOf(value func(carrier int) complex128) *vec.Complex {
	v := new(vec.Complex)
	for i := range fftSize {
		v.Set(i, value(carrierOf(i)))
	}
	return v
}

var (
	ones           = spectrumOf(func(int) complex128 { return 1 })
	carrierNumbers = spectrumOf(func(carrier int) complex128 { return complex(float64(carrier), 0) })
	sampleNumbers  = &spectrumOf(func(carrier int) complex128 { return complex(float64(bin(carrier)), 0) }).Re
)

// signOf reads one subcarrier from a row of signs that is centred on DC.
func signOf(signs string, carrier int) complex128 {
	if !isUsed(carrier) {
		return 0
	}
	return map[byte]complex128{'+': 1, '-': -1}[signs[carrier+edgeCarrier]]
}

var (
	shortTraining = spectrumOf(func(carrier int) complex128 {
		const signs = "..+...-...+...-...-...+.......-...-...+...+...+...+.."
		return signOf(signs, carrier) * (1 + 1i) * complex(math.Sqrt(13.0/6), 0)
	})
	longTraining = spectrumOf(func(carrier int) complex128 {
		return signOf("++--++-+-++++++--++-+-++++.+--++-+-+-----++--+-+-++++", carrier)
	})
)

// preamble is both training fields at unit power.
var preamble = func() (samples [preambleSamples]complex64) {
	var short, long vec.Complex
	vec.InverseFFT(&short, shortTraining)
	vec.InverseFFT(&long, longTraining)
	scale := complex(float64(carrierAmplitude), 0)
	for n := range trainingSamples {
		samples[n] = complex64(scale * short.At(n%fftSize))
		samples[trainingSamples+n] = complex64(scale * long.At((n+fftSize/2)%fftSize))
	}
	return samples
}()
