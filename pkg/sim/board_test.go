package sim

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"
	"time"

	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/canceller"
	"github.com/fded-project/fded/pkg/sdr"
	"github.com/fded-project/fded/pkg/solver"
)

func TestReferenceBoardMissesItsModel(t *testing.T) {
	r := alone(t, ReferenceScene())
	if got := r.Truth().Setting.String(); got != "31/0/0/0 31/0/0/0" || r.Board().ID() != "sim-a" {
		t.Errorf("%s starts at %s", r.Board().ID(), got)
	}
	ok(t, r.SetRegisters(referenceOptimum))
	truth := r.Truth()
	near(t, "isolation, dB", truth.IsolationDB, 20, 0.005)
	near(t, "at the model's optimum, dB", truth.RFSICDB, 27.02, 0.005)
	near(t, "by the tables, dB", canceller.LossDB(truth.Tables().Residual(truth.Channel, truth.Setting)), truth.RFSICDB, 1e-9)
}

func TestRegistersLandOneAtATime(t *testing.T) {
	scene := ReferenceScene()
	scene.Nodes[0].Radio = cleanRadio()
	r := alone(t, scene)
	r.send(tone(100000, 1, -10))
	target := canceller.Setting{{Att: 0, Phase: 128}, {Att: 31}}
	if settle := must(r.Board().Apply(target)); settle != 2*time.Millisecond {
		t.Errorf("two registers settle in %v", settle)
	}
	target[1].Att = 3
	if settle := must(r.Board().Apply(target)); settle != 3*time.Millisecond {
		t.Errorf("a third settles in %v", settle)
	}
	for _, want := range []string{"31/0/0/0 31/0/0/0", "0/0/0/0 31/0/0/0", "0/128/0/0 31/0/0/0", "0/128/0/0 3/0/0/0"} {
		truth := r.Truth()
		if truth.Setting.String() != want || truth.LastWrite != truth.Time || time.Duration(truth.Writes)*time.Millisecond != truth.Time {
			t.Errorf("at %v: %v after %d writes, want %s", truth.Time, truth.Setting, truth.Writes, want)
		}
		wantDBm := -10 + decibels(squared(truth.Channel[26]-truth.Canceller[26]))
		near(t, "echo, dBm", rxDBm(r.receive(20000)[10000:]), wantDBm, 0.01)
	}
	target[0].CF = 16
	if _, err := r.Board().Apply(target); err == nil || r.SetRegisters(target) == nil || must(r.Board().Apply(r.Truth().Setting)) != 0 {
		t.Error("a code out of range is taken, or spoils the registers")
	}
}

func TestEventsCountFromLock(t *testing.T) {
	scene := ReferenceScene()
	scene.Events = []Event{
		{AtS: 30, EveryS: 20, Paths: []Path{{GainDB: -33}}},
		{AtS: 40, EveryS: 20, Paths: []Path{{GainDB: -44}}},
		{AtS: 45, TapErrors: []TapError{{GainDB: -100}, {GainDB: -100}}},
	}
	r := alone(t, scene)
	r.pass(100 * sampleRateHz)
	r.MarkLocked()
	r.pass(30*sampleRateHz - 1)
	r.MarkLocked()
	near(t, "before", r.Truth().IsolationDB, 20, 0.01)
	r.pass(1)
	for _, want := range []float64{33, 44, 33, 44} {
		near(t, "isolation", r.Truth().IsolationDB, want, 1e-9)
		r.pass(10 * sampleRateHz)
	}
	below(t, "dead taps, dB", -canceller.LossDB(r.Truth().Canceller), -100)
	ok(t, r.SetPaths([]Path{{GainDB: -21}}))
	near(t, "after SetPaths", r.Truth().IsolationDB, 21, 1e-9)
}

func TestBoardFaults(t *testing.T) {
	r := alone(t, ReferenceScene())
	ok(t, r.Inject(Event{Fault: BoardMidWrite, ForS: 2}))
	_, midway := r.Board().Apply(referenceOptimum)
	r.pass(sampleRateHz)
	_, gone := r.Board().Apply(referenceOptimum)
	r.pass(sampleRateHz)
	if got := r.Truth().Setting.String(); midway == nil || gone == nil || got != "5/252/15/28 31/0/0/0" {
		t.Errorf("the writes give %v and %v, and leave %s", midway, gone, got)
	}
	if settle := must(r.Board().Apply(referenceOptimum)); settle != 8*time.Millisecond {
		t.Errorf("the next write takes %v, so it is not of every register", settle)
	}
	ok(t, r.Inject(Event{Fault: BoardGone}))
	if _, err := r.Board().Apply(referenceOptimum); err == nil {
		t.Error("a board that is gone takes a write")
	}
}

