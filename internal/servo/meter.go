package servo

import (
	"math"
	"slices"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/servo/board"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// A preamble whose variance is this many times the most that it should be had another signal in it.
	disturbedRatio = 4
	// The most that a radio adds to the variance by itself: its distortion and phase noise,
	// as a share of the echo, and its transmitter's noise, as a share of full scale.
	worstSpread, worstTxNoise = 2e-4, 1e-8
	// Another signal is waited out for this long, and this many tries. After that it counts as background.
	patience, leastTries = 90 * time.Millisecond, 3
	// A neighbour that is known to come and go, being on for under steadyShare of the time, is waited out for longer.
	burstPatience, steadyShare = 600 * time.Millisecond, 0.8
	// cleanKept is how many clean preambles are remembered.
	cleanKept = 32
	// maxVanished bounds the repeats of a burst that seems to have had no echo at all.
	maxVanished = 10
)

// measurement is one that was neither spoiled nor disturbed. Its slices are valid until the next.
type measurement struct {
	board.Measurement // with an Estimate if the signal had a preamble
	kind              kind
	at                sdr.Ticks
	tuner             *canceller.TunerSetting
	tx, rx            []complex64
}

// meter turns recordings into measurements, and holds back those that should be repeated.
type meter struct {
	long, short sieve
	lastEcho    float64 // the coupling that the last preamble showed
	vanished    int
}

// read returns nil for a measurement that must be made again.
func (t *meter) read(s *session, r request, at sdr.Ticks) *measurement {
	info, gain := s.cfg.Radio, s.limits().gain(r.powerDBm)
	m := &measurement{kind: r.kind, at: at, tuner: s.tuner, rx: s.signals.last.RX, tx: s.signals.sent(gain)}
	m.Measurement = board.Measurement{Setting: s.setting, AtS: s.rate.Seconds(at), TxPowerDBm: r.powerDBm, Epoch: s.epoch}
	p, offset, sieve := s.signals.long, 0, &t.long
	if r.kind == sounding {
		p, offset, sieve = s.signals.short, s.signals.context, &t.short
	} else if r.kind != preamble {
		return m
	}
	scale := units.Amplitude(info.RxFullScaleDBm - r.powerDBm)
	m.Estimate = p.Estimate(m.rx[offset:], scale)
	toReceiver, noise := 1/(scale*scale), s.digital.background()*p.NoiseVariance()

	// A burst that the radio lost without saying so would look like perfect cancellation.
	if m.Power()*toReceiver < 3*noise && t.lastEcho*toReceiver > 30*noise && t.vanished < maxVanished {
		t.vanished++
		return nil
	}
	sample := spread{
		variance: m.Variance * toReceiver, coupling: max(m.Power()-m.Variance, 0), txPower: float64(gain) * float64(gain),
	}
	worst := sample.coupling * toReceiver * (worstSpread + worstTxNoise/sample.txPower)
	wait := patience
	if i := s.figures.Interferer; i != nil && i.Share < steadyShare {
		wait = burstPatience
	}
	if !sieve.passes(sample, noise, worst, at, s.rate.Ticks(wait)) {
		s.counters.DisturbedMeasurements++
		return nil
	}
	t.lastEcho, t.vanished = m.Power(), 0
	return m
}

// spread is how much the parts of one preamble disagreed, at the receiver.
type spread struct{ variance, coupling, txPower float64 }

// sieve tells preambles that another signal has disturbed from those that have
// only the radio's own noise, which it learns, as that depends on the echo and the power.
type sieve struct {
	clean      []spread
	background float64 // the variance of a signal that would not go away

	// Of the present run of disturbed preambles.
	tries int
	since sdr.Ticks
	least float64
}

func (v *sieve) passes(now spread, noise, worstOwn float64, at, patience sdr.Ticks) bool {
	floor := max(noise, v.background)
	bound := floor + worstOwn
	for _, earlier := range v.clean {
		// The radio's own noise grows no faster than the coupling and the power.
		growth := max(1, now.coupling/max(earlier.coupling, math.SmallestNonzeroFloat32)) * max(1, now.txPower/earlier.txPower)
		bound = min(bound, max(floor, earlier.variance*growth))
	}
	if now.variance > disturbedRatio*bound {
		if v.tries++; v.tries == 1 {
			v.since, v.least = at, now.variance
		}
		v.least = min(v.least, now.variance)
		if v.tries < leastTries || at < v.since+patience || now.variance > disturbedRatio*v.least && at < v.since+2*patience {
			return false
		}
		v.background, v.clean = now.variance, v.clean[:0]
	}
	// The background fades, so one quiet moment of a busy neighbour does not end it.
	v.background, v.tries = min(v.background, max(now.variance, v.background/2)), 0
	if len(v.clean) == cleanKept {
		v.clean = slices.Delete(v.clean, 0, 1)
	}
	v.clean = append(v.clean, now)
	return true
}
