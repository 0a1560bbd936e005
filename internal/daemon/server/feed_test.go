package server

import (
	"context"
	"errors"
	"testing"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/internal/node"
)

func TestEveryUpdateIsDeliveredOrCounted(t *testing.T) {
	feed := NewFeed(func() *node.Status { return &node.Status{} }, func(*fdev1.Status) {})
	updates := feed.Subscribe(true)
	if first, err := updates.Next(t.Context()); err != nil || first.GetStatus() == nil || first.GetMeasurement() != nil {
		t.Fatalf("the first update: %v, %v", first, err)
	}
	var published, accounted uint64
	for _, burst := range []uint64{1, backlog, backlog + 1, 10000, 2} {
		for range burst {
			published++
			feed.Publish(&node.Status{Counters: node.Counters{Cycles: published}, Measurement: &node.Measurement{}})
		}
		for accounted < published {
			u, err := updates.Next(t.Context())
			accounted += 1 + u.GetMissed()
			if err != nil || u.GetSequence() != accounted || u.GetStatus().GetCounters().GetCycles() != accounted ||
				(u.GetMissed() > 0) != (burst > backlog) || u.GetMeasurement() == nil {
				t.Fatalf("burst of %d, at %d: %v, %v", burst, accounted, u, err)
			}
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	go cancel()
	if _, err := updates.Next(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("waiting: %v", err)
	}
}