func TestRadioGone(t *testing.T) {
	r := alone(t, ReferenceScene())
	ok(t, r.Inject(Event{AtS: 1, Fault: RadioGone, ForS: 2}))
	r.pass(2 * sampleRateHz)
	if _, err := r.Radio().Start(900e6); err == nil || r.Truth().Running {
		t.Error("a radio that is gone starts")
	}
	r.pass(sampleRateHz)
	if _, err := r.Radio().Receive(make([]complex64, 8)); err == nil {
		t.Error("the radio came back without a start")
	}
	if at := must(r.Radio().Start(900e6)); at != r.now || len(r.receive(8)) != 8 {
		t.Errorf("it starts at %d, want %d", at, r.now)
	}
}

func TestStreamEventsLoseSamples(t *testing.T) {
	for _, event := range sdr.AllEvents() {
		r := alone(t, cabled(cleanRadio()))
		ok(t, r.Inject(Event{Fault: event.String(), ForS: 1e-4}))
		began := r.now
		r.send(tone(4000, 1, 0))
		y := r.receive(12000)
		sent := power(rxDBm(y)+cableDB) * float64(len(y))
		lost := float64(r.now-began) - float64(len(y)) + 4000 - sent
		near(t, event.String()+" loses", lost, 2000, 2)
		if r.events != sdr.Events(0).With(event) {
			t.Errorf("%v is reported as %b", event, r.events)
		}
	}
}

func TestStreamEventsTurnTheEcho(t *testing.T) {
	x := tone(1000, 1, 0)
	echo := func(r *rig) complex128 {
		gain, _ := fit(x[100:900], r.loop(x)[100:900])
		return gain
	}
	causes := map[string]func(*rig){"a late send": func(r *rig) { ok(t, r.Radio().Send(r.now, x)) }}
	for _, event := range sdr.AllEvents() {
		causes[event.String()] = func(r *rig) { ok(t, r.Inject(Event{Fault: event.String(), ForS: 1e-5})) }
	}
	for name, cause := range causes {
		for _, phaseDeg := range []*float64{nil, new(30.0)} {
			spec := cleanRadio()
			spec.PhaseDeg = phaseDeg
			r := alone(t, cabled(spec))
			const restarts = 50
			var meanTurn complex128
			for range restarts {
				before := echo(r)
				cause(r)
				r.loop(x) // some of it is lost
				after := echo(r)
				if change := cmplx.Abs(echo(r)/after-1) + math.Abs(cmplx.Abs(after/before)-1); change > 1e-4 {
					t.Fatalf("%s: the echo's level moves, or its new phase does not stay, by %g", name, change)
				}
				meanTurn += after / before / restarts
			}
			if phaseDeg == nil {
				below(t, name+": the length of the mean turn", cmplx.Abs(meanTurn), 0.3)
			} else {
				below(t, name+": the turn of a set phase", cmplx.Abs(meanTurn-1), 1e-4)
			}
		}
	}
}

func TestAnUnderflowLeavesQueuedSamplesTheirPhase(t *testing.T) {
	spec := cleanRadio()
	spec.PhaseDeg = nil
	r, x := alone(t, cabled(spec)), tone(1000, 1, 0)
	before, _ := fit(x[100:900], r.loop(x)[100:900])
	r.send(x)
	ok(t, r.Inject(Event{Fault: sdr.TxUnderflow.String()}))
	r.pass(r.lead + int64(r.loopDelay))
	queued, _ := fit(x[100:900], r.receive(len(x))[100:900])
	below(t, "their turn", cmplx.Abs(queued/before-1), 1e-4)
}

