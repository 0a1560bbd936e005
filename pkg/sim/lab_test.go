package sim

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/canceller"
)

func labScene() Scene { return must(LoadScene("../../scenes/lab.toml")) }

// txToRx is the gain in dB from TX to RX full scale.
const txToRx = txFullScaleDBm + 20

func TestMovingPathsFollowTheirLaw(t *testing.T) {
	// Someone at 1 m, who changes the echo by -110 dB in a few microseconds.
	moving := []Path{{GainDB: -38, DopplerHz: 6}, {GainDB: -50, PhaseDeg: 110, DopplerHz: -4, SwayDeg: 400, SwayHz: 0.9}}
	for _, hz := range []float64{5e6, 20e6} {
		scene := cabled(cleanRadio())
		scene.BandwidthHz, scene.Nodes[0].Paths = hz, append(scene.Nodes[0].Paths, moving...)
		r := alone(t, scene)
		r.pass(int64(1000.3 * hz))
		x := tone(40000, 3, 0)
		y := r.loop(x)
		worst := 0.0
		for i := 100; i < len(x)-100; i++ {
			seconds := float64(int64(r.now-r.origin)-int64(len(x)-i)) / hz
			want := polar(-cableDB, 0) + polar(-38, 2*math.Pi*6*seconds) +
				polar(-50, 110*degree-2*math.Pi*4*seconds+400*degree*math.Sin(2*math.Pi*0.9*seconds))
			worst = max(worst, squared(complex128(y[i]/x[i])*polar(-txToRx, 0)-want))
		}
		below(t, "the worst sample's error, against the transmitter", decibels(worst), -115)
	}
}

func TestTruthFollowsTheLabsSamples(t *testing.T) {
	scene := labScene()
	scene.Nodes, scene.Links = scene.Nodes[:1], nil
	scene.Nodes[0].Radio, scene.Nodes[0].NoiseDBm = cleanRadio(), new(-200.0)
	scene.Nodes[0].Drift = Drift{PathDeg: 1, BoardDB: 0.1, PeriodS: new(100.0)}
	r := alone(t, scene)
	setting := canceller.Setting{{Att: 0, Phase: 23, CF: 12, CQ: 24}, {Att: 3, Phase: 174, CF: 10, CQ: 31}}
	before := r.Truth()
	near(t, "RF cancellation foreseen for a setting", before.StillRFSICAt(setting), 58.01, 0.01)
	near(t, "the walker", before.MovingDB, -59.78, 0.01)
	ok(t, r.SetRegisters(setting))
	near(t, "RF cancellation of the still paths", r.Truth().StillRFSICDB, 58.01, 0.01)

	r.pass(7.3 * sampleRateHz)
	x := slices.Repeat(symbols(1, 0, 1), 8)
	r.send(x)
	r.pass(r.lead + int64(r.loopDelay) + 192)
	y, truth := r.receive(64), r.Truth()
	wrong := make([]complex128, canceller.BandPoints)
	for i, k := range subcarriers() {
		wrong[i] = component(y, float64(k))/component(x, float64(k))*polar(-txToRx, 0) - truth.Channel[i] + truth.Canceller[i]
	}
	below(t, "samples less truth, against the transmitter", -canceller.LossDB(wrong), -110)
	near(t, "the channel less its still part", -cancelledDB(truth.Channel, truth.StillChannel), truth.MovingDB, 6)
}

func TestLoadedBoardMatchesTheExpectedResponses(t *testing.T) {
	scene := labScene()
	for _, row := range measured.ReadRows(t, "testdata/loaded.csv") {
		spec, code := scene.Nodes[must(scene.index(row["node"]))], func(name string) int { return int(row.Float(t, name)) }
		tap := newTrueBoard(must(spec.profile()), spec.TapErrors)[code("tap")]
		codes := canceller.Tap{Att: code("att"), Phase: code("phase"), CF: code("cf"), CQ: code("cq")}
		got := Truth{FreqsHz: []float64{row.Float(t, "hz")}, board: trueBoard{tap}}.Response(canceller.Setting{codes})[0]
		if want := complex(row.Float(t, "re"), row.Float(t, "im")); !(cmplx.Abs(got-want) < 1e-9) {
			t.Errorf("%v: got %v", row, got)
		}
	}
}

func TestFixedLeakAndNoiseDoNotFallWithTheSamples(t *testing.T) {
	for _, dbm := range []float64{-20, 10} {
		spec := cleanRadio()
		spec.LeakDBm, spec.LeakDBc = new(-35.0), new(-45.0)
		y := alone(t, cabled(spec)).loop(tone(8192, 5, dbm))[128:8064]
		near(t, "leak, dBm", decibels(squared(component(y, 0)))-20+cableDB, decibels(power(-35)+power(dbm-45)), 0.02)

		spec = cleanRadio()
		spec.TxNoiseDBm, spec.TxNoiseDBc = new(-55.0), new(-65.0)
		x := tone(1<<16, 5, dbm)
		_, left := fit(x[128:65000], alone(t, cabled(spec)).loop(x)[128:65000])
		const passedDB = -0.52 // by the roll-off outside the subcarriers
		near(t, "noise, dBm", left+dbm, decibels(power(-55)+power(dbm-65))+passedDB, 0.1)
	}
}

