package servo

import (
	"errors"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/sdr"
)

// Power is set by scaling the samples. Unlike a change of analogue gain, that
// takes effect on a known sample and leaves the radio's phase alone.
const (
	// TxCrestDB keeps OFDM peaks inside the converter's range.
	TxCrestDB = 12
	// RxCrestDB is allowed between an echo's mean power and its peaks. A Gaussian
	// signal passes it once in 500 million samples.
	RxCrestDB = 13
	// worstCouplingDB is a total reflection with both taps added in phase.
	worstCouplingDB = 4
	// unreferencedFloorDB is where a radio without a power reference starts, in dBFS.
	unreferencedFloorDB = -60
	// An overload at the floor takes the power down further, in steps, to a last try.
	backoffStepDB, backoffRangeDB = 10, 30
	// maxRiseDB bounds one step up, as a measurement at low power may be mostly noise.
	maxRiseDB = 20
	// A power below the wanted one is raised only by minRiseDB or more, and is
	// set slackDB below the limit, so that it does not hunt.
	minRiseDB, slackDB = 1, 0.25
)

var errOverloaded = errors.New("the receiver is overloaded even at the lowest power: another transmitter is too close, or the RX gain is too high")

// limits works out which powers may be used.
type limits struct {
	radio                   sdr.Info
	askedDBm, inputLimitDBm float64
}

func (l limits) rxDBm(power float64) float64 { return l.radio.RxFullScaleDBm + units.DB(power) }

// rxPeakDBm is the lower of the input's limit and the converter's.
func (l limits) rxPeakDBm() float64 { return min(l.inputLimitDBm, l.radio.RxFullScaleDBm) }

func (l limits) wantedDBm() float64 { return min(l.askedDBm, l.radio.TxFullScaleDBm-TxCrestDB) }

// safeDBm is the most that may be sent through a coupling, given as a power ratio.
func (l limits) safeDBm(coupling float64) float64 {
	return l.rxPeakDBm() - RxCrestDB - units.DB(coupling)
}

// floorDBm is safe whatever the antenna and the board do.
func (l limits) floorDBm() float64 {
	if !l.radio.PowerReferenced {
		return min(unreferencedFloorDB, l.wantedDBm())
	}
	return min(l.safeDBm(units.Power(worstCouplingDB)), l.wantedDBm())
}

func (l limits) gain(dbm float64) float32 {
	return float32(units.Amplitude(dbm - l.radio.TxFullScaleDBm))
}

// nextDBm gives the power to use after a measurement: down at once, up in steps.
func (l limits) nextDBm(currentDBm, aimDBm, coupling float64) float64 {
	safeDBm := l.safeDBm(coupling)
	next := min(aimDBm, safeDBm-slackDB, currentDBm+maxRiseDB)
	if currentDBm <= min(aimDBm, safeDBm) && next != aimDBm && next < currentDBm+minRiseDB {
		return currentDBm
	}
	return next
}

// loudest remembers the strongest coupling of the last one or two spans, so that
// the power does not follow every dip of an echo that moves.
type loudest struct {
	couplings [2]float64
	spanEnd   sdr.Ticks
}

func (p *loudest) note(coupling float64, at, span sdr.Ticks) {
	if at >= p.spanEnd+span {
		p.couplings = [2]float64{}
	}
	if at >= p.spanEnd {
		p.couplings, p.spanEnd = [2]float64{0, p.couplings[0]}, at+span
	}
	p.couplings[0] = max(p.couplings[0], coupling)
}

func (p *loudest) coupling() float64 { return max(p.couplings[0], p.couplings[1]) }

// restless keeps the power down while the echo swings, as with a hand on the antenna.
// A write cancels such an echo only for a moment, so unlike loudest this outlives writes.
type restless struct {
	loudest            loudest
	overloadAt, endsAt sdr.Ticks
}

const (
	// A second overload within restlessFor shows a swinging echo, which then counts restlessMargin times its power.
	restlessFor, restlessSpan, restlessMargin = 5 * time.Second, 500 * time.Millisecond, 2
)

func (r *restless) overloaded(s *session) {
	if r.overloadAt > 0 && s.Now < r.overloadAt+s.rate.Ticks(restlessFor) || s.Now < r.endsAt {
		r.endsAt = s.Now + s.rate.Ticks(restlessFor)
		// No sounding has seen that echo, but it was at least too loud for the power.
		r.note(s, 2*units.Power(s.limits().safeDBm(1)-s.sentDBm), true)
	}
	r.overloadAt = s.Now
}

// note takes a coupling, and whether the power is being held down.
func (r *restless) note(s *session, coupling float64, short bool) {
	if s.Now >= r.endsAt {
		return
	}
	if r.loudest.note(coupling, s.Now, s.rate.Ticks(restlessSpan)); short {
		r.endsAt = s.Now + s.rate.Ticks(restlessFor)
	}
}

// coupling is 0 unless the echo is restless.
func (r *restless) coupling(now sdr.Ticks) float64 {
	if now >= r.endsAt {
		return 0
	}
	return restlessMargin * r.loudest.coupling()
}
