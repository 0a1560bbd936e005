package client

import (
	"slices"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

// TrafficResult is what a run delivered.
type TrafficResult struct {
	// PRR and SNRDB are over the frames of every flow; SNRDB is 0 if none arrived.
	PRR   float64 `json:"prr"`
	SNRDB float64 `json:"snr_db"`
	// ThroughputMbps is the payload of every flow for each second of RadioTimeS.
	ThroughputMbps float64      `json:"throughput_mbps"`
	RadioTimeS     float64      `json:"radio_time_s"`
	Flows          []FlowResult `json:"flows"` // in the order of Traffic.Flows
	// Stalled means that a sender had no slots, and the run was ended for it.
	Stalled bool `json:"-"`
}

// FlowResult is what one node delivered to another, by their addresses on the air.
type FlowResult struct {
	From uint32 `json:"from"`
	To   uint32 `json:"to"`
	// Offered is the frames asked for, or the frames sent in a timed run. PRR is over these.
	Offered        uint64  `json:"offered_frames"`
	Sent           uint64  `json:"sent_frames"`
	Received       uint64  `json:"received_frames"`
	PRR            float64 `json:"prr"`
	SNRDB          float64 `json:"snr_db"`
	EVMDB          float64 `json:"evm_db"`
	ThroughputMbps float64 `json:"throughput_mbps"`
}

func (r *trafficRun) result() *TrafficResult {
	result := &TrafficResult{RadioTimeS: r.spanS(), Stalled: r.stalled}
	var offered, received uint64
	for i, flows := range r.Flows {
		for _, flow := range flows {
			f := r.flowResult(i, flow, result.RadioTimeS)
			result.Flows = append(result.Flows, f)
			result.ThroughputMbps += f.ThroughputMbps
			result.SNRDB += f.SNRDB * float64(f.Received)
			offered, received = offered+f.Offered, received+f.Received
		}
	}
	result.PRR = float64(received) / float64(max(offered, 1))
	result.SNRDB /= float64(max(received, 1))
	return result
}

func (r *trafficRun) flowResult(sender int, flow *fdev1.Flow, spanS float64) FlowResult {
	f := FlowResult{From: r.statuses[sender].GetLink().GetAddress(), To: flow.GetTo()}
	for _, sent := range r.reports[sender].GetSent() {
		if sent.GetTo() == f.To {
			f.Sent = sent.GetFrames()
		}
	}
	f.Offered = f.Sent
	if r.DurationS == 0 {
		f.Offered = uint64(flow.GetFrames())
	}
	receiver := slices.IndexFunc(r.statuses, func(s *fdev1.Status) bool { return s.GetLink().GetAddress() == f.To })
	if receiver < 0 {
		return f
	}
	for _, got := range r.reports[receiver].GetReceived() {
		if got.GetSender() == f.From && f.Offered > 0 && spanS > 0 {
			f.Received, f.SNRDB, f.EVMDB = got.GetFrames(), got.GetSnrDb(), got.GetEvmDb()
			f.PRR = float64(f.Received) / float64(f.Offered)
			f.ThroughputMbps = 8 * float64(got.GetPayloadBytes()) / spanS / 1e6
		}
	}
	return f
}

// spanS runs from the first slot to the last frame. Times compare only within one grid.
func (r *trafficRun) spanS() float64 {
	spanS := 0.0
	for i, first := range r.reports {
		for k, last := range r.reports {
			sameGrid := r.statuses[i].GetLink().GetLeader() == r.statuses[k].GetLink().GetLeader()
			if sameGrid && first.GetEndGridS() > first.GetStartGridS() && last.GetEndGridS() > last.GetStartGridS() {
				spanS = max(spanS, last.GetEndGridS()-first.GetStartGridS())
			}
		}
	}
	return spanS
}
