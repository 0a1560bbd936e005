// Package diagnosis says in words what limits a board's cancellation.
package diagnosis

import (
	"fmt"
	"math"
	"slices"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/canceller"
)

// PoorDB is the RF cancellation below which a person should be told why.
const PoorDB = 45

// worthDB is the least improvement that makes a cause worth naming.
const worthDB = 3

// shallowDB is too little for a canceller to add to the isolation.
const shallowDB = 15

// Explain returns one sentence, with no capital or full stop, on what limits
// the cancellation of channel at setting s. It lifts each of the board's limits
// in turn, and names the one whose removal helps.
//
// The sentence quotes only differences in decibels, so the tables and the
// channel may share any unknown gain.
func Explain(t *canceller.Tables, channel []complex128, s canceller.Setting) string {
	e, err := gather(t, channel, s)
	if err != nil {
		return "the cause is unknown: " + err.Error()
	}
	selective := "the channel is too selective for " + countTaps(len(s))
	switch side := bandSide(t); {
	case e.moreGain.helpsDB >= worthDB && side != "":
		return fmt.Sprintf("the band lies %s the filters' tuning range, so the board lacks gain for this antenna (about %.0f dB): move the centre frequency",
			side, e.moreGain.changeDB)
	case e.moreGain.helpsDB >= worthDB && e.depthDB+e.moreGain.helpsDB < shallowDB:
		return fmt.Sprintf("the board lacks gain for this antenna (about %.0f dB), and even with more %s: improve the antenna's match, and shorten its cable",
			e.moreGain.changeDB, selective)
	case e.moreGain.helpsDB >= worthDB:
		return fmt.Sprintf("the board lacks gain for this antenna: about %.0f dB more would cancel %.0f dB more, so improve the antenna's match or isolation by that much",
			e.moreGain.changeDB, e.moreGain.helpsDB)
	case e.otherCodesDB >= worthDB:
		return fmt.Sprintf("the setting is not the best for this channel: other codes cancel at least %.0f dB more", e.otherCodesDB)
	case e.lessGain.helpsDB >= worthDB:
		return fmt.Sprintf("the attenuators cannot go low enough for so quiet an antenna: %.0f dB more attenuation would cancel %.0f dB more",
			e.lessGain.changeDB, e.lessGain.helpsDB)
	case e.finerCodesDB >= worthDB:
		return fmt.Sprintf("the resolution of the codes is the limit: continuous attenuators and phase shifters would cancel %.0f dB more", min(e.finerCodesDB, 99))
	default:
		return selective + ": use a narrower band, a shorter antenna cable, or fewer reflectors nearby"
	}
}

func countTaps(n int) string {
	if words := []string{"one tap", "two taps", "three taps", "four taps"}; n <= len(words) {
		return words[n-1]
	}
	return fmt.Sprintf("%d taps", n)
}

// bandSide returns "above" or "below" if the band's centre is clear of every
// filter's peak on that side. A radio's own droop is even, so it adds no tilt.
func bandSide(t *canceller.Tables) string {
	lowHz, highHz := slices.Min(t.FreqsHz), slices.Max(t.FreqsHz)
	// A filter's skirt is at least as steep as 6 dB an octave.
	skirtDB := 20 * math.Log10(highHz/lowHz) / 2
	var tiltsDB []float64
	for _, tap := range t.Taps {
		for _, shape := range tap.Shapes {
			var upper, lower float64
			for k, v := range shape {
				if power := real(v)*real(v) + imag(v)*imag(v); t.FreqsHz[k] > (lowHz+highHz)/2 {
					upper += power
				} else {
					lower += power
				}
			}
			tiltsDB = append(tiltsDB, units.DB(upper)-units.DB(lower))
		}
	}
	switch {
	case !(skirtDB > 0):
		return ""
	case slices.Max(tiltsDB) < -skirtDB:
		return "above"
	case slices.Min(tiltsDB) > skirtDB:
		return "below"
	}
	return ""
}
