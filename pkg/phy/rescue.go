package phy

import (
	"math"
	"math/cmplx"

	"github.com/fded-project/fded/pkg/phy/internal/vec"
)

// trustedSNRDB is more than data symbols show when they pass for a long training field.
const trustedSNRDB = 6

// rescuer receives frames whose short training field is lost: to a gain control,
// a switch from sending, or another burst. One field is weaker evidence than two,
// so these frames have a lane of their own and can cost the others nothing.
type rescuer struct {
	detect longDetector
	lane   lane
}

func (r *rescuer) restart(position int) {
	r.lane.current = nil
	r.detect = longDetector{position: position - judgedLag*hopSamples}
}

func (r *rescuer) slide(samples int) {
	r.lane.slide(samples)
	r.detect.position -= samples
}

func (r *Receiver) acquireByLongTraining(found detection) {
	if r.origin+int64(found.position) < r.claimed {
		return // the usual detector has this frame
	}
	samples := r.buffer[:r.filled]
	e, ok := r.sync.acquire(samples, found)
	if !ok || r.origin+int64(e.start) < r.claimed {
		return
	}
	if l := &r.rescue.lane; l.current == nil || e.snrDB >= min(l.frame.SNRDB, trustedSNRDB) {
		l.begin(e, samples, r.origin)
	}
}

const (
	// The long detector compares a window with the next, once a hop.
	hopSamples = 16
	windowHops = fftSize / hopSamples
	// hopsKept reach from the hop before the one judged to past the field's end.
	hopsKept  = 16
	hopsAhead = 2 * windowHops
	judgedLag = hopsAhead + windowHops // behind the hop being measured
	// longDelay is how long after its window a detection falls due. By then the
	// usual detector has had its turn at the same frame.
	longDelay = 448
	// longOffset is about where a long detection's window lies in the preamble.
	longOffset = 176

	// minLongRepetition is the correlation coefficient of a frame at 2 dB. Data
	// symbols reach a quarter by their prefixes.
	minLongRepetition = 0.48
)

// longDetector looks for a signal that repeats after 64 samples, and then stops doing so.
type longDetector struct {
	windows  [2 * windowHops]vec.Complex // the latest, less their means
	hops     [hopsKept]hop
	count    int // hops measured so far
	position int // of the window of the next hop to be judged
}

type hop struct {
	energy     float64
	repetition complex128 // the correlation coefficient with the window that follows
}

// next returns the next detection that is due within samples, and when.
func (d *longDetector) next(samples []complex64) (found detection, due int, ok bool) {
	for ; !ok && d.position+longDelay <= len(samples); d.position += hopSamples {
		judged := d.count - judgedLag
		d.measure(samples[d.position+judgedLag*hopSamples:])
		if ok = judged >= 0 && d.stands(judged); ok {
			turns := cmplx.Phase(d.at(judged).repetition) / (2 * math.Pi)
			found, due = detection{position: d.position - longOffset, offset: turns / fftSize, longOnly: true}, d.position+longDelay
		}
	}
	return found, due, ok
}

func (d *longDetector) at(i int) *hop { return &d.hops[i&(hopsKept-1)] }

func (d *longDetector) measure(samples []complex64) {
	window, earlier := &d.windows[d.count%len(d.windows)], &d.windows[(d.count+windowHops)%len(d.windows)]
	loadCentred(window, samples)
	latest, before := d.at(d.count), d.at(d.count-windowHops)
	latest.energy = vec.Energy(window)
	before.repetition = vec.Dot(window, earlier) * complex(2/(latest.energy+before.energy+math.SmallestNonzeroFloat32), 0)
	d.count++
}

// stands reports whether the repetition at that hop is at its peak, and ends.
func (d *longDetector) stands(i int) bool {
	here := d.at(i).repetition
	peak := norm(here)
	return peak > minLongRepetition*minLongRepetition &&
		peak >= norm(d.at(i-1).repetition) && peak > norm(d.at(i+1).repetition) &&
		norm(here-d.at(i+hopsAhead).repetition) > minChange*minChange
}
