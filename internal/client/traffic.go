package client

import (
	"context"
	"errors"
	"fmt"
	"math/rand/v2"
	"slices"

	"google.golang.org/grpc/codes"
	"google.golang.org/grpc/status"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const (
	firstLeadS = 0.05 // from reading the grid's time to starting; doubled when too late
	maxLeadS   = 7
	// A sender that has sent nothing for this long, and for stallSuperframes, has no slots.
	stallS           = 1.0
	stallSuperframes = 4
)

// Traffic is one run of the built-in source on several nodes together.
type Traffic struct {
	// Flows[i] is what node i sends. A node with none only listens.
	Flows [][]*fdev1.Flow
	// DurationS is in radio time. It may be 0 if every flow has a number of frames.
	DurationS float64
	// Progress, if set, is told the share done.
	Progress func(fraction float64)
}

// RunTraffic starts the run on one superframe, waits for its end, and collects
// the reports. Frames that cannot be sent or heard lower the PRR; they are not
// an error. No traffic is left running, even after ctx ends or this program dies.
func (nodes Nodes) RunTraffic(ctx context.Context, t Traffic) (*TrafficResult, error) {
	if len(nodes) == 0 || len(t.Flows) != len(nodes) {
		return nil, fmt.Errorf("the traffic has flows for %d nodes, not %d", len(t.Flows), len(nodes))
	}
	endless := func(f *fdev1.Flow) bool { return f.GetFrames() == 0 }
	if !(t.DurationS > 0) && slices.ContainsFunc(slices.Concat(t.Flows...), endless) {
		return nil, errors.New("the traffic needs a duration or a number of frames")
	}
	giveBack, err := nodes.borrow(ctx)
	if err != nil {
		return nil, err
	}
	defer func() { _ = giveBack() }() // the run has ended, or its failure is reported
	run := &trafficRun{Traffic: t, nodes: nodes}
	err = run.start(ctx)
	if err == nil {
		err = run.await(ctx)
	}
	if err != nil || run.stalled {
		run.stop(ctx)
	}
	if err != nil {
		return nil, err
	}
	// A receiver's report may be older than the last sender's "done".
	if err := run.collect(ctx); err != nil {
		return nil, err
	}
	return run.result(), nil
}

type trafficRun struct {
	Traffic
	nodes    Nodes
	number   uint32
	leadS    float64
	stalled  bool
	statuses []*fdev1.Status // at the start
	reports  []*fdev1.TrafficReport
}

// eachSender skips the nodes that only listen.
func (r *trafficRun) eachSender(do func(i int, n *Node) error) error {
	return r.nodes.Each(func(i int, n *Node) error {
		if len(r.Flows[i]) == 0 {
			return nil
		}
		return do(i, n)
	})
}

func (r *trafficRun) start(ctx context.Context) (err error) {
	for r.leadS = firstLeadS; ; r.leadS *= 2 {
		if r.statuses, err = r.nodes.Statuses(ctx); err != nil {
			return err
		}
		// Nodes that cannot hear each other are on different grids.
		startS := map[uint32]float64{}
		for _, s := range r.statuses {
			leader := s.GetLink().GetLeader()
			startS[leader] = max(startS[leader], s.GetLink().GetGridTimeS()+r.leadS)
		}
		// Each try has its own number, since some nodes may have begun the last.
		r.number = 1 + rand.Uint32N(1<<31)
		err = r.eachSender(func(i int, n *Node) error {
			// If it were interrupted, the start could land after the stop.
			_, err := n.StartTraffic(context.WithoutCancel(ctx), &fdev1.StartTrafficRequest{
				Run: r.number, Flows: r.Flows[i], DurationS: r.DurationS, StartGridS: startS[r.statuses[i].GetLink().GetLeader()],
			})
			return err
		})
		if status.Code(err) != codes.Aborted || r.leadS > maxLeadS {
			return err
		}
	}
}

func (r *trafficRun) await(ctx context.Context) error {
	var clock radioClock
	var lastSent uint64
	activeS := r.leadS
	for {
		statuses, err := clock.read(ctx, r.nodes)
		if err != nil {
			return err
		}
		if err := r.collect(ctx); err != nil {
			return err
		}
		done, patienceS := true, stallS
		for i, s := range statuses {
			if other := s.GetLink().GetTrafficRun(); len(r.Flows[i]) > 0 && other != 0 && other != r.number {
				return fmt.Errorf("%v: someone started another traffic run", r.nodes[i])
			}
			done = done && (len(r.Flows[i]) == 0 || r.reports[i].GetDone())
			patienceS = max(patienceS, stallSuperframes*s.GetLink().GetSuperframeS())
		}
		sent, wanted := r.frames()
		if sent != lastSent {
			lastSent, activeS = sent, clock.elapsedS
		}
		r.stalled = !done && clock.elapsedS > activeS+patienceS
		if done || r.stalled {
			return nil
		}
		if r.Progress != nil && r.DurationS > 0 {
			r.Progress(min(clock.elapsedS/(r.leadS+r.DurationS), 1))
		} else if r.Progress != nil {
			r.Progress(float64(sent) / float64(max(wanted, 1)))
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return err
		}
	}
}

func (r *trafficRun) frames() (sent, wanted uint64) {
	for i, report := range r.reports {
		for _, flow := range report.GetSent() {
			sent += flow.GetFrames()
		}
		for _, flow := range r.Flows[i] {
			wanted += uint64(flow.GetFrames())
		}
	}
	return sent, wanted
}

func (r *trafficRun) collect(ctx context.Context) error {
	r.reports = make([]*fdev1.TrafficReport, len(r.nodes))
	return r.nodes.Each(func(i int, n *Node) error {
		reply, err := n.GetTrafficReport(ctx, &fdev1.GetTrafficReportRequest{Run: r.number})
		r.reports[i] = reply.GetReport()
		return err
	})
}

// stop cannot fail usefully: a node that does not answer has been reported already.
func (r *trafficRun) stop(ctx context.Context) {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), connectTimeout)
	defer cancel()
	_ = r.eachSender(func(_ int, n *Node) error {
		_, err := n.StopTraffic(ctx, &fdev1.StopTrafficRequest{})
		return err
	})
}
