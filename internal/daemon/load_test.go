package daemon

import (
	"context"
	"flag"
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

var realTime = flag.Bool("realtime", false, "pace the load test's simulator by the wall clock")

type telemetry = grpc.ServerStreamingClient[fdev1.StreamTelemetryResponse]

func watch(ctx context.Context, c fdev1.NodeServiceClient) telemetry {
	return must(c.StreamTelemetry(ctx, &fdev1.StreamTelemetryRequest{IncludeMeasurement: true}))
}

// follow reads until done or ctx ends, and fails if an update is neither delivered nor counted.
func follow(ctx context.Context, t *testing.T, stream telemetry, done func(*fdev1.StreamTelemetryResponse) bool) {
	var last *fdev1.StreamTelemetryResponse
	for last == nil || !done(last) {
		u, err := stream.Recv()
		if err != nil {
			if ctx.Err() == nil {
				t.Errorf("the stream ended: %v", err)
			}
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

// readAndChange opens a stream on each of readers, and changes the mode and the power until every one has had its updates.
// It counts deliveries, not simulated seconds: an unpaced simulator can outrun the streams.
func readAndChange(t *testing.T, operator fdev1.NodeServiceClient, readers []fdev1.NodeServiceClient, updates int, changeEveryS float64) (changes int64) {
	ctx, cancel := context.WithCancel(t.Context())
	var busy, waiting sync.WaitGroup
	var made atomic.Int64
	for _, c := range readers {
		stream, got := watch(ctx, c), 0
		waiting.Add(1)
		served := sync.OnceFunc(waiting.Done)
		busy.Go(func() {
			defer served()
			follow(ctx, t, stream, func(*fdev1.StreamTelemetryResponse) bool {
				if got++; got >= updates && made.Load() >= 4 {
					served()
				}
				return t.Failed()
			})
		})
	}
	for _, change := range []func(i int) error{
		func(i int) error {
			return errorOf(operator.SetMode(ctx, &fdev1.SetModeRequest{Mode: []string{"hd", "fd"}[i%2]}))
		},
		func(i int) error {
			return errorOf(operator.SetTxPower(ctx, &fdev1.SetTxPowerRequest{TxPowerDbm: new(float64(i % 11))}))
		},
	} {
		stream, i := watch(ctx, operator), 0
		busy.Go(func() {
			follow(ctx, t, stream, func(u *fdev1.StreamTelemetryResponse) bool {
				if turn := int(u.GetStatus().GetRadioTimeS() / changeEveryS); turn > i {
					i = turn
					if err := change(i); err == nil {
						made.Add(1)
					} else if ctx.Err() == nil {
						t.Error(err)
					}
				}
				return false
			})
		})
	}
	waiting.Wait()
	cancel()
	busy.Wait()
	return made.Load()
}

func TestTwoHundredStreamsHalfOfThemStuck(t *testing.T) {
	const fillUpdates = 45 // more than the buffers on the way to a stuck client hold
	eachKind, moreUpdates, changeEveryS := 100, 75, 1.0
	if testing.Short() {
		eachKind, moreUpdates, changeEveryS = 20, 20, 6
	}
	cfg := simulated(sim.ReferenceScene())
	cfg.Sim.Unpaced = !*realTime
	n := start(t, cfg, Options{}).Nodes()[0]
	first := await(t, n, "a lock", locked)
	idleMiB, began := heapMiB(), time.Now()

	var stuck []telemetry
	var readers []fdev1.NodeServiceClient
	for range 10 {
		c := client(t, n)
		for range eachKind / 10 {
			stuck, readers = append(stuck, watch(t.Context(), c)), append(readers, c)
		}
	}
	operator := client(t, n)
	changes := readAndChange(t, operator, readers, fillUpdates, changeEveryS)
	fullMiB := heapMiB()
	changes += readAndChange(t, operator, readers, moreUpdates, changeEveryS)
	endMiB := heapMiB()

	last := n.feed.Status()
	cycles, seconds := last.GetCounters().GetCycles()-first.GetCounters().GetCycles(), last.GetRadioTimeS()-first.GetRadioTimeS()
	t.Logf("%d cycles in %.1f s of radio time and %.1f on the wall clock, %d missed, %d changes; heap with clients %.1f MiB idle, %.1f once full, %.1f at the end",
		cycles, seconds, time.Since(began).Seconds(), last.GetCounters().GetMissedCycles(), changes, idleMiB, fullMiB, endMiB)
	if last.GetCounters().GetMissedCycles() != 0 || float64(cycles) < seconds-2 {
		t.Error("the loop missed cycles")
	}
	// gRPC buffers about 0.5 MiB for a stuck stream, at its two ends. Queueing
	// for the stuck clients would add more than 1 MiB every cycle.
	if endMiB > idleMiB+float64(eachKind) || !testing.Short() && endMiB > fullMiB+30 {
		t.Error("memory is not bounded")
	}
	var draining sync.WaitGroup
	for _, stream := range stuck {
		draining.Go(func() {
			missed := 0
			follow(t.Context(), t, stream, func(u *fdev1.StreamTelemetryResponse) bool {
				missed += int(u.GetMissed()) // a busy host may add small gaps before the big one
				return u.GetStatus().GetRadioTimeS() > last.GetRadioTimeS()
			})
			if missed < moreUpdates {
				t.Errorf("a stuck client was told of %d missed updates", missed)
			}
		})
	}
	draining.Wait()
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
