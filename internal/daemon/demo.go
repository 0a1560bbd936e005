package daemon

import (
	"context"
	"math/rand/v2"
	"slices"
	"sync"
	"time"

	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/node"
)

const (
	demoFrames       = 100 // each way
	demoPayloadBytes = 800
	demoLeadS        = 0.05 // for both nodes to be told before the run begins
	demoPoll         = 50 * time.Millisecond
	demoPatienceS    = 2.0 // of radio time; a node without slots never finishes
)

// demo shows a link at work: a short run of traffic between two nodes, once a
// second. A nil demo does nothing.
type demo struct {
	ends [2]*node.Node

	mu     sync.Mutex
	ended  bool
	active *demoRun
	result *demoResult // of the last run, while the link is up
}

type demoRun struct {
	id         uint32
	giveUpAtS  float64 // on the first node's clock
	fullDuplex bool
}

type demoResult struct {
	fullDuplex                 bool
	throughputMbps, prr, snrDB float64
}

func (d *demo) run(ctx context.Context) {
	poll := time.NewTicker(demoPoll)
	defer poll.Stop()
	var due time.Time
	for {
		select {
		case <-ctx.Done():
			return
		case <-poll.C:
		}
		d.mu.Lock()
		ended := d.ended
		switch {
		case ended:
		case d.active != nil:
			d.collect()
		case time.Now().After(due) && d.start():
			due = time.Now().Add(time.Second - demoPoll)
		}
		d.mu.Unlock()
		if ended {
			return
		}
	}
}

// end hands the air to a user, for good.
func (d *demo) end() {
	if d == nil {
		return
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	if !d.ended {
		d.ended, d.result = true, nil
		d.abandon()
	}
}

func (d *demo) latest() *demoResult {
	if d == nil {
		return nil
	}
	d.mu.Lock()
	defer d.mu.Unlock()
	return d.result
}

func (d *demo) start() bool {
	statuses := [2]*node.Status{d.ends[0].Status(), d.ends[1].Status()}
	run := &demoRun{id: rand.Uint32() | 1, giveUpAtS: statuses[0].RadioTimeS + demoPatienceS, fullDuplex: true}
	for i, s := range statuses {
		other := statuses[1-i].Link
		at := slices.IndexFunc(s.Link.Peers, func(p mac.PeerStats) bool { return p.Address == other.Address && p.Heard })
		if at < 0 || !s.State.Running() || !s.Link.Member || s.Link.Leader != other.Leader {
			d.result = nil
			return false
		}
		run.fullDuplex = run.fullDuplex && s.Link.Peers[at].FullDuplex
	}
	startS := max(statuses[0].Link.GridTimeS, statuses[1].Link.GridTimeS) + demoLeadS
	for i, n := range d.ends {
		flow := mac.Flow{To: statuses[1-i].Link.Address, PayloadBytes: demoPayloadBytes, Frames: demoFrames}
		if n.Link().StartTraffic(mac.Traffic{Run: run.id, Flows: []mac.Flow{flow}, StartGridS: startS}) != nil {
			d.abandon()
			return false
		}
	}
	d.active = run
	return true
}

func (d *demo) abandon() {
	d.active = nil
	for _, n := range d.ends {
		n.Link().StopTraffic()
	}
}

func (d *demo) collect() {
	reports := func() (a, b mac.TrafficReport) {
		return d.ends[0].Link().TrafficReport(d.active.id), d.ends[1].Link().TrafficReport(d.active.id)
	}
	if a, b := reports(); a.Done && b.Done {
		// The first may have been read before the second's last frame reached it.
		d.result = score(reports())
		d.result.fullDuplex, d.active = d.active.fullDuplex, nil
	} else if d.ends[0].Status().RadioTimeS > d.active.giveUpAtS {
		d.result = nil
		d.abandon()
	}
}

func score(a, b mac.TrafficReport) *demoResult {
	var sent, received, bytes, snrSumDB float64
	for _, flow := range slices.Concat(a.Sent, b.Sent) {
		sent += float64(flow.Frames)
	}
	for _, flow := range slices.Concat(a.Received, b.Received) {
		received += float64(flow.Frames)
		bytes += float64(flow.PayloadBytes)
		snrSumDB += flow.SNRDB * float64(flow.Frames)
	}
	spanS := max(a.EndGridS, b.EndGridS) - min(a.StartGridS, b.StartGridS)
	if received == 0 || spanS <= 0 {
		return &demoResult{}
	}
	return &demoResult{throughputMbps: 8 * bytes / spanS / 1e6, prr: received / sent, snrDB: snrSumDB / received}
}
