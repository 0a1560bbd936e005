package node

import (
	"math"
	"slices"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/internal/stream"
	"github.com/fded-project/fded/pkg/dsp"
)

const (
	recordingTries = 4
	// A peer that has just locked sends often. So a short recording gets up to
	// cleanTries to miss it, while they add up to under cleanSamples.
	cleanTries, cleanSamples = 20, 8 << 20
	// intrusionRatio is how far a residual's mean may be above its quietest stretches.
	intrusionRatio = 1.1
	// A user's waveform may lie where the board cancels little. So it is first tried
	// trialDB down, and then sent so that its echo's peaks stay headroomDB under the limit.
	trialDB, headroomDB = 20, 3
)

// recording is a capture that has been asked for.
type recording struct {
	Capture
	signal  []complex64 // of unit power or less; nil only listens
	untried bool        // its echo has yet to be measured
	downDB  float64     // below the power in force
	tries   int
}

// recorder makes one recording at a time, in air that the servo lends.
type recorder struct {
	command *command
	job     *stream.Job
}

func (e *recorder) done() bool { return e.job != nil && e.job.Done() }

// follow reports whether it has begun or ended a recording.
func (e *recorder) follow(l *eventLoop, air *airTime, done bool) bool {
	if done {
		l.servo.Reclaim()
		finished, err := e.command.recording.judge(l, e.job, l.now.Now >= e.command.deadline)
		l.desk.settle(func(c *command) (bool, error) { return finished && c == e.command, err })
		*e = recorder{}
		return true
	}
	if e.job != nil {
		return false
	}
	l.desk.settle(func(c *command) (bool, error) {
		if c.until != recorded || c.ctx.Err() == nil && l.now.Now < c.deadline {
			return false, nil
		}
		return true, notReady("it found no time for a recording between its own measurements")
	})
	next := slices.IndexFunc(l.desk.waiting, func(c *command) bool { return c.until == recorded && l.servo.Reached() >= c.made.Version })
	if next < 0 {
		return false
	}
	gain, lent := l.servo.Lend()
	if !lent {
		return false
	}
	e.command = l.desk.waiting[next]
	r := e.command.recording
	if r.untried {
		r.downDB = trialDB
	}
	e.job = &stream.Job{
		At:     air.mac.ReserveQuiet(air.earliest(&l.now), false),
		Signal: r.signal, Gain: gain * float32(units.Amplitude(-r.downDB)), RX: r.RX, TX: r.TX, Residual: r.Residual,
	}
	if err := l.stream.Submit(e.job); err != nil {
		l.endSession(err)
	}
	return true
}

// judge reports whether the recording needs no further try.
func (r *recording) judge(l *eventLoop, j *stream.Job, late bool) (finished bool, err error) {
	if r.untried && !j.Spoiled {
		_, peak := dsp.Power(r.RX)
		limit := math.Min(1, units.Power(l.desk.want.RxPeakDBm-r.RxFullScaleDBm))
		r.untried, r.downDB = false, max(trialDB+units.DB(peak/limit)+headroomDB, 0)
		return false, nil
	}
	r.tries++
	allowed := recordingTries
	if !j.Spoiled {
		allowed = max(allowed, min(cleanTries, cleanSamples/len(r.RX)))
	}
	last := late || r.tries >= allowed
	switch {
	case j.Spoiled && last:
		return true, notReady("after %d tries, the recording still lost samples or overloaded the receiver", r.tries)
	case j.Spoiled || !last && r.signal != nil && intruded(r.Residual):
		return false, nil
	}
	r.CenterHz = l.session.centerHz
	return true, nil
}

func intruded(residual []complex64) bool {
	return len(residual) >= mac.QuietSamples && probe.Variance(residual) > intrusionRatio*probe.NoisePower(residual, 0)
}
