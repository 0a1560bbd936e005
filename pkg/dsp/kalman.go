package dsp

import "math"

// The channel is followed by a bank of Kalman filters, one for each speed. The
// first takes it to stand still; the others take its acceleration to wander, each
// faster than the one before. Times are in milliseconds.
const (
	speeds = 11
	// slowestRadPerMS is the second filter's bandwidth under a typical peer, and
	// speedRatio the step to the next.
	slowestRadPerMS, speedRatio = 0.004, 2.2
	// typicalNoise is the noise density of a measurement under a peer 30 dB above
	// the noise, at 20 MS/s.
	typicalNoise = 1000 / 20e3
	// horizon, over a filter's bandwidth, is how long its polynomial holds.
	horizon = 6
)

// A course is a position, its velocity and its acceleration.
type course [3]vector

// at returns the position ms later.
func (c *course) at(ms float64) vector {
	v := c[0]
	v.add(&c[1], real32(ms))
	v.add(&c[2], real32(ms*ms/2))
	return v
}

func real32(v float64) complex64 { return complex(float32(v), 0) }

// A kalman filter follows every coordinate alike, so they share one covariance.
type kalman struct {
	course
	bandwidth float64 // rad/ms
	// The covariance of position (p), velocity (v) and acceleration (a).
	pp, pv, pa, vv, va, aa float64
}

func bandwidthOf(speed int) float64 {
	if speed == 0 {
		return 0
	}
	return slowestRadPerMS * math.Pow(speedRatio, float64(speed-1))
}

// coast forgets the motion, and allows for ms of any that suits the filter.
func (k *kalman) coast(ms float64) {
	w := k.bandwidth
	k.course[1], k.course[2] = vector{}, vector{}
	k.pv, k.pa, k.va = 0, 0, 0
	k.vv = 100 * w * w * w * typicalNoise
	k.aa = k.vv * w * w / 4
	k.pp += k.vv * ms * ms
}

// advance predicts t milliseconds ahead.
func (k *kalman) advance(t float64) {
	w := k.bandwidth
	if w == 0 {
		return
	}
	if math.Abs(t)*w > horizon {
		k.coast(t)
		return
	}
	k.course[0].add(&k.course[1], real32(t))
	k.course[0].add(&k.course[2], real32(t*t/2))
	k.course[1].add(&k.course[2], real32(t))

	h, jerk := t*t/2, w*w*w*w*w*w*typicalNoise*math.Abs(t)
	pp, pv, pa := k.pp+t*k.pv+h*k.pa, k.pv+t*k.vv+h*k.va, k.pa+t*k.va+h*k.aa
	vv, va := k.vv+t*k.va, k.va+t*k.aa
	k.pp, k.pv, k.pa = pp+t*pv+h*pa+jerk*h*h/5, pv+t*pa+jerk*t*h/4, pa+jerk*h/3
	k.vv, k.va, k.aa = vv+t*va+jerk*t*t/3, va+jerk*t/2, k.aa+jerk
}

// correct takes in miss, a measurement less the position, with its variance.
func (k *kalman) correct(miss *vector, variance float64) {
	total := k.pp + variance
	p, v, a := k.pp/total, k.pv/total, k.pa/total
	k.course[0].add(miss, real32(p))
	if k.bandwidth > 0 {
		k.course[1].add(miss, real32(v))
		k.course[2].add(miss, real32(a))
	}
	k.vv, k.va, k.aa = k.vv-v*k.pv, k.va-v*k.pa, k.aa-a*k.pa
	k.pp, k.pv, k.pa = p*variance, v*variance, a*variance
}
