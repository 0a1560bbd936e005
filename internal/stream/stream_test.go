package stream

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"strings"
	"sync/atomic"
	"testing"
	"time"

	"go.uber.org/goleak"
	"go.uber.org/zap"

	"github.com/fded-project/fded/internal/common/units"
	"github.com/fded-project/fded/internal/mac"
	"github.com/fded-project/fded/internal/servo/probe"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/phy"
	"github.com/fded-project/fded/pkg/sdr"
)

func TestMain(m *testing.M) { goleak.VerifyTestMain(m) }

const (
	block, lead, delay = 2048, 8 * 2048, 100
	kept               = 1 << 19
)

// wire is a radio whose receiver hears its transmitter, delayed and scaled, and one other signal.
type wire struct {
	now     sdr.Ticks
	sent    []complex64 // by time, modulo kept
	sends   int
	echo    complex64
	other   func(sdr.Ticks) complex64
	events  sdr.Events
	stopped atomic.Bool
}

func (*wire) Info() sdr.Info {
	return sdr.Info{SampleRateHz: 20e6, BlockSamples: block, LeadSamples: lead}
}
func (w *wire) Start(float64) (sdr.Ticks, error) { return w.now, nil }
func (w *wire) Stop() error                      { w.stopped.Store(true); return nil }
func (*wire) Close() error                       { return nil }

func (w *wire) Send(at sdr.Ticks, samples []complex64) error {
	w.sends++
	copy(w.sent[at%kept:], samples)
	return nil
}

func (w *wire) Receive(buf []complex64) (sdr.Block, error) {
	b := sdr.Block{At: w.now, N: len(buf), Events: w.events}
	for i := range buf {
		v := w.echo * w.sent[(w.now+kept-delay)%kept]
		if w.other != nil {
			v += w.other(w.now)
		}
		buf[i], w.now = complex(min(max(real(v), -1), 1), min(max(imag(v), -1), 1)), w.now+1
	}
	w.events = 0
	return b, nil
}

// power is the mean of what was sent between two times.
func (w *wire) power(from, to sdr.Ticks) float64 {
	mean, _ := dsp.Power(w.sent[from:to])
	return mean
}

// chatter sends long frames back to back.
type chatter struct {
	frame   []byte
	deliver func()
}

func (c *chatter) Next(from, until sdr.Ticks) (mac.Burst, bool) {
	return mac.Burst{At: from, MCS: phy.Slowest, Frame: c.frame}, from < until
}
func (*chatter) Advance(sdr.Ticks) {}
func (*chatter) Decoded(sdr.Ticks) {}
func (*chatter) Notice() sdr.Ticks { return mac.Never }

func (c *chatter) Deliver(*phy.Frame, sdr.Ticks) bool {
	if c.deliver != nil {
		c.deliver()
	}
	return true
}

type bench struct {
	*Stream
	t      *testing.T
	wire   *wire
	frames *chatter
	orders Orders
}

func newBench(t *testing.T, frameGain float32) *bench {
	b := &bench{t: t, wire: &wire{sent: make([]complex64, kept), echo: 0.01}, frames: &chatter{frame: make([]byte, 1500)}}
	_, _ = rand.NewChaCha8([32]byte{}).Read(b.frames.frame)
	var err error
	if b.Stream, err = New(b.wire, b.frames); err != nil {
		t.Fatal(err)
	}
	b.path.reset(0, true)
	b.orders = Orders{MaxGain: 0.1, FrameGain: frameGain, DelaySamples: delay, DelayKnown: true, PeakLimit: 3, Listening: true}
	return b
}

func (b *bench) steps(count int) Reading {
	b.t.Helper()
	b.Order(b.orders)
	for range count {
		if err := b.Step(); err != nil {
			b.t.Fatal(err)
		}
	}
	return b.Read()
}

func (b *bench) submit(j *Job) *Job {
	if err := b.Submit(j); err != nil {
		b.t.Fatal(err)
	}
	return j
}

