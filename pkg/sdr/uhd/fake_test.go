package uhd

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

// The tests run at 1 MS/s, so a tick is a microsecond.
const (
	testClock = clock(1e6)
	testBlock = 1000
	testLead  = 10000
	testStart = 50000 // what Start returns when the device's time is 0
)

var errGone = errors.New("gone")

// fake is a scripted library and device that logs the calls on its streams.
type fake struct {
	found   []string
	openErr error
	opened  []string
	closes  int

	// coerce may change a value that is set, by a key such as "TX rate".
	coerce            map[string]func(float64) float64
	rates             [2]float64
	zeroed, untracked bool

	mu       sync.Mutex
	sensors  [3][]string
	unlocked bool

	time      sdr.Ticks
	streaming bool
	rxAt      sdr.Ticks
	packets   []packet // returned before any samples
	reports   []report
	takes     []int // how many samples each next send takes
	gone      bool
	quiet     bool // no log, and so no allocation
	log       []string
}

func newFake() *fake {
	return &fake{
		found:   []string{"type=fake,serial=A1"},
		sensors: [3][]string{rx: {"lo_locked"}, tx: {"lo_locked"}, motherboard: {"ref_locked"}},
	}
}

func (f *fake) radio(t *testing.T, edit func(*Config)) *radio {
	cfg := Config{Args: "type=fake", SampleRateHz: float64(testClock), BlockSamples: testBlock}
	if edit != nil {
		edit(&cfg)
	}
	r := newRadio(cfg, f)
	r.lockPatience, r.sensorPeriod = 5*time.Millisecond, time.Millisecond
	t.Cleanup(func() {
		_ = r.Close()
		if f.closes != len(f.opened) {
			t.Errorf("%d devices opened, %d closed", len(f.opened), f.closes)
		}
	})
	return r
}

// started returns a radio that has received one block, with a lead of TX queued.
func started(t *testing.T) (*radio, *fake) {
	t.Helper()
	f := newFake()
	r := f.radio(t, nil)
	if at, err := r.Start(900e6); err != nil || at != testStart {
		t.Fatal(at, err)
	}
	send(t, r, testStart, testLead+testBlock)
	receive(t, r)
	f.expect(t, "start rx 50000", "burst 50000+11000")
	return r, f
}

func send(t *testing.T, r *radio, at sdr.Ticks, n int) {
	t.Helper()
	if err := r.Send(at, make([]complex64, n)); err != nil {
		t.Fatal(err)
	}
}

func receive(t *testing.T, r *radio) sdr.Block {
	t.Helper()
	block, err := r.Receive(make([]complex64, testBlock))
	if err != nil {
		t.Fatal(err)
	}
	return block
}

func only(e sdr.Event) sdr.Events { return sdr.Events(0).With(e) }

func (f *fake) expect(t *testing.T, want ...string) {
	t.Helper()
	if !slices.Equal(f.log, want) {
		t.Errorf("calls: %s\n want: %s", strings.Join(f.log, "; "), strings.Join(want, "; "))
	}
	f.log = nil
}

func (f *fake) note(call string) error {
	if f.gone {
		return errGone
	}
	f.log = append(f.log, call)
	return nil
}

func (f *fake) set(d direction, what string, value float64) float64 {
	if change := f.coerce[d.String()+" "+what]; change != nil {
		return change(value)
	}
	return value
}

func (f *fake) find(string) ([]string, error) { return f.found, nil }

func (f *fake) open(args string) (device, error) {
	if f.openErr != nil {
		return nil, f.openErr
	}
	f.opened = append(f.opened, args)
	return f, nil
}

func (f *fake) close() { f.closes++ }

func (f *fake) options(choice) ([]string, error) {
	return []string{"TX/RX", "RX2", "internal", "external"}, nil
}

func (f *fake) setRate(d direction, hz float64) error {
	f.rates[d] = f.set(d, "rate", hz)
	return nil
}

func (f *fake) choose(_ choice, value string) (string, error)      { return value, nil }
func (f *fake) rate(d direction) (float64, error)                  { return f.rates[d], nil }
func (f *fake) gainRange(direction) (float64, float64, error)      { return 0, 31.5, nil }
func (f *fake) setGain(d direction, db float64) (float64, error)   { return f.set(d, "gain", db), nil }
func (f *fake) frequencyRange(direction) (float64, float64, error) { return 400e6, 4400e6, nil }
func (f *fake) stopIQTracking() error                              { f.untracked = true; return nil }
func (f *fake) clearCommandTime() error                            { return nil }
func (f *fake) sensorNames(d direction) ([]string, error)          { return f.sensors[d], nil }
func (f *fake) zeroTimeAtPPS() error                               { f.zeroed = true; return nil }
func (f *fake) openStreams() error                                 { return nil }

func (f *fake) tune(d direction, centerHz, loHz float64) (tuning, error) {
	return tuning{f.set(d, "center", centerHz), f.set(d, "LO", loHz)}, nil
}

func (f *fake) sensor(d direction, name string) (bool, error) {
	if !slices.Contains(f.sensors[d], name) {
		panic("read a sensor that is not listed")
	}
	f.mu.Lock()
	defer f.mu.Unlock()
	return !f.unlocked, nil
}

func (f *fake) now() (timeSpec, error) {
	if f.gone {
		return timeSpec{}, errGone
	}
	return testClock.time(f.time), nil
}

func (f *fake) startRx(at timeSpec) error {
	f.rxAt, _ = testClock.ticks(at)
	f.streaming = true
	return f.note(fmt.Sprint("start rx ", f.rxAt))
}

func (f *fake) stopRx() error {
	f.streaming = false
	return f.note("stop rx")
}

func (f *fake) recv(buf []complex64, _ time.Duration) (p packet, err error) {
	switch {
	case f.gone:
		return packet{}, errGone
	case !f.streaming:
		return packet{code: rxTimeout}, nil
	case len(f.packets) > 0:
		p, f.packets = f.packets[0], f.packets[1:]
		return p, nil
	}
	p = packet{n: len(buf), timed: true, at: testClock.time(f.rxAt)}
	f.rxAt += sdr.Ticks(len(buf))
	f.time = max(f.time, f.rxAt)
	return p, nil
}

func (f *fake) take(n int) int {
	if len(f.takes) > 0 {
		n, f.takes = f.takes[0], f.takes[1:]
	}
	return n
}

func (f *fake) startBurst(at timeSpec, samples []complex64, _ time.Duration) (int, error) {
	ticks, _ := testClock.ticks(at)
	return f.take(len(samples)), f.note(fmt.Sprintf("burst %d+%d", ticks, len(samples)))
}

func (f *fake) continueBurst(samples []complex64, _ time.Duration) (int, error) {
	if f.quiet {
		return len(samples), nil
	}
	return f.take(len(samples)), f.note(fmt.Sprintf("more %d", len(samples)))
}

func (f *fake) endBurst(time.Duration) error { return f.note("end burst") }

func (f *fake) txReport(timeout time.Duration) (r report, err error) {
	if len(f.reports) > 0 {
		r, f.reports = f.reports[0], f.reports[1:]
	} else {
		f.time += testClock.span(timeout)
	}
	return r, nil
}
