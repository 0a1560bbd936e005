package sim

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
)

// Each of these tests sets one key of a clean radio to nil, and so measures its default.

func TestImageAndLeak(t *testing.T) {
	spec := cleanRadio()
	spec.ImageDBc, spec.LeakDBc = nil, nil
	r := alone(t, cabled(spec))
	for _, dbm := range []float64{10, -20} {
		y := r.loop(tone(64*20, 5, dbm))[128 : 64*18]
		wanted := squared(component(y, 5))
		near(t, "image, dBc", decibels(squared(component(y, -5))/wanted), -45, 0.05)
		near(t, "leak, dBc", decibels(squared(component(y, 0))/wanted), -50, 0.05)
	}
}

// amplified returns the transmitter's own output, before any filter.
func amplified(r *rig, x []complex64) (y []complex64) {
	for _, b := range r.radio.tx.process(0, x) {
		y = append(y, b.samples[:b.length]...)
	}
	return y
}

func TestAmplifier(t *testing.T) {
	spec := cleanRadio()
	spec.DistortionDBc = nil
	r := alone(t, cabled(spec))
	x := symbols(2000, 10, 1)
	y := amplified(r, x)
	_, distortion := fit(x, y)
	near(t, "distortion at 10 dBm, dBc", distortion, -32, 0.5)
	near(t, "power, dBm", rxDBm(y)+20+txFullScaleDBm, 10, 0.02)
	x = symbols(500, 0, 1)
	_, distortion = fit(x, amplified(r, x))
	below(t, "distortion at 0 dBm, dBc", distortion, -48)

	// It saturates and turns, where a polynomial would run away.
	soft := component(r.loop(tone(640, 3, -10))[128:512], 3)
	hard := component(r.loop(tone(640, 3, 25))[128:512], 3)
	near(t, "saturated power, dBm", decibels(squared(hard))-20+cableDB, 19, 1.5)
	near(t, "AM/PM, degrees", cmplx.Phase(hard/soft)/degree, 11, 2)

	spec.DistortionDBc, spec.DistortionAtDBm = new(-19.0), new(5.0)
	x = symbols(1000, 5, 2)
	_, distortion = fit(x, amplified(alone(t, cabled(spec)), x))
	near(t, "distortion as set, dBc", distortion, -19, 0.3)
}

func TestTransmitNoiseFollowsTheBurst(t *testing.T) {
	spec := cleanRadio()
	spec.TxNoiseDBc = nil
	r := alone(t, cabled(spec))
	loud, quiet := tone(20000, 4, 10), tone(20000, 4, -10)
	for _, x := range [][]complex64{loud, quiet} {
		_, noise := fit(x, amplified(r, x))
		near(t, "TX noise, dBc", noise, -60, 0.1)
	}
	y := r.loop(slices.Concat(loud, make([]complex64, 1000), quiet))
	below(t, "silence inside a Send, dBm", rxDBm(y[20100:20900]), -190)
	// The guard bins take away an eighth of white noise.
	_, noise := fit(quiet[100:19900], y[21100:40900])
	near(t, "TX noise received, dBc", noise, -60.55, 0.2)
}

func TestDroopAndDelay(t *testing.T) {
	spec := cleanRadio()
	spec.DroopDB, spec.DelaySamples = nil, new(77.3)
	r := alone(t, cabled(spec))
	for bin, wantDB := range map[float64]float64{0: 0, 26: -2, -26: -2} {
		h := component(r.loop(tone(640, bin, 0))[128:512], bin)
		near(t, fmt.Sprint("gain at subcarrier ", bin), decibels(squared(h))-20+cableDB, wantDB, 0.001)
		near(t, "phase", cmplx.Phase(h), -2*math.Pi*bin/64*0.3, 1e-4)
	}
	// Between the subcarriers the filter is not exact.
	h := component(r.loop(tone(640, 10.5, 0))[128:512], 10.5)
	near(t, "phase between subcarriers", cmplx.Phase(h), -2*math.Pi*10.5/64*0.3, 1e-3)
}

func TestSeedsDrawTheUnknowns(t *testing.T) {
	delays, phases := []float64{}, map[int]bool{}
	for seed := range int64(30) {
		scene := cabled(RadioSpec{})
		scene.Seed = seed
		r := alone(t, scene)
		truth := r.Truth()
		delays = append(delays, truth.LoopDelaySamples)
		if math.Abs(truth.CarrierPPM) > 20 || math.Abs(truth.ClockPPM) > 20 || truth.Ticks != r.now {
			t.Errorf("seed %d draws %+v", seed, truth)
		}
		if seed > 0 {
			continue
		}
		for range 8 {
			r.now = must(r.Radio().Start(900e6))
			phases[int(cmplx.Phase(component(r.loop(tone(640, 1, 0))[128:512], 1))/degree)] = true
		}
	}
	near(t, "shortest delay", slices.Min(delays), 35, 15)
	near(t, "longest delay", slices.Max(delays), 185, 15)
	if len(phases) < 7 {
		t.Errorf("eight starts give the phases %v", phases)
	}
}