// expectSilenceFrom checks that the frames ran up to a time, and that nothing followed.
func (b *bench) expectSilenceFrom(at sdr.Ticks) {
	b.t.Helper()
	b.steps(30)
	if before, after := b.wire.power(at-2*block, at-block), b.wire.power(at, at+20*block); before == 0 || after != 0 {
		b.t.Errorf("the power sent is %g before the cut and %g after", before, after)
	}
}

func TestSeveralJobsAreInFlightAtOnce(t *testing.T) {
	b, signal := newBench(t, 0), probe.Filler(1, 3000)
	var jobs []*Job
	for i := range 4 {
		at := sdr.Ticks(lead + 3500*i)
		jobs = append(jobs, b.submit(&Job{At: at, Latest: at, Signal: signal, Gain: 0.02 * float32(i+1), RX: make([]complex64, 3000)}))
	}
	b.steps(lead/block + 7)
	for i, j := range jobs {
		want := complex(0.0002*float32(i+1), 0) * signal[1234]
		if !j.Done() || j.Spoiled || cmplx.Abs(complex128(j.RX[1234]-want)) > 1e-7 {
			t.Errorf("job %d: done %v, spoiled %v, with %v for %v", i, j.Done(), j.Spoiled, j.RX[1234], want)
		}
	}
}

func TestALateSoundingIsSpoiledAndNotSent(t *testing.T) {
	b := newBench(t, 0)
	at := b.steps(2).Now + lead - 2*block
	j := b.submit(&Job{At: at, Latest: at + 200, Signal: probe.Filler(1, 3000), Gain: 0.1, RX: make([]complex64, 3000)})
	if b.steps(20); !j.Done() || !j.Spoiled || b.wire.power(0, kept) != 0 {
		t.Errorf("done %v, spoiled %v, and a power of %g was sent", j.Done(), j.Spoiled, b.wire.power(0, kept))
	}
}

func TestOwnOverloadCutsTheTransmitterUntilAnswered(t *testing.T) {
	for name, c := range map[string]struct {
		echo      complex64
		peakLimit float64
		known     bool
	}{"clipping": {30, 3, true}, "the input limit": {2, 0.05, true}, "before the delay is known": {30, 3, false}} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, 0.1)
			b.orders.PeakLimit, b.orders.DelayKnown = c.peakLimit, c.known
			at := b.steps(12).Now
			b.wire.echo = c.echo
			b.expectSilenceFrom(at + lead)
			r := b.Read()
			if r.Cuts.Overloads != 1 || r.NeighbourOverloads != 0 {
				t.Errorf("%+v, and %d by neighbours", r.Cuts, r.NeighbourOverloads)
			}
			b.wire.echo, b.orders.Answered = 0.01, r.Cuts
			if b.steps(4); b.wire.power(r.Now+lead, r.Now+lead+block) == 0 {
				t.Error("nothing is sent after the cut was answered")
			}
		})
	}
}

func TestANeighboursOverloadCutsNothing(t *testing.T) {
	// Every fourth subcarrier is a line of the short training field, which a tone resembles most.
	for _, subcarrier := range []float64{4, -12, 7, 10.3} {
		b := newBench(t, 0.1)
		b.frames.frame = b.frames.frame[:10]
		b.steps(12)
		b.wire.other = func(at sdr.Ticks) complex64 { return complex64(cmplx.Rect(2, 2*math.Pi*subcarrier/64*float64(at))) }
		r := b.steps(100)
		if r.Cuts.Overloads != 0 || r.NeighbourOverloads != 1 || math.Abs(64*r.Neighbours.Offset-subcarrier) > 0.3 {
			t.Errorf("subcarrier %g: %+v, %d by neighbours, %+v", subcarrier, r.Cuts, r.NeighbourOverloads, r.Neighbours)
		}
	}
}

