package dsp

import "math"

const (
	// gainBudget and dcBudget are the uncertainty assumed in each, as a share of
	// the noise floor. Steps shrink as the residual grows, so that tracking adds
	// about half of this to the noise, however loud a peer is.
	gainBudget = 0.005
	dcBudget   = 0.0005
	// The carrier leaks through the same channel as the echo, and moves with it.
	movingDCBudget = 0.01
	// A residual within this factor of the floor holds no peer.
	quiet = 1.4
	// A match this many times what chance gives is a surprise.
	surprise = 6.0
	// patience is how many surprises in a row make a change real. A peer's
	// preamble, which is the same as ours, lasts fewer.
	patience = 10
	// For alertUpdates after a real change, the uncertainty is alertFactor
	// times greater.
	alertUpdates = 128
	alertFactor  = 10
	// rateUpdates is how many updates pass between estimates of the gain's rate.
	rateUpdates = 16
)

// A tracker follows the echo's gain and the receiver's DC.
type tracker struct {
	gain, dc, carrier estimate
	rate              rate
	// moving is whether the echo changes shape, when its gain is left to the follower.
	moving bool
	// The carrier's leak comes and goes with TX, so there are two DCs, which
	// change places when idle changes.
	otherDC complex128
	idle    bool

	echoPower, trainedFloor float64
	// floor is the noise power, and recent a short mean that may lower it.
	floor, recent float64
	// An oversampled signal needs more blocks for an update to mean as much.
	blocksPerUpdate int

	// The update so far.
	blocks int
	energy float64
	echo   evidence
	sum    complex128
}

// evidence compares the residual with one signal: that signal's energy, and its
// dot product with the residual.
type evidence struct {
	energy float64
	match  complex128
}

func (e *evidence) add(other evidence) {
	e.energy, e.match = e.energy+other.energy, e.match+other.match
}

func newTracker(m *Model) tracker {
	// Single precision has a floor of its own, even on noiseless samples.
	floor := max(m.floor(), 1e-14*m.echoPower, 1e-100)
	return tracker{
		gain: estimate{value: 1}, dc: estimate{value: complex128(m.dc)}, rate: rate{last: 1},
		carrier: estimate{value: complex128(m.carrier)}, otherDC: complex128(m.dc),
		echoPower: max(m.echoPower, floor), trainedFloor: floor, floor: floor, recent: floor,
		blocksPerUpdate: max(1, int(math.Round(m.oversampling/2))),
	}
}

// interrupt drops whatever assumes that the stream is continuous.
func (t *tracker) interrupt() {
	t.gain, t.dc = estimate{value: t.gain.value}, estimate{value: t.dc.value}
	t.rate = rate{last: t.gain.value}
	t.blocks, t.energy, t.echo, t.sum = 0, 0, evidence{}, 0
}

// observe takes in a block's residual: its energy, its match with the echo, and its sum.
func (t *tracker) observe(energy float64, echo evidence, sum complex128) {
	t.energy, t.sum = t.energy+energy, t.sum+sum
	t.echo.add(echo)
	if t.blocks++; t.blocks < t.blocksPerUpdate {
		return
	}
	size := float64(t.blocks * blockSamples)
	r := residual{power: t.energy / size, size: size, floor: t.floor, colour: float64(t.blocks)}
	if idle := t.echo.energy == 0; idle == t.idle {
		t.dc.update(evidence{size, t.sum}, r, t.toneVariance())
	} else {
		t.idle, t.dc, t.otherDC = idle, estimate{value: t.otherDC}, t.dc.value
	}
	if t.echo.energy > 0 {
		if !t.moving {
			t.followGain(r)
		}
		// Training may have had a peer throughout, so the floor can prove lower.
		t.recent += (min(r.power, 4*t.trainedFloor) - t.recent) / 16
		t.floor = max(min(t.floor*1.001, 1.1*t.recent, t.trainedFloor), 1e-14*t.echoPower)
	}
	t.blocks, t.energy, t.echo, t.sum = 0, 0, evidence{}, 0
}

func (t *tracker) followGain(r residual) {
	share := t.gain.update(t.echo, r, gainBudget*t.floor/t.echoPower)
	t.gain.value += t.rate.next(t.gain.value, share)
	if t.rate.step != 0 {
		t.gain.alert = alertUpdates
	}
}

func (t *tracker) toneVariance() float64 {
	if t.moving {
		return movingDCBudget * t.floor
	}
	return dcBudget * t.floor
}

// observeCarrier takes in a segment's residual: its energy, and its match with the carrier.
func (t *tracker) observeCarrier(energy float64, match complex128) {
	t.carrier.update(evidence{chunk, match}, residual{power: energy / chunk, size: chunk, floor: t.floor, colour: 1}, t.toneVariance()/2)
}

// residual describes the samples of one update.
type residual struct {
	power, size, floor float64
	// colour is how much more a peer disturbs than white noise of its power.
	colour float64
}

// An estimate is one tracked coefficient.
type estimate struct {
	value     complex128
	surprises int      // in a row, and all one way
	held      evidence // their sum
	alert     int      // updates left
}

// update is a Kalman step with a fixed prior variance. It takes the residual's
// own power as the measurement noise, and returns the share of the apparent
// error that it corrected.
func (e *estimate) update(seen evidence, r residual, variance float64) (share float64) {
	if e.alert > 0 {
		e.alert--
		variance *= alertFactor
	}
	explained := norm(seen.match) / seen.energy
	switch {
	case explained <= surprise*r.colour*r.power:
		noise := r.floor + r.colour*max(r.power-r.floor, 0)
		share = variance * seen.energy / (variance*seen.energy + noise)
	case e.alert > 0 && r.power-explained/r.size < quiet*r.floor:
		// The change goes on, and accounts for all but the noise.
		share, e.alert = 0.7, alertUpdates
	case e.lasts(seen):
		seen, share, e.alert = e.held, 0.9, alertUpdates
	default:
		return 0
	}
	e.value += scaled(seen.match, share/seen.energy)
	e.surprises, e.held = 0, evidence{}
	return share
}

// lasts keeps a surprise aside, and reports whether it has outlasted patience.
func (e *estimate) lasts(seen evidence) bool {
	if real(seen.match)*real(e.held.match)+imag(seen.match)*imag(e.held.match) < 0 {
		e.surprises, e.held = 0, evidence{}
	}
	e.held.add(seen)
	e.surprises++
	return e.surprises == patience
}

// A rate carries a steady drift forward, which small steps alone would lag.
type rate struct {
	step     complex128 // in use: the estimate, or zero
	estimate complex128 // of the move per update
	// Since the last estimate: the value then, the updates, and their shares.
	last    complex128
	updates int
	shares  float64
	// The running mean of the moves and of their power, which tell a trend from noise.
	trend complex128
	power float64
}

// next returns the move to expect before the next update.
func (r *rate) next(value complex128, share float64) complex128 {
	r.shares += share
	if r.updates++; r.updates < rateUpdates {
		return r.step
	}
	move := scaled(value-r.last, 1.0/rateUpdates)
	// A quarter of the shares damps the loop critically; unfed, it dies out.
	r.estimate = scaled(r.estimate+scaled(move-r.estimate, min(r.shares/4, 0.8)), 0.99)
	r.trend += scaled(move-r.trend, 0.25)
	r.power += (norm(move) - r.power) * 0.25
	r.updates, r.shares, r.last, r.step = 0, 0, value, 0
	if norm(r.trend) > 0.5*r.power {
		r.step = r.estimate
	}
	return r.step
}
