package dsp

import "math"

const (
	// A measurement is taken when it would halve the error, or after mostSegments.
	worthwhile = 0.5
	// Once the expected error has been under this share of the noise for restingAfterMS,
	// only one segment in restingStride is sensed.
	restingError, restingAfterMS, restingStride = 0.04, 20, 8
	// A correction under this share of the noise is not worth its taps' time.
	leastCorrection = 0.03
	// A miss this many times the expected power is set aside. If misses last for
	// longer than a peer's preamble, which is the same as ours, the channel has jumped.
	jumpSurprise, jumpSegments = 3, 3
	// After a jump, this many measurements are believed, since it may be the start of a motion.
	alertMeasurements = 32
	// modelAgeMS is how old a first model is taken to be.
	modelAgeMS = 5
	// The directions are revised this often, and remember this long.
	learnEveryMS, directionsMemoryMS = 1, 300
	// staleMS is how far a course is extrapolated without its filters.
	staleMS = 2
	// Tracking starts again after the power has risen, or the gain moved, by this ratio.
	// The noise in what it had learnt would grow by as much.
	mostCarriedRatio = 4
)

// A follower tracks the shape of the channel, as a departure from a model's.
type follower struct {
	cfg         Config
	taps        int
	msPerSample float64
	model       *Model
	// channel is the filter for this segment: the model's, or moved.
	channel *filter
	moved   filter

	bank     bank
	sensor   sensor
	motion   motion
	warmth   warmth
	shrinker shrinker
	// The bank's time, in samples, and its course from then as coordinates and as taps.
	time            int64
	course, applied course
	engaged         bool // whether applied is in use
	// echoPower is that course's at training's TX power, and expected its error's over the noise.
	echoPower, expected float64

	lastAim, lastBusy, lastLearnt, measuredAt int64
	eager, resting                            int // segments
	held, alert                               int // segments set aside; measurements to believe
	ledger                                    ledger
}

func newFollower(cfg Config) *follower {
	first, last := cfg.trackedLags()
	terms := len(newLayout(cfg, saturating, 1, true).terms)
	return &follower{
		cfg: cfg, taps: last - first + 1, msPerSample: 1e3 / cfg.sampleRateHz(),
		moved: filter{weights: make([]complex64, 0, terms)},
	}
}

func (f *follower) since(time, now int64) float64 { return float64(now-time) * f.msPerSample }

// install changes the model. With carry, the channel as tracked so far, which is
// gain times the old model's and the correction, is expressed afresh.
func (f *follower) install(m *Model, carry bool, gain complex128, now int64) {
	if carry && f.carries(m, gain) {
		f.rebase(m, f.warmth.rebase(m.trainedAt, f.powerRatio(m), gain))
		// Tracking knows the channel better than a model that was trained under a peer.
		if !m.mayHidePeer() {
			// Two models split the echo between amplifier and channel a little differently.
			f.bank.jump(m.space.variance)
			// The filter for a still channel starts again from the model.
			f.bank.filters[0] = kalman{pp: m.space.variance}
		}
	} else {
		f.bank.start(m.space.size, m.space.variance, modelAgeMS)
		f.motion, f.shrinker = motion{}, shrinker{}
		f.warmth.start(chunk * f.msPerSample)
		f.warmth.filter.bandwidth = bandwidthOf(warmingSpeed)
		f.bank.directions.start(&m.space.model, m.space.size)
		f.time, f.lastBusy, f.lastLearnt, f.alert = now, now, now, alertMeasurements
		f.measuredAt = math.MinInt64 / 2
	}
	f.model, f.channel, f.sensor, f.held, f.eager = m, &m.channel, sensor{}, 0, jumpSegments
	f.moved.weights, f.moved.offsets = append(f.moved.weights[:0], m.dense.weights...), m.dense.offsets
	f.plot()
}

// powerRatio is the TX power that m was trained at, over the present model's.
func (f *follower) powerRatio(m *Model) float64 { return math.Pow(float64(f.model.scale/m.scale), 2) }

// carries reports whether what has been tracked is worth keeping under a new model.
func (f *follower) carries(m *Model, gain complex128) bool {
	whole := norm(gain * f.warmth.gain())
	return f.model.space.size > 0 && f.since(f.measuredAt, m.trainedAt) < staleMS &&
		f.powerRatio(m) < mostCarriedRatio && whole < mostCarriedRatio && whole > 1.0/mostCarriedRatio
}

