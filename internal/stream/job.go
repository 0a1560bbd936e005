package stream

import (
	"errors"
	"sync/atomic"

	"github.com/fded-project/fded/pkg/sdr"
)

// maxJobs bounds the jobs in flight.
const maxJobs = 16

// ErrTooManyJobs means that the queue of jobs is full.
var ErrTooManyJobs = errors.New("too many measurements are in flight")

// Job is a timed measurement: a signal to send, room for what comes back, or both.
// From Submit until Done, it and its slices belong to the sample path.
type Job struct {
	// At is the earliest start, and once the job is done, the real one.
	At sdr.Ticks
	// Latest, unless 0, is the last start that will do. A job that misses it is spoiled, and sends nothing.
	Latest sdr.Ticks

	// Signal goes out times Gain, in place of the link's frames. Jobs send in the
	// order of their submission. Without one, the job only records, and may start
	// at any time that has yet to be received.
	Signal []complex64
	Gain   float32
	// Every, unless 0, repeats Signal at this period until the job is cancelled or spoiled.
	Every sdr.Ticks

	// RX[n] is received at At+n, plus the radio's delay. TX and Residual are aligned with it, and may be nil.
	RX, TX, Residual []complex64

	// Spoiled says that the job was late, was cut, lost samples or overloaded the receiver.
	Spoiled bool

	done, cancelled atomic.Bool
	started         bool
	sendAt          sdr.Ticks // of Signal[sent]
	sent            int
}

// Done reports whether the sample path has handed the job back.
func (j *Job) Done() bool { return j.done.Load() }

// Cancel ends the job as spoiled. What the radio already holds still goes out.
func (j *Job) Cancel() { j.cancelled.Store(true) }

func (j *Job) sending() bool { return !j.Spoiled && j.sent < len(j.Signal) }

// start fixes the job's time, and reports whether that is early enough.
func (j *Job) start(at sdr.Ticks) bool {
	j.started, j.At, j.sendAt = true, at, at
	j.Spoiled = j.Latest != 0 && at > j.Latest
	return !j.Spoiled
}

// overlaps reports whether the job records any of the given times, which have the radio's delay taken off.
func (j *Job) overlaps(from, to sdr.Ticks) bool {
	return j.started && j.At < to && from < j.At+sdr.Ticks(len(j.RX))
}

func (j *Job) finishedBy(received sdr.Ticks) bool {
	return j.Spoiled || j.started && !j.sending() && received >= j.At+sdr.Ticks(len(j.RX))
}

// record keeps the part of a block that falls inside the job.
func (j *Job) record(at sdr.Ticks, tx, rx, residual []complex64) {
	into := int(at - j.At)
	copyAt(j.RX, rx, into)
	copyAt(j.TX, tx, into)
	copyAt(j.Residual, residual, into)
}

// copyAt copies the part of src that falls inside dst when src[0] is put at dst[at].
func copyAt(dst, src []complex64, at int) {
	if at < len(dst) && at+len(src) > 0 {
		copy(dst[max(at, 0):], src[max(-at, 0):])
	}
}
