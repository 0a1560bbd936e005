package client

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
)

const (
	pollInterval  = 20 * time.Millisecond
	retryInterval = 100 * time.Millisecond
	startLimitS   = 120 // of radio time, for a node that is still calibrating
	// frozenTimeout is how long a radio's clock may stand still on the wall
	// clock. Every other bound is in radio time, which a simulator may slow.
	frozenTimeout = 30 * time.Second
)

// Wait shows each status to reached, until that returns true or ctx ends. It
// also waits for the daemon to listen, or to come back. When ctx ends first, the
// error gives the last that was known of the node.
func (n *Node) Wait(ctx context.Context, reached func(*fdev1.Status) bool) (*fdev1.Status, error) {
	last := &Error{Target: n.Target, Cause: "no answer", Unreachable: true}
	for {
		var found *fdev1.Status
		err := n.Watch(ctx, func(update *fdev1.StreamTelemetryResponse) bool {
			last = &Error{Target: n.Target, Cause: "its state is " + Describe(update.GetStatus())}
			if reached(update.GetStatus()) {
				found = update.GetStatus()
			}
			return found == nil
		})
		if err == nil {
			return found, nil
		}
		// The daemon can notice the deadline a moment before ctx does.
		var failed *Error
		if errors.As(err, &failed) && !errors.Is(err, context.DeadlineExceeded) && !errors.Is(err, context.Canceled) {
			if failed.Permanent {
				return nil, err
			}
			last = failed
		}
		if err := sleep(ctx, retryInterval); errors.Is(err, context.Canceled) {
			return nil, n.contextError(err)
		} else if err != nil {
			last.Code, last.Cause = n.contextError(err).Code, "timed out: "+last.Cause
			return nil, last
		}
	}
}

// Watch shows each telemetry update to more, until that returns false.
func (n *Node) Watch(ctx context.Context, more func(*fdev1.StreamTelemetryResponse) bool) error {
	ctx, cancel := context.WithCancel(ctx)
	defer cancel()
	stream, err := n.StreamTelemetry(ctx, &fdev1.StreamTelemetryRequest{})
	for err == nil {
		var update *fdev1.StreamTelemetryResponse
		if update, err = stream.Recv(); err == nil && !more(update) {
			return nil
		}
	}
	return n.streamEnded(err)
}

// Poll shows the nodes' statuses to reached until that returns true, or limitS
// of radio time has passed. It returns the last statuses, and which it was.
// A node at fault, or whose clock has stopped, is an error.
func (nodes Nodes) Poll(ctx context.Context, limitS float64, reached func([]*fdev1.Status) bool) ([]*fdev1.Status, bool, error) {
	var clock radioClock
	for {
		statuses, err := clock.read(ctx, nodes)
		if err != nil {
			return nil, false, err
		}
		if ok := reached(statuses); ok || clock.elapsedS >= limitS {
			return statuses, ok, nil
		}
		if err := sleep(ctx, pollInterval); err != nil {
			return nil, false, err
		}
	}
}

// AwaitRunning waits until every node is locked or degraded, and refuses one whose
// transmitter is off. progress may be nil.
func (nodes Nodes) AwaitRunning(ctx context.Context, progress func(step string, fraction float64)) ([]*fdev1.Status, error) {
	late := -1
	statuses, ok, err := nodes.Poll(ctx, startLimitS, func(statuses []*fdev1.Status) bool {
		late = slices.IndexFunc(statuses, func(s *fdev1.Status) bool { return !Running(s) })
		if slices.ContainsFunc(statuses, TxDisabled) {
			return true
		}
		if late >= 0 && progress != nil {
			progress(fmt.Sprintf("%v: %s", nodes[late], Doing(statuses[late])), statuses[late].GetProgress())
		}
		return late < 0
	})
	if off := slices.IndexFunc(statuses, TxDisabled); off >= 0 {
		return statuses, errTxOff(nodes[off])
	}
	if err == nil && !ok {
		err = fmt.Errorf("%v is still %s", nodes[late], Describe(statuses[late]))
	}
	return statuses, err
}

// Sleep lets radio time pass.
func (nodes Nodes) Sleep(ctx context.Context, durationS float64) error {
	_, _, err := nodes.Poll(ctx, durationS, func([]*fdev1.Status) bool { return false })
	return err
}

// radioClock measures time on the first node's radio.
type radioClock struct {
	elapsedS float64
	lastS    []float64
	movedAt  []time.Time
}

func (c *radioClock) read(ctx context.Context, nodes Nodes) ([]*fdev1.Status, error) {
	statuses, err := nodes.Statuses(ctx)
	if err != nil {
		return nil, err
	}
	first := c.lastS == nil
	if first {
		c.lastS, c.movedAt = make([]float64, len(nodes)), make([]time.Time, len(nodes))
	}
	for i, s := range statuses {
		nowS := s.GetRadioTimeS()
		switch {
		case s.GetState() == fdev1.StateFault:
			return nil, fmt.Errorf("%v is at %s", nodes[i], Describe(s))
		case first || nowS != c.lastS[i]:
			if i == 0 && !first {
				c.elapsedS += max(nowS-c.lastS[i], 0)
			}
			c.lastS[i], c.movedAt[i] = nowS, time.Now()
		case time.Since(c.movedAt[i]) > frozenTimeout:
			return nil, fmt.Errorf("%v: its radio's clock has stood still for %v", nodes[i], frozenTimeout)
		}
	}
	return statuses, nil
}

func sleep(ctx context.Context, d time.Duration) error {
	select {
	case <-ctx.Done():
		return ctx.Err()
	case <-time.After(d):
		return ctx.Err()
	}
}
