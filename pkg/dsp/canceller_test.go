package dsp_test

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/internal/vec"
)

// drift multiplies RX, from the end of the first burst, by a changing gain.
func (l *link) drift(gain func(n float64) complex128) {
	for i := burst; i < len(l.rx); i++ {
		l.rx[i] = (l.rx[i]-l.noise[i]-dc)*complex64(gain(float64(i-burst))) + l.noise[i] + dc
	}
}

func TestOutputDoesNotDependOnBlockCuts(t *testing.T) {
	l := nodeLink(1, 20000, echotest.Minus32dBc, 45)
	l.cfg.ClipLevel = 5
	l.drift(func(n float64) complex128 { return cmplx.Rect(1, 1e-6*n) })
	clear(l.tx[9000:11500])
	clear(l.rx[13000:13300])
	l.rx[15000], l.tx[16000], l.rx[17000] = nan, nan, 6
	m := l.train(t, burst)
	rng := rand.New(rand.NewPCG(1, 1))
	vec.EachTier(func(tier string) {
		whole, want := l.canceller(m), make([]complex64, len(l.rx))
		whole.Process(want, l.tx, l.rx)
		for _, longest := range []int{1, 7, 100, 3000} {
			c, got := l.canceller(m), slices.Clone(l.rx)
			for at := 0; at < len(got); {
				end := min(at+rng.IntN(longest+1), len(got))
				tx, _ := l.block(at, end)
				c.Process(got[at:end], tx, got[at:end])
				at = end
			}
			if !slices.Equal(got, want) || c.Counters() != whole.Counters() {
				t.Errorf("%s: blocks of up to %d change the result", tier, longest)
			}
		}
	})
}

func TestTrackingUsesOnlyThePast(t *testing.T) {
	for _, at := range []int{6400, 6401, 6463, 7000} {
		l := nodeLink(1, 8000, echotest.Minus32dBc, 45)
		m := l.train(t, burst)
		before := l.tracked(m)
		const nudge = 0.01
		l.rx[at] += nudge
		clear(l.rx[at+1:])
		after := l.tracked(m)
		if !slices.Equal(before[:at], after[:at]) {
			t.Errorf("RX from %d on changed the output before it", at)
		}
		if moved := after[at] - before[at]; cmplx.Abs(complex128(moved-nudge)) > 1e-6 {
			t.Errorf("sample %d moved by %v: it took part in its own estimate", at, moved)
		}
	}
}

func TestTrackingFollowsDrift(t *testing.T) {
	for _, c := range []struct {
		name    string
		gain    func(n float64) complex128
		peerDB  float64 // above the noise
		limitDB float64
	}{
		{"slow turn", func(n float64) complex128 { return cmplx.Rect(1, 1e-6*n) }, -100, 0.15},
		{"slow turn under a peer", func(n float64) complex128 { return cmplx.Rect(1, 1e-6*n) }, 15, 0.8},
		{"fast turn", func(n float64) complex128 { return cmplx.Rect(1, 2e-5*n) }, -100, 0.3},
		{"sway", func(n float64) complex128 { return complex(1+0.03*math.Sin(n/4000), 0) }, -100, 0.3},
		{"step", func(float64) complex128 { return 0.5i }, -100, 0.15},
		{"step under a peer", func(float64) complex128 { return 0.5i }, 15, 0.3},
	} {
		l := nodeLink(1, 60000, echotest.Minus32dBc, 45)
		l.drift(c.gain)
		peer := make([]complex64, len(l.rx))
		echotest.Add(peer[burst:], l.OFDM(len(peer)-burst, 1), c.peerDB-45)
		echotest.Add(l.rx, peer, 0)
		out := l.tracked(l.train(t, burst))
		const settled = 20000
		atMost(t, c.name+": rise", echotest.ErrorDB(out[settled:], peer[settled:])-echotest.DB(l.noise), c.limitDB)
	}
}

// Both ends send frames at the same moment with the same preamble, which for a
// while looks like a change in the echo.
func TestTrackingLeavesAPeerAlone(t *testing.T) {
	const n, frame, preamble = 80000, 3000, 400
	for _, oversampling := range []int{1, 4} {
		for _, peerDB := range []float64{0, 6, 15, 30, 50} {
			s := echotest.New(1)
			tx, peer := s.OFDM(n, oversampling), make([]complex64, n)
			for at := burst; at+frame < n; at += frame + 1111 {
				echotest.Add(peer[at:], slices.Concat(tx[at:at+preamble], s.OFDM(frame-preamble, oversampling)), peerDB-40)
			}
			l := newLink(s, tx, s.AfterRF(echotest.Amplify(tx, echotest.Minus32dBc)), 40)
			m := l.train(t, burst)
			frozen := echotest.DB(l.frozen(m))
			echotest.Add(l.rx, peer, 0)
			atMost(t, fmt.Sprintf("%dx, peer at %v dB: cost of tracking", oversampling, peerDB), echotest.ErrorDB(l.tracked(m), peer)-frozen, 0.1)
		}
	}
}

