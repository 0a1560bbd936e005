package uhd

import (
	"math"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

// timeSpec is UHD's time: whole seconds and a fraction.
type timeSpec struct {
	seconds  int64
	fraction float64
}

// clock converts between UHD's time and ticks, at this many ticks a second. It
// keeps whole seconds apart, as one float64 loses the sample at a GPS time.
type clock float64

// ticks returns the nearest tick, and how far t lies after it, in ticks.
func (c clock) ticks(t timeSpec) (sdr.Ticks, float64) {
	wholeHz, partHz := math.Modf(float64(c))
	rest := float64(t.seconds)*partHz + t.fraction*float64(c)
	nearest := math.Round(rest)
	return sdr.Ticks(t.seconds*int64(wholeHz) + int64(nearest)), rest - nearest
}

func (c clock) time(t sdr.Ticks) timeSpec {
	wholeHz, partHz := math.Modf(float64(c))
	seconds := int64(float64(t) / float64(c))
	fraction := (float64(int64(t)-seconds*int64(wholeHz)) - float64(seconds)*partHz) / float64(c)
	carry := math.Floor(fraction)
	return timeSpec{seconds + int64(carry), fraction - carry}
}

func (c clock) span(d time.Duration) sdr.Ticks {
	return sdr.Ticks(math.Round(d.Seconds() * float64(c)))
}

// now reads the device's clock.
func (c clock) now(dev control) (sdr.Ticks, error) {
	t, err := dev.now()
	ticks, _ := c.ticks(t)
	return ticks, err
}
