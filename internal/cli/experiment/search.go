package experiment

import (
	"context"
	"math"
	"slices"

	"github.com/fded-project/fded/internal/client"
	"github.com/fded-project/fded/pkg/phy"
)

// An MCS that delivers soundPRR of its frames leaves no slower one a chance, and
// one under brokenPRR no faster one.
const soundPRR, brokenPRR = 0.95, 0.5

// meanSNR is a mean over frames.
type meanSNR struct{ sumDB, frames float64 }

func (m *meanSNR) add(flow client.FlowResult) {
	m.sumDB += flow.SNRDB * float64(flow.Received)
	m.frames += float64(flow.Received)
}

// dB is NaN if no frame arrived.
func (m meanSNR) dB() float64 { return round(m.sumDB / m.frames) }

// trials are the runs of one hop at one MCS.
type trials struct{ runs, sumPRR, sumMbps float64 }

func (t trials) prr() float64  { return t.sumPRR / max(t.runs, 1) }
func (t trials) mbps() float64 { return t.sumMbps / max(t.runs, 1) }

// rateSearch looks for the MCS at which one hop delivers the most.
type rateSearch struct {
	tried  [phy.Fastest + 1]trials
	next   phy.MCS
	stride int // the last step among the schemes
	done   bool
	snr    meanSNR
}

// newRateSearch starts where the SNR suggests. That only saves time: measurement decides.
func newRateSearch(snrDB float64) *rateSearch {
	s := &rateSearch{}
	for _, m := range phy.AllMCS() {
		if m.RequiredSNRDB() <= snrDB && m.RateMbps() > s.next.RateMbps() {
			s.next = m
		}
	}
	return s
}

// record takes the outcome at s.next and chooses again. A finished search stays at its best.
func (s *rateSearch) record(flow client.FlowResult) {
	last := &s.tried[s.next]
	last.runs, last.sumPRR, last.sumMbps = last.runs+1, last.sumPRR+flow.PRR, last.sumMbps+flow.ThroughputMbps
	s.snr.add(flow)

	open := s.candidates()
	if s.done = s.done || len(open) == 0; s.done {
		s.next = s.best()
		return
	}
	direction := 1
	if flow.PRR < brokenPRR {
		direction = -1
	}
	// Outcomes of all or nothing do not say how far away the edge is, so the stride grows until it is crossed.
	if s.stride*direction > 0 && (flow.PRR == 0 || flow.PRR == 1) {
		s.stride *= 2
	} else {
		s.stride = direction
	}
	aim := int(s.next) + s.stride
	away := func(m phy.MCS) int { return max(int(m)-aim, aim-int(m)) }
	s.next = slices.MinFunc(open, func(a, b phy.MCS) int { return away(a) - away(b) })
}

// candidates are the untried schemes between the fastest sound one and the next broken one.
func (s *rateSearch) candidates() []phy.MCS {
	var open []phy.MCS
	broken := false
	for m, t := range s.tried {
		switch {
		case t.runs == 0 && !broken:
			open = append(open, phy.MCS(m))
		case t.runs == 0:
		case t.prr() >= soundPRR:
			// A slower scheme has no chance, but one of the same rate may lose fewer frames.
			open = where(open, func(o phy.MCS) bool { return o.RateMbps() > t.prr()*phy.MCS(m).RateMbps() })
			broken = false
		case t.prr() < brokenPRR:
			broken = true
		}
	}
	return open
}

func (s *rateSearch) best() phy.MCS {
	best := phy.Slowest
	for m, t := range s.tried {
		// Two schemes can fill a slot alike, and then the sturdier one is named.
		if t.mbps() > 1.001*s.tried[best].mbps() {
			best = phy.MCS(m)
		}
	}
	return best
}

// hopRate is the most that a hop delivered.
type hopRate struct {
	mbps, prr float64
	mcs       string  // empty if nothing arrived
	snrDB     float64 // NaN if nothing arrived
}

// bestRates puts a cell on the air and searches all its hops at once, each from its expected SNR.
func (t *testbed) bestRates(ctx context.Context, c cell, expectedDB []float64, l load) (rates []hopRate, remarks []string, err error) {
	s, err := t.join(ctx, c)
	if err != nil {
		return nil, nil, err
	}
	searches := each(expectedDB, newRateSearch)
	for slices.ContainsFunc(searches, func(r *rateSearch) bool { return !r.done }) {
		flows, err := s.send(ctx, each(searches, func(r *rateSearch) phy.MCS { return r.next }), l)
		if err != nil {
			return nil, nil, err
		}
		for i, flow := range flows {
			searches[i].record(flow)
		}
	}
	for _, search := range searches {
		best := search.best()
		rate := hopRate{mbps: round(search.tried[best].mbps()), prr: round(search.tried[best].prr()), snrDB: search.snr.dB()}
		if rate.mbps > 0 {
			rate.mcs = best.String()
		}
		rates = append(rates, rate)
	}
	remarks, err = s.remarks(ctx)
	return rates, remarks, err
}

func totalMbps(rates []hopRate) float64 {
	total := 0.0
	for _, rate := range rates {
		total += rate.mbps
	}
	return round(total)
}

// linkSNRDB is the mean over the hops, or NaN unless each delivered something.
func linkSNRDB(rates []hopRate) float64 {
	sum := 0.0
	for _, rate := range rates {
		sum += rate.snrDB
	}
	return round(sum / float64(len(rates)))
}

// ratio is NaN when there is no baseline to compare with.
func ratio(value, baseline float64) float64 {
	if !(baseline > 0) {
		return math.NaN()
	}
	return round(value / baseline)
}
