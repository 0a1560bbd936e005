package uhd

import (
	"errors"
	"slices"
	"testing"

	"go.uber.org/goleak"

	"github.com/fded-project/fded/pkg/sdr"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

// stamped is a packet of samples whose time may lie between ticks.
func stamped(ticks float64, n int) packet {
	return packet{n: n, timed: true, at: timeSpec{0, ticks / float64(testClock)}}
}

func TestRxFaults(t *testing.T) {
	restart := []string{"end burst", "stop rx", "start rx 113500"}
	for _, c := range []struct {
		name   string
		packet packet
		event  sdr.Event
		calls  []string
	}{
		{"timeout", packet{code: 1}, sdr.RxTimeout, restart},
		{"late command", packet{code: 2}, sdr.RxLateCommand, restart},
		{"broken chain", packet{code: 4}, sdr.RxBrokenChain, restart},
		{"overflow", packet{code: 8}, sdr.RxOverflow, nil},
		{"alignment", packet{code: 12}, sdr.RxAlignment, restart},
		{"bad packet", packet{code: 15, n: 10}, sdr.RxBadPacket, nil},
		{"unknown code", packet{code: 99}, sdr.RxBadPacket, nil},
		{"no timestamp", packet{n: 10}, sdr.RxBadPacket, nil},
		{"between samples", stamped(60000.3, 10), sdr.RxAlignment, restart},
	} {
		t.Run(c.name, func(t *testing.T) {
			r, f := started(t)
			f.packets = []packet{c.packet}
			if got, want := receive(t, r), (sdr.Block{At: 51000, Events: only(c.event)}); got != want {
				t.Errorf("got %+v, want %+v", got, want)
			}
			f.expect(t, c.calls...)
			want := sdr.Block{At: 51000, N: testBlock}
			if c.calls != nil {
				want.At, want.Events = 113500, only(sdr.RxGap)
			}
			if got := receive(t, r); got != want {
				t.Errorf("then got %+v, want %+v", got, want)
			}
		})
	}
}

func TestShortPacketsAndGaps(t *testing.T) {
	r, f := started(t)
	f.packets = []packet{stamped(51000, 7), stamped(51007, 3), stamped(51011, 5), stamped(51015, 5)}
	for _, want := range []sdr.Block{{At: 51000, N: 7}, {At: 51007, N: 3}, {At: 51011, N: 5, Events: only(sdr.RxGap)}} {
		if got := receive(t, r); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
	if _, err := r.Receive(make([]complex64, 10)); err == nil {
		t.Error("time went back without an error")
	}
}

func TestConstantTimestampOffsetIsNoFault(t *testing.T) {
	for _, offset := range []float64{0.5, 3.5, -0.25, 17.9} {
		f := newFake()
		r := f.radio(t, nil)
		if _, err := r.Start(900e6); err != nil {
			t.Fatal(err)
		}
		for i := range 200 {
			at := testStart + 37*i
			f.packets = []packet{stamped(float64(at)+offset, 37)}
			if got, want := receive(t, r), (sdr.Block{At: sdr.Ticks(at), N: 37}); got != want {
				t.Fatalf("offset %g: got %+v, want %+v", offset, got, want)
			}
		}
	}
}

func TestSamplesFromBeforeStartAreNotDelivered(t *testing.T) {
	f := newFake()
	r := f.radio(t, nil)
	f.packets = []packet{stamped(100, 10)}
	if _, err := r.Start(900e6); err != nil {
		t.Fatal(err)
	}
	if got := receive(t, r); got.N != 0 {
		t.Errorf("got %+v", got)
	}
}

func TestTxFaultsRestartTheBurstOnTime(t *testing.T) {
	for code, event := range map[int]sdr.Event{2: sdr.TxUnderflow, 16: sdr.TxUnderflow, 4: sdr.TxSequence, 32: sdr.TxSequence, 8: sdr.TxLate} {
		r, f := started(t)
		f.time = 52500
		fault := report{code: code, timed: true, at: testClock.time(52000)}
		f.reports = []report{{code: txBurstAck}, fault}
		send(t, r, 61000, 1000)
		f.expect(t, "end burst")
		send(t, r, 62000, 1000)
		f.expect(t, "burst 62500+500")
		if got, want := receive(t, r).Events, only(event).With(sdr.TxLate); got != want {
			t.Errorf("code %d: events %b, want %b", code, got, want)
		}

		// A straggler from the old burst is counted, and leaves the new one alone.
		f.reports = []report{fault}
		send(t, r, 63000, 1000)
		f.expect(t, "more 1000")
		if got := receive(t, r).Events; got != only(event) {
			t.Errorf("code %d: events %b", code, got)
		}

		f.reports = []report{{code: code}} // of unknown time
		receive(t, r)
		f.expect(t, "end burst")
	}
}

func TestHolesOverlapsAndLateSamples(t *testing.T) {
	r, f := started(t)
	send(t, r, 61000, 0)
	send(t, r, 62500, 8500)
	f.expect(t, "more 1000", "more 500", "more 8500")
	if got := receive(t, r).Events; got != 0 {
		t.Errorf("a short hole gave events %b", got)
	}
	send(t, r, 70600, 1000)
	f.expect(t, "more 600")
	receive(t, r)
	send(t, r, 95000, 1000)
	f.expect(t, "end burst", "burst 95000+1000")
	if got := receive(t, r).Events; got != only(sdr.TxLate) {
		t.Errorf("a new burst, and so a new phase, gave events %b", got)
	}
	f.time = 130000
	send(t, r, 120000, 1000)
	send(t, r, 132000, 1000)
	f.expect(t, "end burst", "burst 132500+500")
	if got := receive(t, r).Events; got != only(sdr.TxLate) {
		t.Errorf("events %b", got)
	}
}

func TestShortSendsGoOnWithoutTheStartFlag(t *testing.T) {
	r, f := started(t)
	f.takes = []int{0, 300, 0, 200}
	send(t, r, 90000, 1000)
	f.expect(t, "end burst", "burst 90000+1000", "burst 90000+1000", "more 700", "more 700", "more 500")
}

func TestLastingFaultsEndTxAndReconnect(t *testing.T) {
	for name, breakIt := range map[string]func(*fake){
		"timeouts":  func(f *fake) { f.packets = slices.Repeat([]packet{{code: rxTimeout}}, maxStrikes) },
		"overflows": func(f *fake) { f.packets = slices.Repeat([]packet{{code: rxOverflow}}, maxStrikes) },
		"refusals":  func(f *fake) { f.takes = make([]int, maxRefusals) },
		"unplugged": func(f *fake) { f.gone = true },
	} {
		t.Run(name, func(t *testing.T) {
			r, f := started(t)
			breakIt(f)
			buf := make([]complex64, testBlock)
			err := r.Send(61000, buf)
			for i := 0; err == nil && i < maxStrikes; i++ {
				_, err = r.Receive(buf)
			}
			if err == nil || errors.Is(err, sdr.ErrPermanent) || r.Send(62000, buf) == nil {
				t.Fatalf("got %v", err)
			}
			if !f.gone && !slices.Contains(f.log, "end burst") {
				t.Errorf("TX is still on: %q", f.log)
			}
			if err := r.Stop(); err != nil || f.closes != 1 {
				t.Errorf("Stop: %v, %d closed", err, f.closes)
			}
			f.gone = false
			at, err := r.Start(900e6)
			if got := receive(t, r); err != nil || got != (sdr.Block{At: at, N: testBlock}) {
				t.Errorf("after Start: %+v, %v", got, err)
			}
			if want := []string{"type=fake", "type=fake,serial=A1"}; !slices.Equal(f.opened, want) {
				t.Errorf("opened %q, want %q", f.opened, want)
			}
		})
	}
}

func TestStopWaitsUntilTxIsSilent(t *testing.T) {
	r, f := started(t)
	for range 2 {
		if err := r.Stop(); err != nil {
			t.Fatal(err)
		}
	}
	f.expect(t, "end burst", "stop rx")
	if f.time < 61000 || f.closes != 0 {
		t.Errorf("returned at %d, with samples queued until 61000; %d closed", f.time, f.closes)
	}
	if _, err := r.Receive(make([]complex64, 1)); err == nil || r.Send(1e6, make([]complex64, 1)) == nil {
		t.Error("a stopped radio streams")
	}
}

func TestStopClosesADeviceThatWillNotFallSilent(t *testing.T) {
	r, f := started(t)
	send(t, r, 100e6, 10)
	if err := r.Stop(); err == nil || f.closes != 1 {
		t.Errorf("Stop: %v, %d closed", err, f.closes)
	}
}

func TestBlocksAllocateNothing(t *testing.T) {
	r, f := started(t)
	f.quiet = true
	buf, at := make([]complex64, testBlock), sdr.Ticks(61000)
	allocations := testing.AllocsPerRun(1000, func() {
		if block, err := r.Receive(buf); err != nil || block.Events != 0 || r.Send(at, buf) != nil {
			t.Fatal(block, err)
		}
		at += testBlock
	})
	if allocations != 0 {
		t.Errorf("%g allocations a block", allocations)
	}
}

func TestClockKeepsTheSampleAtAnyTime(t *testing.T) {
	for _, c := range []clock{20e6, 20000000.02, 200e6 / 3} {
		for _, base := range []sdr.Ticks{0, 19999990, 1e12, 1.7e9 * 20e6} {
			for want := base; want < base+20; want++ {
				spec := c.time(want)
				if got, off := c.ticks(spec); got != want || !near(off, 0, 1e-6) || spec.fraction < 0 || spec.fraction > 1 {
					t.Fatalf("at %g Hz, %d became %+v and then %d%+g", c, want, spec, got, off)
				}
			}
		}
	}
}
