package sim

import (
	"fmt"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/sdr"
)

func pair(a, b RadioSpec, paths ...Path) Scene {
	quiet := new(-150.0)
	return Scene{
		Nodes: []NodeSpec{{Board: NoBoard, NoiseDBm: quiet, Radio: a}, {Board: NoBoard, NoiseDBm: quiet, Radio: b}},
		Links: []Link{{Between: []string{"a", "b"}, LossDB: new(50.0), Paths: paths}},
	}
}

// across sends x from the first node to the second once the first has waited, and
// returns the middle of what arrives, with its time on the second's clock.
func across(t *testing.T, scene Scene, wait time.Duration, x []complex64) (y []complex64, at int64) {
	t.Helper()
	_, rigs := start(t, scene, Options{})
	each(rigs, func(r *rig) {
		if r.index == 0 {
			r.pass(int64(wait / samplePeriod))
			r.send(x)
			r.pass(leadSamples + int64(len(x)))
		} else {
			r.skip(math.MaxInt64)
			r.receive(wakeBefore + 500)
			at = int64(r.now - r.origin)
			y = r.receive(len(x) - 1000)
		}
		must(0, r.Radio().Close())
	})
	return y, at
}

func TestOffsetsStayExactForADay(t *testing.T) {
	a, b := cleanRadio(), cleanRadio()
	a.CarrierPPM, a.ClockPPM, b.CarrierPPM, b.ClockPPM = new(20.0), new(-20.0), new(-15.0), new(20.0)
	b.DelaySamples = new(51.0)
	for _, wait := range []time.Duration{0, 24 * time.Hour} {
		for _, bin := range []float64{-26, 3, 17} {
			y, at := across(t, pair(a, b), wait, tone(60000, bin, 0))
			want := make([]complex64, len(y))
			for i := range want {
				sent := float64(at+int64(i))*(1-20e-6)/(1+20e-6) - float64(wait/samplePeriod+leadSamples) - 40.5
				seconds := float64(at+int64(i)) / (sampleRateHz * (1 + 20e-6))
				want[i] = complex64(polar(20-50, 2*math.Pi*(bin/64*sent+math.Mod(900e6*35e-6*seconds, 1))))
			}
			gain, left := fit(want, y)
			what := fmt.Sprintf("after %v, subcarrier %g: ", wait, bin)
			below(t, what+"error, dBc", left, -52)
			below(t, what+"gain and phase, dB", decibels(squared(gain-1)), -52)
		}
	}
}

func TestMultipathAndDroopOnALink(t *testing.T) {
	spec := cleanRadio()
	spec.DroopDB = nil
	paths := []Path{{}, {GainDB: -6, DelayNS: 330, PhaseDeg: 50}}
	mean := 0.0
	for _, h := range pathResponse(paths, band(900e6)) {
		mean += squared(h) / 52
	}
	for bin, droopDB := range map[float64]float64{0: 0, 26: 2, -26: 2} {
		y, _ := across(t, pair(spec, spec, paths...), 0, tone(2000, bin, 0))
		h := 1 + cmplx.Rect(amplitude(-6), 50*degree-2*math.Pi*bin/64*6.6)
		near(t, fmt.Sprint("dBm at subcarrier ", bin), rxDBm(y), -50+decibels(squared(h)/mean)-droopDB, 0.03)
	}
}

func TestDefaultSceneLinksAt30dB(t *testing.T) {
	scene := DefaultScene()
	scene.Nodes[1].Radio.DCDBm = new(-300.0)
	y, _ := across(t, scene, 0, symbols(500, 10, 1))
	// The droop takes 1 dB on average.
	near(t, "SNR, dB", rxDBm(y)+85, 29.1, 0.3)
}

func TestSkipStopsForAudibleBursts(t *testing.T) {
	scene := pair(cleanRadio(), cleanRadio())
	scene.Nodes[1].NoiseDBm = new(-85.0)
	_, rigs := start(t, scene, Options{})
	a, b := rigs[0], rigs[1]
	const faint, loud = 10000, 50000
	ok(t, a.Radio().Send(a.now+faint, tone(1000, 1, -56)))
	ok(t, a.Radio().Send(a.now+loud, tone(1000, 1, -54)))
	zero := b.now
	each(rigs, func(r *rig) {
		if r == a {
			near(t, "own wake", float64(r.skip(r.now+1e9)-r.origin), faint-wakeBefore, 0)
			r.pass(2 * loud)
			must(0, r.Radio().Close())
			return
		}
		near(t, "wake", float64(r.skip(zero+1e9)-zero), loud-wakeBefore, 0)
		r.receive(wakeBefore + 1000 + ringAfter - 1)
		near(t, "while it rings", float64(r.skip(zero+1e9)-zero), loud+1000+ringAfter-1, 0)
		r.receive(1)
		near(t, "afterwards", float64(r.skip(zero+1e9)-zero), 1e9, 0)
	})
}