func (f *follower) rebase(m *Model, gain complex128) {
	old := f.model
	ratio := complex64(scaled(gain, float64(old.scale/m.scale)))
	var turn matrix
	for i := range old.space.size {
		column := m.space.fromTaps.times(old.space.toTaps.column(i), f.taps)
		turn.column(i).add(&column, ratio)
	}
	var shift vector
	shift.add(&old.space.taps, ratio)
	shift.add(&m.space.taps, -1)
	shift = m.space.fromTaps.times(&shift, f.taps)
	growth := norm(complex128(ratio)) * old.space.unit / m.space.unit
	f.motion.rebase(&turn, &shift, growth, f.bank.size)
	f.bank.rebase(&turn, &shift, growth, m.space.size)
}

// skip allows for the clock's going from one time to another. If it goes back,
// there is no telling how long that took.
func (f *follower) skip(from, to int64) {
	f.warmth.cool(math.Abs(f.since(from, to)))
	if to < from {
		f.time, f.lastLearnt, f.sensor = to-int64(1000/f.msPerSample), to, sensor{}
		f.lastAim, f.lastBusy = f.time, to
	}
}

// aim sets channel for the segment that starts at time at, and reports whether
// to sense that segment.
func (f *follower) aim(at int64) bool {
	if f.bank.size == 0 {
		return false
	}
	if f.since(f.lastAim, at) > staleMS {
		// After a pause, the channel may be anywhere.
		f.sensor, f.eager = sensor{}, jumpSegments
	}
	f.lastAim = at
	if f.since(f.time, at) > staleMS && f.sensor.segments == 0 {
		f.advance(at)
		f.plot()
	}
	f.channel = &f.model.channel
	if f.engaged {
		taps := f.applied.at(f.since(f.time, at+chunk/2))
		taps.add(&f.model.space.taps, 1)
		copy(f.moved.weights, taps[:f.taps])
		f.channel = &f.moved
	}
	if f.resting--; f.resting > 0 && f.eager == 0 {
		return false
	}
	switch {
	case f.cfg.Thorough || f.expected > restingError && (f.moving() || f.alert > 0):
		f.lastBusy = at
	case f.expected > restingError:
		// By chance, a fast filter is sometimes believed for a moment.
	case f.since(f.lastBusy, at) > restingAfterMS:
		f.resting = restingStride
	}
	return true
}

func (f *follower) advance(to int64) {
	f.bank.advance(f.since(f.time, to))
	f.warmth.filter.advance(f.since(f.time, to))
	f.time = to
}

// plot renews the course from the bank.
func (f *follower) plot() {
	f.course = course{f.bank.combine(0)}
	orders := 1
	if f.bank.fastest() > 0 {
		f.course[1], f.course[2], orders = f.bank.combine(1), f.bank.combine(2), 3
	}
	f.engaged = f.cfg.Thorough || f.moving() || f.correction() > leastCorrection
	whole := f.course[0]
	whole.add(&f.model.space.model, 1)
	f.echoPower = max(whole.power()*f.model.space.unit, 1e-3*f.model.echoPower)
	f.expected = f.bank.variance()
	f.applied = course{}
	for order := 0; f.engaged && order < orders; order++ {
		f.shrinker.apply(&f.course[order], order, &f.model.space.model)
		f.applied[order] = f.model.space.toTaps.times(&f.course[order], f.bank.size)
	}
}

// correction is the power that the course would remove. The gain's own tracker is left
// an error of up to the noise, as two that chased the same error would overshoot.
func (f *follower) correction() float64 {
	model := &f.model.space.model
	inGain := norm(complex128(model.dot(&f.course[0]))) / (model.power() + 1e-30)
	return f.course[0].power() - min(inGain, 1)
}

// moving reports whether the echo's shape changes enough to matter.
func (f *follower) moving() bool { return f.motion.significant }

