package stream

import (
	"slices"
	"time"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/sdr"
)

const (
	// Tracking is judged in spans, by the median of the last spansKept.
	trackingSpan, spansKept = 10 * time.Millisecond, 25
	// A span counts if frames filled this share of it. A lone hello always meets a stale channel.
	leastBusy = 0.2
	// Nor does one count that a neighbour took this share of. That blinds tracking, but costs those frames in any case.
	mostTaken = 0.3
	// The judgement outlasts the data by this long.
	trackingKept = time.Second
)

// Digital is what the digital canceller is given to work with.
type Digital struct {
	Model *dsp.Model // trained on jobs' times; nil passes the samples through
}

// Echo is what the sample path knows of the node's own echo.
type Echo struct {
	// TrackingError is the power, as a share of the receiver's full scale, that frames
	// meet because the channel is not known exactly. It is 0 unless data has just been sent.
	TrackingError float64
	// ShiftHz is the radio's: see sdr.Mixer.
	ShiftHz float64
}

// Polarity is the sign, 1 or -1, that a frame is sent with. All frames share their
// preamble and pilots, so between radios on one reference clock a peer's would pass
// for a change in the echo. Signs that differ by chance make them average out.
func Polarity(frame []byte) float32 {
	const header, odd = 48, 0x9e3779b97f4a7c15
	var hash uint64
	for _, b := range frame[:min(len(frame), header)] {
		hash = (hash ^ hash>>32 + uint64(b)) * odd
	}
	return 1 - 2*float32(hash>>63)
}

// canceller fits pkg/dsp's Canceller into the sample path.
type canceller struct {
	*dsp.Canceller
	rate               units.SampleRate
	history, lookahead int
	installed          Digital
	seen               Echo

	// The span so far: its start, and the samples of frames in it with their error's energy.
	spanAt, sent sdr.Ticks
	energy       float64
	takenBefore  sdr.Ticks // by neighbours, in all, at its start
	// The error in the last spans that counted, and the end of the newest.
	errors   [spansKept]float64
	spans    int
	judgedAt sdr.Ticks
}

func newCanceller(rate units.SampleRate) (*canceller, error) {
	cfg := dsp.DefaultConfig()
	cfg.SampleRateHz = float64(rate)
	inner, err := dsp.NewCanceller(cfg)
	c := &canceller{Canceller: inner, rate: rate}
	c.history, c.lookahead = cfg.Window()
	return c, err
}

// restart prepares for a radio that has just been started.
func (c *canceller) restart(shiftHz float64) {
	c.follow(Digital{})
	c.seen, c.spans = Echo{ShiftHz: shiftHz}, 0
}

// follow takes the orders before each step.
func (c *canceller) follow(d Digital) {
	if d.Model != c.installed.Model {
		c.Install(d.Model)
	}
	c.installed = d
}

// cancel cleans a block that is the echo of what was sent at a time: frames, unless a job's signal.
// Neighbours have so far been on for the time taken.
func (c *canceller) cancel(clean, reference, rx []complex64, sentAt, taken sdr.Ticks, frames bool) {
	c.SetTime(int64(sentAt))
	c.Process(clean, reference, rx)
	if r := c.Report(); frames {
		c.sent, c.energy = c.sent+sdr.Ticks(r.Samples), c.energy+r.TrackingError*float64(r.Samples)
	}
	length := sentAt - c.spanAt
	if length < c.rate.Ticks(trackingSpan) {
		return
	}
	if float64(c.sent) > leastBusy*float64(length) && float64(taken-c.takenBefore) < mostTaken*float64(length) {
		c.errors[c.spans%spansKept] = c.energy / float64(c.sent)
		c.spans, c.judgedAt = c.spans+1, sentAt
		sorted, n := c.errors, min(c.spans, spansKept)
		slices.Sort(sorted[:n])
		// The first span of a run holds its start from a stale channel.
		if n > 2 {
			c.seen.TrackingError = sorted[(n-1)/2]
		}
	}
	c.spanAt, c.sent, c.energy, c.takenBefore = sentAt, 0, 0, taken
}

// echo is asked for after each step.
func (c *canceller) echo(now sdr.Ticks) Echo {
	if now > c.judgedAt+c.rate.Ticks(trackingKept) {
		c.seen.TrackingError, c.spans = 0, 0
	}
	return c.seen
}