func TestRadiosTunedApartHearNothing(t *testing.T) {
	_, rigs := start(t, pair(cleanRadio(), cleanRadio()), Options{})
	must(rigs[0].Radio().Start(930e6))
	rigs[0].send(tone(9000, 1, 0))
	below(t, "dBm", rxDBm(rigs[1].receive(12000)), -140)
}

// Three nodes send, skip and listen at random. Whatever the scheduler does, each must see the same.
func TestRunsRepeat(t *testing.T) {
	scene := DefaultScene()
	scene.Nodes = append(scene.Nodes, NodeSpec{Board: NoBoard})
	scene.Links = append(scene.Links, Link{Between: []string{"c", "b"}, LossDB: new(70.0)})
	x := symbols(40, -10, 1)
	run := func() (seen [3][]complex128) {
		_, rigs := start(t, scene, Options{})
		each(rigs, func(r *rig) {
			random := rand.New(rand.NewPCG(uint64(r.index), 0))
			for range 300 {
				if random.IntN(8) == 0 {
					r.send(x[:1+random.IntN(len(x))])
					r.receive(len(x))
				}
				if rand.IntN(20) == 0 {
					time.Sleep(100 * time.Microsecond)
				}
				r.skip(r.now + sdr.Ticks(random.IntN(100000)))
				seen[r.index] = append(seen[r.index], complex(float64(r.now), rxDBm(r.receive(1+random.IntN(1000)))))
			}
			if r.events != 0 {
				t.Errorf("node %s has events %b", r.Name(), r.events)
			}
			must(0, r.Radio().Close())
		})
		return seen
	}
	first := run()
	for range 4 {
		for i, again := range run() {
			if !slices.Equal(again, first[i]) {
				t.Fatalf("node %d saw another run", i)
			}
		}
	}
}

func TestBurstsAreRecycled(t *testing.T) {
	_, rigs := start(t, DefaultScene(), Options{})
	x := symbols(4, 0, 1)
	each(rigs, func(r *rig) {
		for range 500 {
			if r.index == 0 {
				r.send(x)
			}
			r.pass(sampleRateHz)
		}
		must(0, r.Radio().Close())
	})
	below(t, "bursts kept", float64(len(rigs[0].bursts)), 2)
}

func TestCloseUnblocks(t *testing.T) {
	scene := DefaultScene()
	scene.Nodes = append(scene.Nodes, NodeSpec{}) // which nobody drives
	w, rigs := start(t, scene, Options{})
	defer time.AfterFunc(10*time.Millisecond, w.Close).Stop()
	each(rigs[:2], func(r *rig) {
		var err error
		for err == nil {
			if r.index == 0 {
				_, err = r.Radio().Receive(make([]complex64, 1000))
			} else {
				_, err = r.Radio().(sdr.Virtual).Skip(r.now + 1e9)
			}
		}
		below(t, "samples ahead of the idle node", float64(r.Truth().Time/samplePeriod), sendAhead+1)
	})
	if _, err := rigs[0].Board().Apply(referenceOptimum); err == nil {
		t.Error("a closed world takes a write")
	}
}

func TestPositions(t *testing.T) {
	scene := pair(cleanRadio(), cleanRadio())
	scene.Links = nil
	w, _ := start(t, scene, Options{})
	saved := must(w.Link("a", "b"))
	loss := func(what string, want float64) { t.Helper(); near(t, what, must(w.LinkLoss("b", "a")), want, 0.01) }
	loss("apart", 300)
	ok(t, w.SetPosition("a", []float64{1, 1}))
	ok(t, w.SetPosition("b", []float64{7, 9}))
	loss("free space at 10 m", 51.53)
	ok(t, w.SetLineOfSight("a", "b", false))
	loss("behind a wall", 71.53)
	ok(t, w.SetLinkLoss("a", "b", 40))
	loss("as set", 40)
	if w.SetLinkLoss("a", "b", math.NaN()) == nil || w.SetLinkLoss("a", "z", 1) == nil || w.SetPosition("a", []float64{1}) == nil {
		t.Error("a bad change is taken")
	}
	loss("after refusals", 40)
	ok(t, w.SetLink(saved))
	loss("restored", 51.53)

	scene.Nodes[0].PositionM, scene.Nodes[1].PositionM = must(w.Position("a")), must(w.Position("b"))
	y, _ := across(t, scene, 0, tone(2000, 1, 0))
	near(t, "received, dBm", rxDBm(y), -51.53, 0.02)
}
