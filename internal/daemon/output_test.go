package daemon

import (
	"fmt"
	"io"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/node"
)

func TestDisplayLine(t *testing.T) {
	got := displayLine([]*node.Status{
		{Name: "a", RadioTimeS: 12, State: node.Degraded, Reason: "too little gain", Mode: node.HalfDuplex, Board: "pcb", TxPowerDBm: -4, RFSICDB: 20, DigitalSICDB: 40, TotalSICDB: 60},
		{Name: "b\n\x1b[2J", State: node.Calibrating, Progress: 0.5, Step: "tap 1"},
	}, &demoResult{throughputMbps: 38, prr: 0.99, snrDB: 25}, 0.5, true)
	want := `sim  12.0 s | a degraded hd -4 dBm, RF 20.0 + digital 40.0 = 60.0 dB (too little gain) | b\n\x1b[2J calibrating 50% (tap 1)` +
		` | hd link 38.0 Mbit/s, PRR 99%, SNR 25 dB | slow: 0.50x real time`
	if got != want {
		t.Errorf("got  %s\nwant %s", got, want)
	}
}

func TestStuckOutputCountsWhatItDrops(t *testing.T) {
	const lines = 100
	r, w := io.Pipe()
	s := newSink(w, 4, nil)
	for range lines {
		fmt.Fprintln(s, "x")
	}
	var out transcript
	go func() { _, _ = io.Copy(&out, r) }()
	out.await(t, "dropped")
	s.close()
	_ = w.Close()
	kept := strings.Count(out.String(), "x\n")
	if !strings.Contains(out.String(), fmt.Sprintf("%d lines were dropped", lines-kept)) {
		t.Error(out.String())
	}
}

func TestWatchdogNeedsEveryLoop(t *testing.T) {
	var a, b uint64
	var p pulse
	p.add(func() uint64 { return a })
	p.add(func() uint64 { return b })
	for i, step := range []struct {
		a, b uint64
		fed  bool
	}{{0, 0, false}, {1, 1, true}, {2, 1, false}, {3, 1, false}, {3, 2, true}, {3, 3, false}} {
		if a, b = step.a, step.b; p.beating() != step.fed {
			t.Errorf("step %d: want fed %v", i, step.fed)
		}
	}
}
