// Package rate chooses the MCS and the frame length that deliver the most to one
// peer. The peer's SNR gives a first guess, and what became of earlier frames
// overrules it, since SNR misleads: a spur lowers it by 20 dB and costs one subcarrier.
package rate

import (
	"math"

	"github.com/fded-project/fded/pkg/phy"
)

const (
	// memoryFrames is how many of its own frames an MCS is judged by.
	memoryFrames = 48
	// An MCS's record fades over this many frames at other rates, so that it is tried again.
	fadeFrames = 600
	// A frame counts fully from this length on. A shorter one that arrives proves less.
	fullFrameBytes = 800
	// overheadBytes are a frame's headers and checksum.
	overheadBytes = 90
	// An SNR that has moved by this much is another channel, and old records are void.
	newChannelDB = 3
	// An MCS that delivers nothing puts the SNR this far below what it needs.
	misledDB = 5
	// This many frames in a row that arrive show that a burst of loss is over.
	recoveredRun = 10

	// One frame in trialEvery may try a faster MCS. Trials that fail may waste
	// trialShare of the air, after a first trialBurstSamples.
	trialEvery        = 6
	trialShare        = 0.02
	trialBurstSamples = 60_000
	maxTrialBytes     = 1500

	minFrameBytes = 600
)

// record is what became of recent frames at one MCS.
type record struct {
	sent, arrived float64 // in frames, fading
	meanBytes     float64
	run           int // frames in a row that arrived
}

// Chooser serves the frames to one peer. The zero value is ready, and begins at the slowest MCS.
type Chooser struct {
	records [phy.Fastest + 1]record
	guess   [phy.Fastest + 1]float64 // the share expected to arrive, from the SNR
	// SNRs: that the records belong to, the peer's latest, and that of the guess.
	snrDB, reportedDB, guessDB float64
	excessDB                   float64 // how much too high the peer's SNR reads
	best                       phy.MCS

	sinceTrial, trials int
	wastedSamples      float64
}

// SetSNR takes the SNR that the peer reports.
func (c *Chooser) SetSNR(db float64) {
	if math.Abs(db-c.snrDB) > newChannelDB {
		*c = Chooser{snrDB: db}
	}
	c.reportedDB = db
	c.rank()
}

// updateGuess turns an SNR into the share of frames expected to arrive at each MCS.
func (c *Chooser) updateGuess() {
	for m := range c.records {
		// An MCS that should work and delivers nothing shows that the SNR reads too high.
		// Without this, each step down would have to fail in its turn, and again once its record fades.
		switch r, needs := &c.records[m], phy.MCS(m).RequiredSNRDB(); {
		case r.sent < 8:
		case r.arrived < 0.1*r.sent && needs < c.reportedDB-c.excessDB:
			c.excessDB = c.reportedDB - needs + misledDB
		case r.arrived > 0.9*r.sent:
			c.excessDB = max(min(c.excessDB, c.reportedDB-needs), 0)
		}
	}
	db := c.reportedDB - c.excessDB
	if db == c.guessDB && c.guess[0] > 0 {
		return
	}
	c.guessDB = db
	for m := range c.guess {
		// Half of the frames arrive about 1.5 dB below the SNR that 99% need. The
		// guess is more careful by 1 dB, as a real channel is not flat.
		c.guess[m] = 1 / (1 + math.Exp((phy.MCS(m).RequiredSNRDB()-0.5-db)/0.4))
	}
}

// Record takes the fate of one frame.
func (c *Chooser) Record(m phy.MCS, bytes int, arrived bool) {
	weight := 1.0
	if arrived {
		weight = min(float64(bytes)/fullFrameBytes, 1)
	}
	for i := range c.records {
		r, keep := &c.records[i], 1-weight/fadeFrames
		if phy.MCS(i) == m {
			keep = 1 - weight/memoryFrames
		}
		r.sent, r.arrived = r.sent*keep, r.arrived*keep
	}
	r := &c.records[m]
	r.sent += weight
	r.meanBytes += (max(float64(bytes), minFrameBytes) - r.meanBytes) * weight / r.sent
	samples := float64(phy.FrameSamples(m, bytes))
	c.wastedSamples = max(c.wastedSamples-trialShare*samples, 0)
	if arrived {
		r.arrived += weight
		if bytes >= minFrameBytes {
			r.run++
		}
		if r.run >= recoveredRun && r.arrived < 0.6*r.sent {
			r.sent, r.arrived = recoveredRun, recoveredRun
		}
	} else {
		r.run = 0
		if m > c.best {
			c.wastedSamples = min(c.wastedSamples+samples, 1.2*trialBurstSamples)
		}
	}
	c.rank()
}

// share estimates how many frames arrive at m. The guess counts as one frame.
func (c *Chooser) share(m phy.MCS) float64 {
	r := &c.records[m]
	return (r.arrived + c.guess[m]) / (r.sent + 1)
}

// speed is in proportion to the payload that m carries when every frame arrives.
func speed(m phy.MCS) float64 {
	return 1 / float64(phy.FrameSamples(m, maxTrialBytes+overheadBytes))
}

func (c *Chooser) rank() {
	c.updateGuess()
	// When nothing arrives at any rate, the slowest is the first that will.
	best, most := phy.Slowest, 0.2*speed(phy.Slowest)
	for m := phy.Slowest; m <= phy.Fastest; m++ {
		if carried := c.share(m) * speed(m); carried > most {
			best, most = m, carried
		}
	}
	c.best = best
}

// Best is the MCS that is expected to deliver the most.
func (c *Chooser) Best() phy.MCS { return c.best }

// Next gives the MCS for a long frame that is about to be sent: the best, or now
// and then another on trial, which is never slower.
func (c *Chooser) Next() phy.MCS {
	if c.sinceTrial++; c.sinceTrial < trialEvery || c.wastedSamples > trialBurstSamples {
		return c.best
	}
	var hopeful [len(c.records)]phy.MCS
	count, toBeat := 0, c.share(c.best)*speed(c.best)
	for m := c.best + 1; m <= phy.Fastest; m++ {
		// It is worth a trial if a few good frames would make it the best, or if its last one was good.
		if r := &c.records[m]; r.run > 0 || (r.arrived+3)/(r.sent+3)*speed(m) > toBeat {
			hopeful[count] = m
			count++
		}
	}
	if count == 0 {
		return c.best
	}
	c.sinceTrial = 0
	// Every second trial is of the next step. The others find a rate that is far better, fastest first.
	if c.trials++; c.trials%2 == 0 {
		return hopeful[0]
	}
	return hopeful[count-1-c.trials/2%count]
}

// FrameBytes is the length of frame that delivers the most at m. Long frames
// save headers, and short ones lose less to each error.
func (c *Chooser) FrameBytes(m phy.MCS) int {
	r := &c.records[m]
	if r.sent < 4 && c.guess[m] < 0.99 {
		return maxTrialBytes
	}
	lossPerByte := -math.Log(min(max(c.share(m), 0.01), 0.9999)) / max(r.meanBytes, minFrameBytes)
	preambleBytes := m.RateMbps() * float64(phy.FrameSamples(m, 0)) / phy.SampleRateHz * 1e6 / 8
	return int(min(max(math.Sqrt((overheadBytes+preambleBytes)/lossPerByte), minFrameBytes), phy.MaxLength))
}
