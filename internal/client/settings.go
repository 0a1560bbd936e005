package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"google.golang.org/protobuf/proto"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const restoreTimeout = 20 * time.Second

// Saved holds what an operator can set on some nodes: mode, power, centre, MCS,
// schedule, tuner, and a held setting.
type Saved struct {
	// Statuses are the nodes as they were found.
	Statuses []*fdev1.Status
	nodes    Nodes
}

// Save takes a lease on the nodes: what these connections set from now on is undone by
// Restore, or by the daemons if this program dies. It refuses a node that is
// running traffic, because a run cannot be put back.
func (nodes Nodes) Save(ctx context.Context) (*Saved, error) {
	giveBack, err := nodes.borrow(ctx)
	if err != nil {
		return nil, err
	}
	statuses, err := nodes.awaitIdle(ctx)
	if err != nil {
		return nil, errors.Join(err, giveBack())
	}
	return &Saved{statuses, nodes}, nil
}

func (nodes Nodes) awaitIdle(ctx context.Context) ([]*fdev1.Status, error) {
	statuses, err := nodes.Statuses(ctx)
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(statuses, sendsTraffic); i >= 0 {
		// The simulator's own demonstration gives way to any change, even this empty one.
		if _, err := nodes[i].SetRate(ctx, &fdev1.SetRateRequest{Mcs: statuses[i].GetLink().GetMcs()}); err != nil {
			return nil, err
		}
		idle := func(statuses []*fdev1.Status) bool { return !slices.ContainsFunc(statuses, sendsTraffic) }
		if statuses, _, err = nodes.Poll(ctx, settleS, idle); err != nil {
			return nil, err
		}
	}
	if i := slices.IndexFunc(statuses, sendsTraffic); i >= 0 {
		return nil, fmt.Errorf("%v is busy with another traffic run: wait for it, or end it with `fdecli traffic stop`", nodes[i])
	}
	return statuses, nil
}

func sendsTraffic(s *fdev1.Status) bool { return s.GetLink().GetTrafficRun() != 0 }

// Restore puts back whatever has changed. It works after ctx has ended, and on
// every node that still answers.
func (s *Saved) Restore(ctx context.Context) error {
	ctx, cancel := context.WithTimeout(context.WithoutCancel(ctx), restoreTimeout)
	defer cancel()
	return s.nodes.Each(func(i int, n *Node) error {
		restore := n.endLease
		if !s.Statuses[i].GetLeased() {
			restore = func(ctx context.Context) error { return n.restore(ctx, s.Statuses[i]) }
		}
		if err := restore(ctx); err != nil {
			return fmt.Errorf("could not restore the settings of %w", err)
		}
		return nil
	})
}

// restore is for a daemon that is too old to have leases.
func (n *Node) restore(ctx context.Context, was *fdev1.Status) error {
	now, err := n.Status(ctx)
	if err != nil {
		return err
	}
	var errs []error
	note := func(_ any, err error) { errs = append(errs, err) }
	if sendsTraffic(now) {
		note(n.StopTraffic(ctx, &fdev1.StopTrafficRequest{}))
	}
	// The mode is sent even if it looks unchanged: a call that was
	// interrupted may still be waiting in the node's queue.
	note(n.SetMode(ctx, &fdev1.SetModeRequest{Mode: was.GetWantedMode()}))
	if now.GetWantedTxPowerDbm() != was.GetWantedTxPowerDbm() {
		note(n.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: proto.Float64(was.GetWantedTxPowerDbm())}))
	}
	if now.GetLink().GetMcs() != was.GetLink().GetMcs() {
		note(n.SetRate(ctx, &fdev1.SetRateRequest{Mcs: was.GetLink().GetMcs()}))
	}
	if !proto.Equal(now.GetLink().GetSchedule(), was.GetLink().GetSchedule()) {
		note(n.SetSchedule(ctx, &fdev1.SetScheduleRequest{Schedule: was.GetLink().GetSchedule()}))
	}
	if len(was.GetTuner()) > 0 && !slices.Equal(now.GetTuner(), was.GetTuner()) {
		note(n.SetTuner(ctx, &fdev1.SetTunerRequest{Codes: was.GetTuner()}))
	}
	sameTap := func(a, b *fdev1.Tap) bool { return proto.Equal(a, b) }
	if was.GetHeld() && !slices.EqualFunc(now.GetTaps(), was.GetTaps(), sameTap) {
		note(n.SetCodes(ctx, &fdev1.SetCodesRequest{Taps: was.GetTaps()}))
	} else if now.GetHeld() != was.GetHeld() {
		note(n.SetHold(ctx, &fdev1.SetHoldRequest{Hold: was.GetHeld()}))
	}
	// Last, since the node is not ready for some of the above while it recalibrates.
	if now.GetCenterHz() != was.GetCenterHz() {
		note(n.SetCenter(ctx, &fdev1.SetCenterRequest{CenterHz: was.GetCenterHz()}))
	}
	return errors.Join(errs...)
}
