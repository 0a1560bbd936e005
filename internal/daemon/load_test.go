package daemon

import (
	"context"
	"io"
	"math"
	"net"
	"runtime"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"google.golang.org/grpc"
	"google.golang.org/grpc/codes"

	fdev1 "github.com/fded-project/fded/api/proto/fde/v1"
	"github.com/fded-project/fded/pkg/sim"
)

type telemetry = grpc.ServerStreamingClient[fdev1.StreamTelemetryResponse]

func watch(ctx context.Context, c fdev1.NodeServiceClient) telemetry {
	return must(c.StreamTelemetry(ctx, &fdev1.StreamTelemetryRequest{IncludeMeasurement: true}))
}

// follow reads until done, and fails if an update is neither delivered nor counted.
func follow(t *testing.T, stream telemetry, done func(*fdev1.StreamTelemetryResponse) bool) {
	var last *fdev1.StreamTelemetryResponse
	for last == nil || !done(last) {
		u, err := stream.Recv()
		if err != nil {
			return
		}
		if last != nil && u.GetSequence() != last.GetSequence()+1+u.GetMissed() {
			t.Errorf("update %d follows %d, with %d missed", u.GetSequence(), last.GetSequence(), u.GetMissed())
		}
		last = u
	}
}

// heapMiB takes the least of several looks, to leave out messages in flight.
func heapMiB() float64 {
	least := math.Inf(1)
	for range 5 {
		runtime.GC()
		var m runtime.MemStats
		runtime.ReadMemStats(&m)
		least = min(least, float64(m.HeapAlloc)/(1<<20))
	}
	return least
}

func TestTwoHundredStreamsHalfOfThemStuck(t *testing.T) {
	const fillCycles = 45 // by when every buffer on the way to a stuck client is full
	eachKind, moreCycles, changeEveryS := 100, uint64(75), 1.0
	if testing.Short() {
		eachKind, moreCycles, changeEveryS = 20, 20, 6
	}
	n := start(t, simulated(sim.ReferenceScene()), Options{}).Nodes()[0]
	first := await(t, n, "a lock", locked)
	idleMiB := heapMiB()

	ctx, cancel := context.WithCancel(t.Context())
	var busy sync.WaitGroup
	defer busy.Wait()
	defer cancel()
	var stuck []telemetry
	for range 10 {
		c := client(t, n)
		for range eachKind / 10 {
			stuck = append(stuck, watch(ctx, c))
			reading := watch(ctx, c)
			busy.Go(func() { follow(t, reading, func(*fdev1.StreamTelemetryResponse) bool { return false }) })
		}
	}
	var changes atomic.Int64
	operator := client(t, n)
	for _, change := range []func(i int) error{
		func(i int) error {
			return errorOf(operator.SetMode(ctx, &fdev1.SetModeRequest{Mode: []string{"hd", "fd"}[i%2]}))
		},
		func(i int) error {
			return errorOf(operator.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: new(float64(i % 11))}))
		},
	} {
		busy.Go(func() {
			// Driven by the updates, so that the load keeps step with simulated time.
			i := 0
			follow(t, watch(ctx, operator), func(u *fdev1.StreamTelemetryResponse) bool {
				if turn := int(u.GetStatus().GetRadioTimeS() / changeEveryS); turn > i {
					i = turn
					if err := change(i); err != nil && ctx.Err() == nil {
						t.Error(err)
					}
					changes.Add(1)
				}
				return false
			})
		})
	}

	after := func(cycles uint64) *fdev1.Status {
		return await(t, n, "the loop", func(s *fdev1.Status) bool { return s.GetRadioTimeS() >= first.GetRadioTimeS()+float64(cycles) })
	}
	after(fillCycles)
	fullMiB := heapMiB()
	last := after(fillCycles + moreCycles)
	endMiB := heapMiB()

	cycles, seconds := last.GetCounters().GetCycles()-first.GetCounters().GetCycles(), last.GetRadioTimeS()-first.GetRadioTimeS()
	t.Logf("%d cycles in %.1f s, %d missed, %d changes; heap with clients %.1f MiB idle, %.1f once full, %.1f at the end",
		cycles, seconds, last.GetCounters().GetMissedCycles(), changes.Load(), idleMiB, fullMiB, endMiB)
	if last.GetCounters().GetMissedCycles() != 0 || float64(cycles) < seconds-2 || changes.Load() < 4 {
		t.Error("the loop missed cycles, or nothing changed")
	}
	// gRPC buffers up to about 0.5 MiB for a stream, at its two ends. Queueing
	// for the stuck clients would add more than 1 MiB every cycle.
	if endMiB > idleMiB+0.5*float64(2*eachKind) || !testing.Short() && endMiB > fullMiB+30 {
		t.Error("memory is not bounded")
	}
	for _, stream := range stuck {
		var missed uint64
		follow(t, stream, func(u *fdev1.StreamTelemetryResponse) bool {
			missed += u.GetMissed() // a busy host may add small gaps before the big one
			return u.GetStatus().GetRadioTimeS() > last.GetRadioTimeS()
		})
		if missed < moreCycles {
			t.Fatalf("a stuck client was told of %d missed updates", missed)
		}
	}
}

func TestReadersCannotCrowdOutAnOperator(t *testing.T) {
	n := start(t, silent(), Options{}).Nodes()[0]
	c := client(t, n)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	open := func(ctx context.Context) error {
		return firstError(c.StreamTelemetry(ctx, &fdev1.StreamTelemetryRequest{}))
	}
	for range 512 {
		if err := open(ctx); err != nil {
			t.Fatal(err)
		}
	}
	wantCode(t, open(ctx), codes.ResourceExhausted, "512")
	must(c.SetMode(ctx, &fdev1.SetModeRequest{Mode: "hd"}))
	must(must(c.Receive(ctx, &fdev1.ReceiveRequest{})).Header())
	cancel()
	eventually(t, "room for a stream", func() bool { return open(t.Context()) == nil })
}

func TestStopsThoughEverythingIsStuck(t *testing.T) {
	unread, stuckOutput := io.Pipe()
	defer func() { _ = unread.Close() }()
	cfg := simulated(sim.ReferenceScene())
	cfg.Server.HTTP = "127.0.0.1:0"
	d := start(t, cfg, Options{Log: stuckOutput, Display: stuckOutput})
	n := d.Nodes()[0]
	await(t, n, "a lock", locked)

	c, ctx := client(t, n), t.Context()
	capture := func() error { return firstError(c.Capture(ctx, &fdev1.CaptureRequest{Samples: 1 << 17})) }
	for range 2 {
		wantCode(t, capture(), codes.OK, "")
	}
	wantCode(t, capture(), codes.ResourceExhausted, "2 captures")
	waiting := must(c.Receive(ctx, &fdev1.ReceiveRequest{}))
	must(waiting.Header())
	for _, addr := range []string{n.Addr, n.HTTPAddr} {
		mute := must(net.Dial("tcp", addr))
		defer func() { _ = mute.Close() }()
	}

	began := time.Now()
	if err := d.Stop(); err != nil { // it gives up, with an error, after ten seconds
		t.Fatal(err)
	}
	t.Logf("stopped in %v", time.Since(began))
	wantCode(t, errorOf(waiting.Recv()), codes.Unavailable, "")
	if d.World().Nodes()[0].Truth().Running {
		t.Error("the radio is still on")
	}
}