func TestAStreamEventCutsTheTransmitterAndSpoilsJobs(t *testing.T) {
	b := newBench(t, 0.1)
	at := b.steps(12).Now
	j := b.submit(&Job{At: at, RX: make([]complex64, 3*block)})
	for range 3 {
		b.wire.events = b.wire.events.With(sdr.TxLate)
		b.steps(1)
	}
	b.expectSilenceFrom(at + lead)
	if r := b.Read(); r.Cuts.Restarts != 1 || r.Events[sdr.TxLate] != 3 || !j.Done() || !j.Spoiled {
		t.Errorf("%+v after %d events; the job is spoiled: %v", r.Cuts, r.Events[sdr.TxLate], j.Spoiled)
	}
}

func TestALowerCeilingCutsWhatHasBegun(t *testing.T) {
	for name, frameGain := range map[string]float32{"a frame": 0.1, "a job": 0} {
		t.Run(name, func(t *testing.T) {
			b := newBench(t, frameGain)
			if frameGain == 0 {
				b.submit(&Job{Signal: probe.Filler(1, 100*block), Gain: 0.1})
			}
			at := b.steps(5).Now
			b.orders.MaxGain = 0.09
			b.expectSilenceFrom(at + lead - block)
		})
	}
}

func TestARadioThatMayNotTransmitIsGivenNothing(t *testing.T) {
	b := newBench(t, 0.1)
	b.path.reset(0, false)
	j := b.submit(&Job{Signal: probe.Filler(1, 100), Gain: 0.01})
	if b.steps(20); b.wire.sends != 0 || !j.Spoiled {
		t.Errorf("%d sends; the job is spoiled: %v", b.wire.sends, j.Spoiled)
	}
}

func TestAPanicInTheDecoderTurnsTheTransmitterOff(t *testing.T) {
	b := newBench(t, 0.1)
	b.frames.deliver = func() { panic("a bug") }
	b.Order(b.orders)
	b.Start(0, true, zap.NewNop())
	defer b.Stop(zap.NewNop())
	select {
	case <-b.Signal():
	case <-time.After(time.Minute):
	}
	if err := b.Err(); err == nil || !strings.Contains(err.Error(), "the decoder failed: a bug") || !b.wire.stopped.Load() {
		t.Errorf("radio stopped: %v; error: %v", b.wire.stopped.Load(), err)
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	b := newBench(t, 0.1)
	b.OpenTap()
	b.submit(&Job{At: 100 * block, Signal: probe.Filler(1, 3000), Gain: 0.1, Every: 9000})
	b.steps(60)
	if allocations := testing.AllocsPerRun(1, func() { b.steps(50) }); allocations != 0 {
		t.Errorf("%g allocations in 50 steps", allocations)
	}
}

func TestATapMarksWhatItsReaderMissed(t *testing.T) {
	b := newBench(t, 0.1)
	tap := b.OpenTap()
	held := cap(tap.full)
	b.steps(held + 3)
	for range held {
		tap.free <- <-tap.full
	}
	b.steps(1)
	got := <-tap.full
	if got.Gap != 3*block || got.At != sdr.Ticks((held+3)*block) || got.RX[5] != 0.01*got.TX[5] || b.OpenTap() != nil {
		t.Errorf("a gap of %d at %d, with RX %v for TX %v", got.Gap, got.At, got.RX[5], got.TX[5])
	}
}

func TestRadioTimeAllowsForSamplesThatWaitInBuffers(t *testing.T) {
	c, zero := hostClock{rate: units.DefaultSampleRate}, time.Unix(1, 0)
	r := Reading{Lead: 200_000}
	for ms := range 30 {
		r.Now = sdr.Ticks(20_000 * ms)
		c.note(r.Now, r.Lead, zero.Add(time.Duration(ms)*time.Millisecond))
	}
	// The host has stalled for 4 ms since the last block, and then for longer than the lead.
	if got := c.latest(&r, zero.Add(33*time.Millisecond)); got != 20_000*33+10_000 {
		t.Errorf("after a stall the radio is at %d", got)
	}
	if got := c.latest(&r, zero.Add(time.Second)); got != r.Now+r.Lead {
		t.Errorf("after a long stall the radio is at %d", got)
	}
}