func TestTroubleIsCountedAndDoesNoHarm(t *testing.T) {
	const from, to = 6010, 8000
	inf := complex(0, float32(math.Inf(1)))
	fill := func(x []complex64, v complex64) { copy(x, slices.Repeat([]complex64{v}, len(x))) }
	for _, c := range []struct {
		name  string
		spoil func(tx, rx []complex64)
		want  dsp.Counters
	}{
		{"TX silent", func(tx, rx []complex64) { clear(tx[100 : len(tx)-100]); fill(rx, dc) }, dsp.Counters{Silences: 1}},
		{"RX silent", func(_, rx []complex64) { clear(rx) }, dsp.Counters{Silences: 1}},
		{"clipping", func(_, rx []complex64) { fill(rx, 9) }, dsp.Counters{Clips: 1}},
		{"NaN in RX", func(_, rx []complex64) { fill(rx, nan) }, dsp.Counters{NonFinite: 1}},
		{"NaN and infinity in TX", func(tx, _ []complex64) { tx[100], tx[900] = nan, inf }, dsp.Counters{NonFinite: 2}},
		{"spike in TX", func(tx, _ []complex64) { tx[100] = 1e6 }, dsp.Counters{}},
	} {
		l := nodeLink(1, 12000, echotest.Minus32dBc, 45)
		l.cfg.ClipLevel = 9
		canceller, out := l.canceller(l.train(t, burst)), make([]complex64, len(l.rx))
		c.spoil(l.block(from, to))
		canceller.Process(out, l.tx, l.rx)
		if mean, _ := dsp.Power(out); math.IsNaN(mean) {
			t.Errorf("%s: NaN in the output", c.name)
		}
		if got := canceller.Counters(); got != c.want {
			t.Errorf("%s: counted %+v, want %+v", c.name, got, c.want)
		}
		atMost(t, c.name+": rise just after", l.riseDB(out, to+80), 0.15)
	}
}

func TestGaps(t *testing.T) {
	l := nodeLink(1, 20000, echotest.Minus32dBc, 45)
	c, out := l.canceller(l.train(t, burst)), make([]complex64, len(l.rx))
	process := func(from, to, slip int) {
		tx, _ := l.block(from+slip, to+slip)
		c.Process(out[from:to], tx, l.rx[from:to])
	}
	process(0, 5001, 0)
	c.Gap()
	process(6000, 9000, 0)
	atMost(t, "rise after a gap", l.riseDB(out[:9000], 6000), 0.15)
	if got := c.Counters(); got != (dsp.Counters{Gaps: 1}) {
		t.Errorf("counted %+v", got)
	}
	process(9000, 12000, 500)
	process(12000, 20000, 0)
	atMost(t, "rise after an unannounced slip is mended", l.riseDB(out, 15000), 0.2)
}

func TestIdleRemovesDC(t *testing.T) {
	l := nodeLink(1, 10000, echotest.Minus32dBc, 45)
	m := l.train(t, burst)
	clear(l.tx)
	for i, v := range l.noise {
		l.rx[i] = v + 0.05i
	}
	atMost(t, "rise", l.riseDB(l.tracked(m), 2000), 0.05)
}

func TestNoModelAndFreeze(t *testing.T) {
	l := nodeLink(1, 10000, echotest.Minus32dBc, 45)
	l.drift(func(float64) complex128 { return 1.1 })
	if !slices.Equal(l.tracked(nil), l.rx) {
		t.Error("without a model, RX was changed")
	}
	m := l.train(t, burst)
	c, out := l.canceller(m), make([]complex64, len(l.rx))
	c.Freeze()
	c.Process(out, l.tx, l.rx)
	if !slices.Equal(out, l.frozen(m)) {
		t.Error("a frozen canceller differs from its model")
	}
}

func TestSamplePathDoesNotAllocate(t *testing.T) {
	l := nodeLink(1, 5000, echotest.Minus32dBc, 45)
	m := l.train(t, burst)
	c, out := l.canceller(nil), make([]complex64, len(l.rx))
	if n := testing.AllocsPerRun(3, func() { c.Install(m); c.Process(out, l.tx, l.rx); c.Gap() }); n != 0 {
		t.Errorf("%v allocations", n)
	}
}
