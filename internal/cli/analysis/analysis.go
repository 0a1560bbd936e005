// Package analysis predicts what full duplex gains in a network, by the
// formulas of Chen et al., MobiCom 2019, section 6.5. Inputs are in dB, and
// rates are Shannon capacities in bit/s/Hz.
package analysis

import (
	"math"

	"github.com/fded-project/fded/internal/common/units"
)

// Result compares a network with the same one in half duplex. Rates are each
// user's, both directions together, averaged over the schedule.
type Result struct {
	HalfDuplexRates, Rates []float64
}

// User is one station of a TDMA network, with the same SNR in both directions.
type User struct {
	SNRdB      float64
	FullDuplex bool
}

// capacity is log2(1 + SINR), with the interference given relative to the noise.
func capacity(snrDB, interferenceDB float64) float64 {
	return math.Log1p(units.Power(snrDB)/(1+units.Power(interferenceDB))) / math.Ln2
}

var noInterferenceDB = math.Inf(-1)

// UplinkDownlink has a full-duplex base station receive one half-duplex user
// while it sends to another, against giving each half the time. The downlink
// user hears the uplink one iuiDB above the noise, and the base station hears
// itself xinrDB above it (the paper's XINR of 1 is 0 dB). Uplink rates come first.
func UplinkDownlink(uplinkDB, downlinkDB, iuiDB, xinrDB float64) Result {
	return Result{
		HalfDuplexRates: []float64{capacity(uplinkDB, noInterferenceDB) / 2, capacity(downlinkDB, noInterferenceDB) / 2},
		Rates:           []float64{capacity(uplinkDB, xinrDB), capacity(downlinkDB, iuiDB)},
	}
}

// TDMA gives each user an equal share of the time. In its share a full-duplex
// user sends and receives at once, and both ends hear themselves xinrDB above the noise.
func TDMA(users []User, xinrDB float64) Result {
	var r Result
	share := 1 / float64(len(users))
	for _, user := range users {
		half := share * capacity(user.SNRdB, noInterferenceDB)
		rate := half
		if user.FullDuplex {
			rate = 2 * share * capacity(user.SNRdB, xinrDB)
		}
		r.HalfDuplexRates, r.Rates = append(r.HalfDuplexRates, half), append(r.Rates, rate)
	}
	return r
}

// Gain is the ratio of the total rates, or 0 for a network that carries nothing.
func (r Result) Gain() float64 {
	if baseline := Total(r.HalfDuplexRates); baseline > 0 {
		return Total(r.Rates) / baseline
	}
	return 0
}

// SlotGain is the TDMA gain when every link runs at one rate, as at high SNR:
// a full-duplex user's slot carries two frames, and any other slot one.
func SlotGain(users, fullDuplexUsers int) float64 {
	return float64(users+fullDuplexUsers) / float64(max(users, 1))
}

// Total adds up rates.
func Total(rates []float64) float64 {
	sum := 0.0
	for _, rate := range rates {
		sum += rate
	}
	return sum
}

// Jain returns Jain's fairness index: 1 when the n rates are equal (even if
// zero), and 1/n when one user has everything.
func Jain(rates []float64) float64 {
	squares := 0.0
	for _, rate := range rates {
		squares += rate * rate
	}
	if squares == 0 {
		return 1
	}
	sum := Total(rates)
	return sum * sum / (float64(len(rates)) * squares)
}
