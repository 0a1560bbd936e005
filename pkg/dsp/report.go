package dsp

import "math"

// A Report says what a Canceller saw while TX was on. Powers are means, in RX's scale.
type Report struct {
	// Samples is how many it covers. The first two powers are zero if none.
	Samples int64
	// EchoPower is what was subtracted. TrackingError is the part of the echo that
	// stayed because the channel was not known exactly; a peer's signal is not in it.
	EchoPower, TrackingError float64
	// MovingPower is the part of the echo that has moved in the last half second or
	// so, and MovingHz its rms Doppler frequency. Both are zero in a still room.
	MovingPower, MovingHz float64
}

// A ledger sums energies for a Report.
type ledger struct {
	samples     int64
	echo, error float64
}

func (l *ledger) addSegment(echoEnergy, errorPower float64) {
	l.samples, l.echo, l.error = l.samples+chunk, l.echo+echoEnergy, l.error+errorPower*chunk
}

// addMiss adds an error that was large enough to measure.
func (l *ledger) addMiss(power float64, segments int) {
	l.error += max(power, 0) * float64(segments*chunk)
}

func (l *ledger) close() (r Report) {
	if n := float64(l.samples); n > 0 {
		r = Report{Samples: l.samples, EchoPower: l.echo / n, TrackingError: l.error / n}
	}
	*l = ledger{}
	return r
}

const motionMemoryMS = 500

// motion measures how far and how fast the echo moves about its centre.
type motion struct {
	centre       vector
	power, speed float64 // mean squares of the displacement and of the velocity
	ms           float64 // watched so far
	significant  bool
}

// add takes in the echo's position and velocity, ms after the last.
func (m *motion) add(position, velocity *vector, ms float64) {
	ms = min(max(ms, 0.01), motionMemoryMS/4)
	m.ms = min(m.ms+ms, motionMemoryMS)
	share, moved := ms/m.ms, *position
	moved.add(&m.centre, -1)
	m.centre.add(&moved, real32(share))
	m.power = (1 - share) * (m.power + share*moved.power())
	m.speed += share * (velocity.power() - m.speed)
	m.significant = m.power > 1 || m.significant && m.power > 0.3
}

func (m *motion) hertz() float64 { return 1e3 * math.Sqrt(m.speed/m.power) / (2 * math.Pi) }

func (m *motion) rebase(turn *matrix, shift *vector, ratio float64, size int) {
	m.centre = turn.times(&m.centre, size)
	m.centre.add(shift, 1)
	m.power, m.speed = ratio*m.power, ratio*m.speed
}