func TestReceiver(t *testing.T) {
	r := alone(t, ReferenceScene())
	y := r.receive(200000)
	dc := component(y, 0)
	near(t, "DC, dBm", decibels(squared(dc))-20, -65, 5)
	for i, v := range y {
		if level := float64(real(v)) * 8192; level != math.Round(level) {
			t.Fatalf("%v is not a 14-bit value", v)
		}
		y[i] -= complex64(dc)
	}
	near(t, "noise, dBm", rxDBm(y), -85, 0.07)
	near(t, "noise against the truth", rxDBm(y), r.Truth().NoiseDBm, 0.03)

	// Uncancelled, 20 dBm is far over full scale.
	r.ResetInput(-15)
	var largest float32
	for _, v := range r.loop(tone(20000, 3, 20)) {
		largest = max(largest, real(v), -real(v), imag(v), -imag(v))
	}
	truth := r.Truth()
	near(t, "clip level", float64(largest), 1, 0)
	near(t, "TX power, dBm", truth.TxPowerDBm, 20, 0.01)
	near(t, "peak input, dBm", truth.PeakInputDBm, 18.5-truth.RFSICDB, 2.5)
	near(t, "time over the limit, ms", truth.OverLimit.Seconds()*1e3, 1, 0.01)
	r.pass(1000)
	r.ResetInput(-15)
	r.loop(tone(2000, 3, -20))
	if truth := r.Truth(); truth.OverLimit != 0 || truth.PeakInputDBm > -25 {
		t.Errorf("a weak tone gives %v dBm and %v", truth.PeakInputDBm, truth.OverLimit)
	}
}

var referenceOptimum = canceller.Setting{{Att: 5, Phase: 252, CF: 15, CQ: 28}, {Att: 20, Phase: 136, CF: 1, CQ: 30}}

func TestSamplesAgreeWithTheTruth(t *testing.T) {
	scene := ReferenceScene()
	scene.Nodes[0].Radio, scene.Nodes[0].NoiseDBm, scene.Nodes[0].TapErrors = cleanRadio(), new(-200.0), nil
	r := alone(t, scene)
	ok(t, r.SetRegisters(referenceOptimum))
	truth := r.Truth()
	near(t, "RF cancellation, dB", truth.RFSICDB, 57.51, 0.01)

	x := symbols(1, 10, 3)
	y := r.loop(slices.Repeat(x, 4))[128:192]
	miss := make([]complex128, 52)
	for i, k := range subcarriers() {
		measured := component(y, float64(k)) / component(x, float64(k)) * complex(amplitude(-20-txFullScaleDBm), 0)
		miss[i] = measured - (truth.Channel[i] - truth.Canceller[i])
	}
	below(t, "samples against the truth, dB", -canceller.LossDB(miss), -140)
}

func TestOutputIgnoresHowItIsRead(t *testing.T) {
	scene := ReferenceScene()
	scene.Nodes[0].Drift = Drift{PathDeg: 10, PeriodS: new(10.0)}
	run := func(block int) (y []complex64) {
		r := alone(t, scene)
		r.send(symbols(400, -20, 1))
		must(r.Board().Apply(referenceOptimum))
		for len(y) < 30000 {
			y = append(y, r.receive(block)...)
		}
		return y[:30000]
	}
	if !slices.Equal(run(2048), run(333)) {
		t.Error("the samples depend on the size of the reads")
	}
}

func TestLateSamplesAreDropped(t *testing.T) {
	r := alone(t, cabled(cleanRadio()))
	ok(t, r.Radio().Send(r.now+sendAhead-1000, tone(2000, 1, 0)))
	y := r.receive(sendAhead + 1000)
	if !r.events.Has(sdr.TxLate) {
		t.Error("no event")
	}
	below(t, "the late part, dBm", rxDBm(y[:sendAhead]), -190)
	near(t, "the rest, dBm", rxDBm(y[sendAhead+100:]), -cableDB, 0.01)
}

func TestBadSamplesStayFinite(t *testing.T) {
	r := alone(t, cabled(RadioSpec{}))
	x := tone(999, 1, 0)
	x[5], x[500], x[998] = complex64(cmplx.NaN()), complex64(cmplx.Inf()), 1e30
	near(t, "power, dBm", rxDBm(r.loop(x)), -cableDB, 1)
}

func TestStop(t *testing.T) {
	r := alone(t, cabled(cleanRadio()))
	r.send(tone(50000, 1, 0))
	r.receive(leadSamples + 100)
	ok(t, r.Radio().Stop())
	if _, err := r.Radio().Receive(make([]complex64, 8)); err == nil || r.Radio().Send(r.now+leadSamples, tone(8, 1, 0)) == nil {
		t.Error("a stopped radio streams")
	}
	if until := r.now + 10; r.skip(until) != until {
		t.Error("a stopped radio does not skip")
	}
	r.now = must(r.Radio().Start(900e6))
	below(t, "queued samples after a restart, dBm", rxDBm(r.receive(20000)), -190)
	near(t, "new samples, dBm", rxDBm(r.loop(tone(999, 1, 0))[99:900]), -cableDB, 0.01)
	if _, err := r.Radio().Start(math.NaN()); !errors.Is(err, sdr.ErrPermanent) {
		t.Errorf("a centre of NaN gives %v", err)
	}
}

func TestSteadyStateDoesNotAllocate(t *testing.T) {
	if testing.Short() {
		t.Skip("the race detector makes pools forget")
	}
	r := alone(t, ReferenceScene())
	x, y := symbols(32, 10, 1), make([]complex64, blockSamples)
	allocations := testing.AllocsPerRun(200, func() {
		r.send(x)
		r.now = must(r.Radio().Receive(y)).At + blockSamples
	})
	near(t, "allocations a block", allocations, 0, 0)
}