func TestDriftIsBoundedAndSmooth(t *testing.T) {
	scene := cabled(cleanRadio())
	scene.Nodes[0].Drift = Drift{PathDB: 1, PathDeg: 20, PeriodS: new(10.0)}
	r := alone(t, scene)
	y := r.loop(tone(100000, 0, 0))[100:99900]
	step := 0.0
	for i, v := range y[1:] {
		step = max(step, squared(complex128(v-y[i]))/squared(complex128(v)))
	}
	below(t, "largest step against the path, dB", decibels(step), -98)
	near(t, "samples against the truth, rad", cmplx.Phase(complex128(y[len(y)-1])/r.Truth().Channel[0]), 0, 2e-5)

	var db, deg float64
	for range 500 {
		r.pass(173 * sampleRateHz)
		truth := r.Truth()
		db, deg = max(db, math.Abs(truth.IsolationDB-cableDB)), max(deg, math.Abs(cmplx.Phase(truth.Channel[0]))/degree)
	}
	near(t, "largest excursion in a day, dB", db, 0.995, 0.005)
	near(t, "largest excursion in a day, degrees", deg, 19.9, 0.1)

	scene = ReferenceScene()
	scene.Nodes[0].Drift.BoardDeg = 5
	r = alone(t, scene)
	before := r.Truth()
	r.pass(150 * sampleRateHz)
	after := r.Truth()
	if slices.Equal(after.Canceller, before.Canceller) || !slices.Equal(after.Channel, before.Channel) {
		t.Error("board drift does not move the board alone")
	}
	below(t, "tables against the drifted board, dB", -canceller.LossDB(after.Tables().Residual(after.Canceller, after.Setting)), -250)
}

// bestMatch returns the tuner's codes that leave the least reflection at one frequency, and the return loss.
func bestMatch(reflection complex128, hz float64) (best canceller.TunerSetting, lossDB float64) {
	for i := range tunerCodes * tunerCodes * tunerCodes {
		codes := canceller.TunerSetting{i % tunerCodes, i / tunerCodes % tunerCodes, i / tunerCodes / tunerCodes}
		if db := -decibels(squared(tuned(reflection, codes, hz))); db > lossDB {
			best, lossDB = codes, db
		}
	}
	return best, lossDB
}

func TestTunerMatches(t *testing.T) {
	for deg := 0.0; deg < 360; deg += 45 {
		_, lossDB := bestMatch(polar(-6, deg*degree), 900e6)
		below(t, "6 dB of return loss becomes", -lossDB, -25)
	}
	below(t, "reflection of the tuner as it starts, dB", decibels(squared(tuned(0, tunerThrough, 900e6))), -25)

	reflection := Path{GainDB: -7, DelayNS: 2, PhaseDeg: 60}
	r := alone(t, Scene{Nodes: []NodeSpec{{Reflection: []Path{reflection}, Tuner: true}}})
	tuner := r.Board().(canceller.Tuner)
	near(t, "isolation before, dB", r.Truth().IsolationDB, 8, 1.5)
	codes, _ := bestMatch(reflection.response(900e6), 900e6)
	r.pass(int64(must(tuner.ApplyTuner(codes)) / samplePeriod))
	below(t, "leak after, dB", -r.Truth().IsolationDB, -20)
	if _, err := tuner.ApplyTuner(canceller.TunerSetting{0, 32, 0}); err == nil || r.Truth().Tuner != codes || tuner.TunerCodes() != 32 {
		t.Errorf("the tuner is at %v, and code 32 gives %v", r.Truth().Tuner, err)
	}
}

func TestTunerMatchesMeasuredAntennas(t *testing.T) {
	for _, c := range []struct {
		file, param string
		hz          float64
	}{{"matched-885.s1p", "", 900e6}, {"whip.s1p", "", 885e6}, {"yagi-pair-000.s2p", "S22", 900e6}, {"yagi-pair-000.s2p", "S11", 915e6}} {
		a := must(LoadAntenna(measured.Path(t, "antennas/"+c.file), c.param))
		r := alone(t, Scene{CenterHz: c.hz, Nodes: []NodeSpec{{Antenna: a, Tuner: true}}})
		before := r.Truth().IsolationDB
		var mean complex128
		for _, s := range a.held(band(c.hz)) {
			mean += s / 52
		}
		codes, lossDB := bestMatch(mean, c.hz)
		ok(t, r.SetTuner(codes))
		below(t, c.file+": mean reflection, dB", -lossDB, -25)
		below(t, c.file+": change in leak, dB", before-r.Truth().IsolationDB, -4)
	}
}

func bestDB(truth Truth) float64 {
	return must(must(solver.New(truth.Tables())).Best(truth.Channel, solver.Options{})).RFSICDB
}

func TestDefaultBoardsCanCancel(t *testing.T) {
	_, rigs := start(t, DefaultScene(), Options{})
	near(t, "node a's best, dB", bestDB(rigs[0].Truth()), 58.02, 0.05)
	below(t, "node b's least residual, dB", -bestDB(rigs[1].Truth()), -55)
}