func TestAmplifierWarmsAndCools(t *testing.T) {
	const lag = 30000 // samples in 1.5 ms
	spec := cleanRadio()
	spec.WarmDB, spec.WarmMS = 0.1, new(1.5)
	gainDB := func(y []complex64, at int, dbm float64) float64 { return rxDBm(y[at-32:at+32]) + cableDB - dbm }
	for _, dbm := range []float64{10, 13} {
		r, settled := alone(t, cabled(spec)), 0.1*power(dbm-10)
		y := r.loop(tone(8*lag, 5, dbm))
		for _, at := range []int{200, lag, 7 * lag} {
			near(t, "gain while warming, dB", gainDB(y, at, dbm), settled*(1-math.Exp(-float64(at)/lag)), 5e-4)
		}
		r.pass(lag - r.lead)
		near(t, "gain after a rest of one lag, dB", gainDB(r.loop(tone(512, 5, dbm)), 100, dbm), settled/math.E, 1e-3)
	}
}

// listening is a node that hears only tones.
func listening(spec RadioSpec, tones ...Tone) Scene {
	scene := cabled(spec)
	scene.Nodes[0].Tones = tones
	return scene
}

func TestPhaseNoiseHasItsRMSAndCorner(t *testing.T) {
	spec := cleanRadio()
	spec.PhaseNoiseDeg, spec.PhaseNoiseHz = 2, new(50e3)
	r := alone(t, listening(spec, Tone{PowerDBm: -30}))
	var y []complex64
	for len(y) < 1<<19 {
		y = append(y, r.receive(1001)...) // blocks of odd lengths must join up
	}
	mean := complex64(component(y, 0))
	deg := make([]float64, len(y))
	for i, v := range y {
		deg[i] = cmplx.Phase(complex128(v/mean)) / degree
	}
	meanSquareChange := func(lag int) (sum float64) {
		for i, v := range deg[lag:] {
			sum += (v - deg[i]) * (v - deg[i])
		}
		return sum / float64(len(deg)-lag)
	}
	for _, lag := range []int{1, 7, 64, 5000} {
		want := 2 * 4 * (1 - math.Exp(-2*math.Pi*50e3*float64(lag)/sampleRateHz))
		near(t, "the phase's change over that of the model", meanSquareChange(lag)/want, 1, 0.04)
	}

	sum := 0.0
	for range 2000 {
		r.pass(1000)
		sum += math.Pow(cmplx.Phase(complex128(r.receive(1)[0]/mean))/degree, 2)
	}
	near(t, "rms straight after a skip, degrees", math.Sqrt(sum/2000), 2, 0.1)
}

func TestReceiverCompressesAndThenMirrors(t *testing.T) {
	const bin = sampleRateHz / 64
	spec := cleanRadio()
	spec.RxIIP3DBm, spec.RxImageDBc = new(-5.0), new(-40.0)
	y := alone(t, listening(spec, Tone{PowerDBm: -40, OffsetHz: 4 * bin}, Tone{PowerDBm: -40, OffsetHz: 7 * bin})).receive(4096)
	dbm := func(bin float64) float64 { return decibels(squared(component(y, bin))) - 20 }
	near(t, "third-order intercept, dBm", -40+(dbm(7)-dbm(10))/2, -5, 0.05)
	near(t, "image, dBc", dbm(-4)-dbm(4), -40, 0.01)
	near(t, "image of the distortion, dBc", dbm(-10)-dbm(10), -40, 1)
}

func TestTonesHopInBursts(t *testing.T) {
	const on, every = 2000, 20000
	r := alone(t, listening(cleanRadio(), Tone{PowerDBm: -35, Hop: true, OnMS: 0.1, EveryMS: 1}))
	var offsetsMHz []float64
	for range 30 {
		y := r.receive(every)
		if math.Abs(rxDBm(y[:on])+35) > 0.01 || rxDBm(y[on:]) > -150 {
			t.Fatalf("%.2f dBm in a burst, and %.2f after it", rxDBm(y[:on]), rxDBm(y[on:]))
		}
		step, left := fit(y[:on-1], y[1:on])
		if left > -90 {
			t.Fatalf("a burst is one frequency to only %.1f dB", left)
		}
		offsetsMHz = append(offsetsMHz, cmplx.Phase(step)/(2*math.Pi)*20)
	}
	near(t, "the lowest hop, MHz", slices.Min(offsetsMHz), -7, 1)
	near(t, "the highest hop, MHz", slices.Max(offsetsMHz), 7, 1)
}

