package units

import (
	"math"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

// SampleRate is a radio's samples per second, which is also the channel's
// bandwidth in hertz. It converts between the radio's clock and time.
type SampleRate float64

// DefaultSampleRate is that of a 20 MHz channel.
const DefaultSampleRate SampleRate = 20e6

// Ticks gives the nearest count of samples to a duration.
func (r SampleRate) Ticks(d time.Duration) sdr.Ticks { return r.TicksIn(d.Seconds()) }

// TicksIn gives the nearest count of samples to a time in seconds.
func (r SampleRate) TicksIn(seconds float64) sdr.Ticks {
	return sdr.Ticks(math.Round(seconds * float64(r)))
}

// Seconds gives the time that a count of samples takes.
func (r SampleRate) Seconds(t sdr.Ticks) float64 { return float64(t) / float64(r) }

// Duration is Seconds as a time.Duration.
func (r SampleRate) Duration(t sdr.Ticks) time.Duration {
	return time.Duration(math.Round(r.Seconds(t) * float64(time.Second)))
}