// observe takes in a segment that ended at time end.
func (f *follower) observe(s *segment, end int64, floor float64) {
	if s.spoilt {
		if !s.sending {
			f.warmth.pass(0, end)
		}
		return
	}
	gain, heat := scaled(s.gain, 1.0/segmentBlocks), f.warmth.heat
	f.warmth.pass(min(s.echoEnergy/(chunk*f.echoPower+1e-300), 100), end)
	if s.echoEnergy > 0 {
		f.ledger.addSegment(s.echoEnergy*norm(gain), f.expected*f.model.space.unit)
	}
	if s.sensed {
		n := noise{floor: floor, colour: f.model.oversampling, wander: 5e-4 * s.echoEnergy / chunk}
		f.sensor.add(s, f.taps, n, conditions{f.since(f.time, end-chunk/2), gain, heat})
	}
	m := &f.sensor
	if !(m.information > 0) {
		*m = sensor{}
		return
	}
	worth := m.information * f.model.space.unit * f.bank.filters[f.bank.fastest()].pp
	if f.eager > 0 || worth > worthwhile || m.segments >= f.mostSegments() || !s.sending || f.since(f.time, end) > staleMS {
		f.eager = max(f.eager-1, 0)
		f.update()
		*m = sensor{}
	}
}

// mostSegments is how many may go into one measurement. Fewer lag less behind a
// motion, but take more time, and more of a peer's pilots for echo.
func (f *follower) mostSegments() int {
	if f.cfg.Thorough && f.moving() {
		return 4
	}
	return 16
}

// update makes a measurement of what the sensor holds.
func (f *follower) update() {
	var mean conditions
	mean.add(f.sensor.conditions, 1/f.sensor.information)
	b, ms, gain := &f.bank, mean.ms, mean.gain
	miss, variance := f.sensor.measure(f.model.space, f.taps)
	variance /= norm(gain)
	var measured vector
	if f.engaged {
		measured = f.course.at(ms)
	}
	measured.add(&miss, complex64(1/gain))
	if !finite(measured.power() + variance) {
		return
	}
	f.advance(f.time + int64(math.Round(ms/f.msPerSample)))
	f.measuredAt = f.time
	defer f.plot()

	left := miss.power()/norm(gain) - float64(b.size)*variance
	before := b.combine(0)
	miss = measured
	miss.add(&before, -1)
	surprised := b.surprise(&miss, variance) > jumpSurprise+12/float64(b.size)
	if surprised {
		f.ledger.addMiss(left*f.model.space.unit, f.sensor.segments)
	}
	switch {
	case f.alert > 0 && !(surprised && f.outruns(&measured, variance)):
		f.alert--
	case !surprised:
	case f.held < jumpSegments-1:
		f.held, f.eager = f.held+1, max(f.eager, 1)
		return
	default:
		b.jump(miss.power())
		f.motion.centre.add(&miss, 1)
		f.alert, f.shrinker, before = alertMeasurements, shrinker{}, measured
	}
	f.held = 0
	f.shrinker.learn(&before, &measured, &f.model.space.model, variance)
	before.add(&f.model.space.model, 1)
	f.warmth.learn(&b.filters[warmingSpeed], &measured, &before, variance, gain, mean.heat, ms, f.alert == 0)
	b.correct(&measured, variance)
	if ms := f.since(f.lastLearnt, f.time); ms >= learnEveryMS || f.alert > 0 {
		f.lastLearnt = f.time
		f.learn(ms)
	}
}

// outruns reports whether a measurement surprises even the fastest filter.
func (f *follower) outruns(measured *vector, variance float64) bool {
	k, miss := &f.bank.filters[speeds-1], *measured
	miss.add(&k.course[0], -1)
	return miss.power() > (jumpSurprise*float64(f.bank.size)+12)*(k.pp+variance)
}

// learn revises the directions and the motion, ms after the last time.
func (f *follower) learn(ms float64) {
	b := &f.bank
	position, velocity := b.combine(0), b.combine(1)
	f.motion.add(&position, &velocity, ms)
	// The fastest filter in use sees motion in every direction, known or not.
	moved := b.filters[max(b.fastest(), 1)].course[0]
	moved.add(&b.filters[0].course[0], -1)
	b.directions.learn(&moved, min(max(ms, 0.05)/directionsMemoryMS, 0.25), b.size)
}

func (f *follower) report() Report {
	r := f.ledger.close()
	if f.model != nil && f.moving() {
		r.MovingPower, r.MovingHz = f.motion.power*f.model.space.unit, f.motion.hertz()
	}
	return r
}