func TestSkipStopsForNeighboursAndNotForSpurs(t *testing.T) {
	const second = sampleRateHz
	for name, c := range map[string]struct {
		tone Tone
		want int64
	}{
		"a spur":                {Tone{PowerDBm: -65}, second},
		"a steady clipping one": {Tone{PowerDBm: -15}, 0},
		"bursts":                {Tone{PowerDBm: -95, OnMS: 1, EveryMS: 100}, second/20 - wakeBefore},
		"a long burst":          {Tone{PowerDBm: -65, OnMS: 60, EveryMS: 100}, 0},
		"inaudible bursts":      {Tone{PowerDBm: -110, OnMS: 1, EveryMS: 100}, second},
	} {
		scene := listening(cleanRadio())
		scene.Nodes[0].NoiseDBm = nil
		r := alone(t, scene)
		ok(t, r.Inject(Event{AtS: 0.05, Tones: []Tone{c.tone}}))
		if r.skip(r.now + second); r.Truth().Time != 50*time.Millisecond {
			t.Fatalf("%s: skipped past its arrival, to %v", name, r.Truth().Time)
		}
		if from := r.now; int64(r.skip(from+second)-from) != c.want {
			t.Errorf("%s: skipped %d samples, want %d", name, r.now-from, c.want)
		}
		ok(t, r.SetTones(nil))
		below(t, "noise once it is removed, dBm", rxDBm(r.receive(4096)), -84.5)
	}
}

func TestWatchSeesWhatLeavesAndNothingElse(t *testing.T) {
	r := alone(t, cabled(cleanRadio()))
	var seen []Burst
	r.Watch(func(b Burst) { seen = append(seen, b) })
	at := r.now + leadSamples
	r.send(tone(1000, 1, 7))
	r.pass(2 * leadSamples)
	r.send(tone(1000, 1, 20)) // dropped by the retune
	r.now = must(r.Radio().Start(915e6))
	r.send(tone(500, 1, -3))
	r.pass(2 * leadSamples)
	if len(seen) != 2 || seen[0].At != at || seen[0].End-seen[0].Start != duration(1000) || seen[0].CenterHz != 900e6 || seen[1].CenterHz != 915e6 {
		t.Fatalf("saw %+v", seen)
	}
	near(t, "first burst, dBm", seen[0].PowerDBm, 7, 0.01)
	near(t, "second burst, dBm", seen[1].PowerDBm, -3, 0.01)
}

func TestBandwidthSetsTheClockAndTheBand(t *testing.T) {
	for _, hz := range []float64{5e6, 10e6, 20e6} {
		scene := listening(cleanRadio(), Tone{PowerDBm: -40, OffsetHz: 1.25e6}, Tone{PowerDBm: -40, OffsetHz: 7.5e6})
		scene.BandwidthHz, scene.Nodes[0].Board = hz, "pcb"
		scene.Nodes[0].TapErrors = []TapError{{GainDB: -300}, {GainDB: -300}}
		scene.Nodes[0].Paths[0].DelayNS = 100
		r := alone(t, scene)
		y := r.receive(4096)
		near(t, "a tone at 1.25 MHz, dBm", decibels(squared(component(y, 1.25e6/hz*64)))-20, -40, 0.01)
		near(t, "with one at 7.5 MHz, dBm", rxDBm(y), map[float64]float64{5e6: -40, 10e6: -40, 20e6: -37}[hz], 0.02)
		if truth := r.Truth(); r.Radio().Info().SampleRateHz != hz || truth.FreqsHz[51] != 900e6+26*hz/64 || truth.Time != time.Duration(4096e9/hz) {
			t.Errorf("at %g Hz the band ends at %g Hz, and 4096 samples take %v", hz, truth.FreqsHz[51], truth.Time)
		}
		if took := must(r.Board().Apply(canceller.Setting{{Att: 1}, {Att: 2}})); took != 2*time.Millisecond {
			t.Errorf("at %g Hz two writes take %v", hz, took)
		}
		ok(t, r.SetTones(nil))
		x := tone(4096, 8, 0)
		gain, _ := fit(x[100:4000], r.loop(x)[100:4000])
		near(t, "the turn of a 100 ns path at subcarrier 8, degrees", cmplx.Phase(gain)/degree, -360*hz/8*100e-9, 0.01)
	}
}

func TestSceneValuesMayCarryTheirUnits(t *testing.T) {
	near(t, "center_hz", must(LoadScene("testdata/scene-center-text.toml")).CenterHz, 915e6, 0)
	s := must(load(t, "bandwidth_hz = '10MHz'\n[[node]]\ntone = [{ power_dbm = -65, offset_hz = '-1.3 MHz' }]"))
	near(t, "bandwidth_hz", s.BandwidthHz, 10e6, 0)
	near(t, "offset_hz", s.Nodes[0].Tones[0].OffsetHz, -1.3e6, 0)
}
