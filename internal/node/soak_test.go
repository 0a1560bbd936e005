package node_test

import (
	"flag"
	"runtime"
	"testing"
	"time"

	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/node"
	"github.com/fded-project/fded/pkg/sim"
)

var soak = flag.Duration("soak", 5*time.Minute, "simulated length of TestSoak")

func footprint() (heapBytes float64, goroutines int) {
	var m runtime.MemStats
	runtime.GC()
	runtime.GC() // empties the pools
	runtime.ReadMemStats(&m)
	return float64(m.HeapAlloc), runtime.NumGoroutine()
}

// TestSoak runs two linked nodes through drift, steps, collapses and faults of every device.
func TestSoak(t *testing.T) {
	length := soak.Seconds()
	if testing.Short() {
		length = 40
	}
	// A short soak packs the same events more closely.
	round := min(length/2, 600)
	scene := sim.DefaultScene()
	for i := range scene.Nodes {
		scene.Nodes[i].Drift = sim.Drift{PathDB: 0.2, PathDeg: 4, BoardDB: 0.1, BoardDeg: 1, PeriodS: new(3600.0)}
	}
	for i, e := range []sim.Event{
		{Node: "a", Paths: turned(25)},
		{Node: "b", Fault: sim.RadioGone, ForS: 2},
		{Node: "a", Fault: "rx_overflow"},
		{Node: "a", Paths: mismatched},
		{Node: "a", Paths: turned(-3), Fault: sim.BoardMidWrite, ForS: 1},
		{Node: "b", Fault: "tx_underflow"},
		{Node: "a", Paths: turned(0), Fault: sim.BoardGone, ForS: 1.5},
	} {
		e.AtS, e.EveryS = round*float64(i+1)/10, round
		scene.Events = append(scene.Events, e)
	}
	r := start(t, scene, func(c *node.Config) { c.Log = zap.NewNop() })
	r.agree(true)
	startS := r.nodes[0].Status().RadioTimeS

	var firstHeap, worstPRR = 0.0, 1.0
	var firstGoroutines int
	for lap := 1.0; lap*round <= length; lap++ {
		r.until(0, round+5, "round", func(s *node.Status) bool { return s.RadioTimeS >= startS+(lap-0.15)*round })
		r.agree(true)
		worstPRR = min(worstPRR, r.exchange(uint32(lap), 100).prr)
		if lap == 1 {
			firstHeap, firstGoroutines = footprint()
		}
	}
	heap, goroutines := footprint()
	t.Logf("after %.0f s: heap %.1f MB (%.1f after the first round), %d goroutines (%d), worst PRR %.3f",
		length, heap/1e6, firstHeap/1e6, goroutines, firstGoroutines, worstPRR)
	atMost(t, "heap growth in bytes", heap-firstHeap, 1e6)
	atMost(t, "goroutines", float64(goroutines), float64(firstGoroutines))
	atLeast(t, "worst PRR", worstPRR, 0.99)
	for i := range r.nodes {
		s := r.cycles(i, 1)
		t.Logf("%s: %+v", s.Name, s.Counters)
		r.nearBest(i, s)
		atLeast(t, "faults", float64(s.Counters.Faults), length/round)
		if s.State != node.Locked || s.Counters.MissedCycles != 0 {
			t.Errorf("%s ends %s, with %d cycles missed", s.Name, s.State, s.Counters.MissedCycles)
		}
	}
}
