package dsp

import (
	"math"
	"math/cmplx"
)

// An amplifier's gain moves as sending warms it, too fast to track under a peer's
// signal. But it follows the power sent, so it can be predicted: as a weighted sum
// of that power through lags of these time constants.
var warmingMS = [...]float64{0.4, 1.6, 6.4}

const (
	lagCount = len(warmingMS)
	// likelyWarming is the size expected of each weight at the power of training,
	// and the weights are known for warmingMemoryMS.
	likelyWarming, warmingMemoryMS = 0.01, 60e3
	// warmingSpeed is the filter whose misses teach the weights: it follows a walker, but not this.
	warmingSpeed = 7
	// The heat is remembered at every recallStride'th segment sent, for a model installed late.
	recallStride, recalled = 4, 256
)

// heat is the power sent, relative to training's, through each lag.
type heat [lagCount]float64

// warmth predicts the amplifier's gain as base + weights·heat.
type warmth struct {
	heat, usual heat // now, and its mean while sending
	decay       heat // in one segment
	base        complex128
	weights     [lagCount]complex128
	covariance  [lagCount][lagCount]float64 // of the weights

	// filter treats the heat and the gain applied as warmingSpeed treats the channel.
	// Its misses of the heat explain the misses of the gain.
	filter kalman

	sent   int // segments
	memory [recalled]struct {
		at   int64
		heat heat
	}
}

func (w *warmth) start(segmentMS float64) {
	*w = warmth{base: 1}
	for i, ms := range warmingMS {
		w.decay[i], w.covariance[i][i] = math.Exp(-segmentMS/ms), likelyWarming*likelyWarming
	}
}

func (w *warmth) effect(h heat) (sum complex128) {
	for i, weight := range w.weights {
		sum += scaled(weight, h[i])
	}
	return sum
}

func (w *warmth) gain() complex128 { return w.base + w.effect(w.heat) }

// pass takes in a segment that was sent at some power, and ended at time end.
func (w *warmth) pass(power float64, end int64) {
	for i, decay := range w.decay {
		if w.heat[i] = power + (w.heat[i]-power)*decay; w.heat[i] < 1e-12 {
			w.heat[i] = 0 // before it becomes subnormal, and slow
		}
	}
	if power == 0 {
		return
	}
	if w.sent%recallStride == 0 {
		slot := &w.memory[w.sent/recallStride%recalled]
		slot.at, slot.heat = end, w.heat
	}
	w.sent++
	for i, h := range w.heat {
		w.usual[i] += (h - w.usual[i]) / float64(min(w.sent, 256))
	}
}

// cool allows for time in which nothing was sent.
func (w *warmth) cool(ms float64) {
	for i := range w.heat {
		w.heat[i] *= math.Exp(-min(ms/warmingMS[i], 30))
	}
}

// rebase makes the gain 1 at the time of a model's training, whose power is ratio
// times the last one's. It returns the whole gain as it was, with the part that was
// tracked, over what it is now.
func (w *warmth) rebase(trainedAt int64, ratio float64, tracked complex128) complex128 {
	before, then, nearest := w.gain(), w.usual, int64(2*recallStride*chunk)
	for _, m := range w.memory[:min((w.sent+recallStride-1)/recallStride, recalled)] {
		if distance := max(m.at-trainedAt, trainedAt-m.at); distance < nearest {
			then, nearest = m.heat, distance
		}
	}
	w.boundBy(likelyWarming / ratio)
	w.base = 1 - w.effect(then)
	for i := range w.heat {
		w.heat[i], w.usual[i], w.weights[i] = w.heat[i]/ratio, w.usual[i]/ratio, scaled(w.weights[i], ratio)
		for j := range w.memory {
			w.memory[j].heat[i] /= ratio
		}
		for j := range w.heat {
			w.covariance[i][j] *= ratio * ratio
		}
		for order := range w.filter.course {
			w.filter.course[order][i] /= real32(ratio)
		}
	}
	// The trackers' gain goes into the channel, and starts again from 1.
	w.filter.course[0][lagCount] -= complex64(cmplx.Log(tracked * before / w.gain()))
	return tracked * before / w.gain()
}

// boundBy forgets the weights if they are known less well than that they are about this size.
func (w *warmth) boundBy(size float64) {
	for i := range w.weights {
		if w.covariance[i][i] > 4*size*size {
			w.weights, w.covariance = [lagCount]complex128{}, [lagCount][lagCount]float64{}
			for j := range w.weights {
				w.covariance[j][j] = size * size
			}
		}
	}
}

// learn takes in a measurement of the channel, made with some gain applied and at
// some heat, before the bank's filter k does. echo is the whole channel. Without
// trust, only the filter moves on.
func (w *warmth) learn(k *kalman, measured, echo *vector, variance float64, gain complex128, h heat, ms float64, trust bool) {
	course := w.filter.course
	w.filter = *k
	w.filter.course = course
	var miss vector
	for i, v := range h {
		miss[i] = real32(v)
	}
	miss[lagCount] = complex64(cmplx.Log(gain))
	miss.add(&course[0], -1)
	w.filter.correct(&miss, variance)

	power := echo.power()
	if !trust || !(power > 0) {
		return
	}
	// One step of recursive least squares.
	unexplained := scaled(complex128(echo.dot(measured)-echo.dot(&k.course[0])), 1/power) + complex128(miss[lagCount])
	var step heat
	total := (k.pp + variance) / power
	for i := range step {
		w.covariance[i][i] += likelyWarming * likelyWarming * min(ms, 10) / warmingMemoryMS
		unexplained -= scaled(w.weights[i], float64(real(miss[i])))
		for j, c := range w.covariance[i] {
			step[i] += c * float64(real(miss[j]))
		}
		total += step[i] * float64(real(miss[i]))
	}
	if norm(unexplained) > 16*total {
		return // something else has changed
	}
	for i := range step {
		change := scaled(unexplained, step[i]/total)
		// The gain at the usual heat is the trackers' business, and stays.
		w.weights[i], w.base = w.weights[i]+change, w.base-scaled(change, w.usual[i])
		for j := range step {
			w.covariance[i][j] -= step[i] * step[j] / total
		}
	}
}
