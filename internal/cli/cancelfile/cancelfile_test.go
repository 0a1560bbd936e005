package cancelfile

import (
	"context"
	"errors"
	"io"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
)

type memory struct {
	samples []complex64
	at      int64
}

func (m *memory) Len() int64                { return int64(len(m.samples)) }
func (m *memory) SeekSample(at int64) error { m.at = at; return nil }

func (m *memory) Read(x []complex64) (int, error) {
	n := copy(x, m.samples[m.at:])
	if m.at += int64(n); n == 0 {
		return 0, io.EOF
	}
	return n, nil
}

const (
	length  = 40000
	train   = 10000
	noiseDB = -45.0
)

var nan = complex(float32(math.NaN()), 0)

// A scene is a recording whose echo has unit power. wanted is in rx too.
type scene struct {
	echotest.Source
	tx, rx, wanted []complex64
	train          int64
	freeze         bool
}

func newScene() *scene {
	s := &scene{Source: echotest.New(1), wanted: make([]complex64, length), train: train}
	s.transmit(s.OFDM(length, 1), echotest.Minus32dBc)
	return s
}

func (s *scene) transmit(tx []complex64, saturation float64) {
	s.tx, s.rx = tx, s.AfterRF(echotest.Amplify(tx, saturation))
	echotest.Add(s.rx, s.Noise(len(tx)), noiseDB)
}

func (s *scene) addPeer(from, to int, db float64) {
	echotest.Add(s.wanted[from:], s.OFDM(to-from, 1), db)
	echotest.Add(s.rx[from:], s.wanted[from:to], 0)
}

func (s *scene) run(ctx context.Context) (out []complex64, result Result, err error) {
	result, err = Run(ctx, Job{
		TX: &memory{samples: s.tx}, RX: &memory{samples: s.rx}, Train: s.train, Freeze: s.freeze,
		Write:    func(x []complex64) error { out = append(out, x...); return nil },
		Progress: func(string, float64) {},
	})
	return out, result, err
}

func (s *scene) changeChannel(at int) {
	old := s.rx
	s.transmit(s.tx, echotest.Minus32dBc)
	copy(s.rx, old[:at])
}

func clip(x []complex64, level float32) {
	for i, v := range x {
		x[i] = complex(max(min(real(v), level), -level), max(min(imag(v), level), -level))
	}
}

func TestRecordingsOfEveryKindReachTheNoise(t *testing.T) {
	for _, c := range []struct {
		name  string
		alter func(s *scene)
		holds func(r Result) bool
	}{
		{"late RX", func(s *scene) { s.rx = slices.Concat(make([]complex64, 5000), s.rx)[:length] },
			func(r Result) bool { return r.Delay > 4995 && r.Delay < 5005 }},
		{"early RX", func(s *scene) { s.tx = slices.Concat(s.OFDM(30000, 1), s.tx, s.OFDM(500, 1)) },
			func(r Result) bool { return r.Delay > -30005 && r.Delay < -29995 }},
		{"short TX", func(s *scene) { s.tx = s.tx[:length-500] }, func(r Result) bool { return r.WithoutTX > 490 }},
		{"looped TX", func(s *scene) { s.transmit(slices.Repeat(s.OFDM(2000, 1), 20), echotest.Minus32dBc) },
			func(r Result) bool { return r.WithoutTX < 5 }},
		{"oversampled", func(s *scene) { s.transmit(s.OFDM(length, 4), echotest.Minus19dBc) }, nil},
		{"narrowband", func(s *scene) { s.transmit(s.Bandlimited(length, 20), echotest.Minus32dBc) }, nil},
		{"distant reflection", func(s *scene) { echotest.Add(s.rx[120:], slices.Clone(s.rx[:length-120]), -20) }, nil},
		{"packets and a peer", func(s *scene) {
			for at := 0; at < length; at += 4000 {
				clear(s.tx[at : at+1500])
			}
			s.transmit(s.tx, echotest.Minus32dBc)
			for at := 500; at < length; at += 6000 {
				s.addPeer(at, at+2000, 3)
			}
		}, func(r Result) bool { return r.Events.Silences == 10 && r.Refits == 0 }},
		{"peer after training", func(s *scene) { s.addPeer(train, length, -30) }, func(r Result) bool { return r.Refits == 0 }},
		{"peer throughout training", func(s *scene) { s.addPeer(0, train, -10) }, func(r Result) bool { return r.Refits == 1 }},
		{"NaN and spikes", func(s *scene) { s.rx[100], s.tx[3000], s.rx[5000], s.rx[6000], s.rx[12000] = nan, nan, 1e8, 1e30, nan },
			func(r Result) bool { return r.Events.NonFinite == 4 }},
		{"clipping in training", func(s *scene) { s.addPeer(2000, 3000, 15); clip(s.rx, 3) },
			func(r Result) bool { return r.Events.Clips > 0 }},
		{"clipping later", func(s *scene) { s.addPeer(15000, 16000, 20); clip(s.rx, 4) },
			func(r Result) bool { return r.Events.Clips == 1 }},
		{"RX drops out", func(s *scene) { clear(s.rx[15000:21000]) }, func(r Result) bool { return r.Events.Silences == 1 && r.Refits == 0 }},
		{"RX loses samples", func(s *scene) { s.rx = slices.Delete(s.rx, 15000, 15700) }, func(r Result) bool { return r.Events.Gaps == 1 }},
		{"the channel changes", func(s *scene) { s.changeChannel(15000) }, func(r Result) bool { return r.Refits > 0 && r.Events.Gaps == 0 }},
	} {
		t.Run(c.name, func(t *testing.T) {
			if testing.Short() && !strings.HasPrefix(c.name, "RX") {
				t.Skip("slow under the race detector")
			}
			s := newScene()
			c.alter(s)
			out, result, err := s.run(t.Context())
			if err != nil || len(out) != len(s.rx) {
				t.Fatalf("%d samples for %d: %v", len(out), len(s.rx), err)
			}
			const from, to = 28000, 39000
			rise := echotest.ErrorDB(out[from:to], s.wanted[from:to]) - noiseDB
			t.Logf("rise %.2f dB, %+v, %d refits", rise, result.Events, result.Refits)
			if !(rise < 0.4) || c.holds != nil && !c.holds(result) {
				t.Errorf("rise %.2f dB, with %+v", rise, result)
			}
		})
	}
}

func TestOutputUsesOnlyThePast(t *testing.T) {
	const cut = 19000
	s := newScene()
	s.changeChannel(12000)
	before, _, _ := s.run(t.Context())
	s.changeChannel(cut)
	after, _, _ := s.run(t.Context())
	if !slices.Equal(before[:cut], after[:cut]) {
		t.Error("later samples changed earlier output")
	}
}

func TestFreezeDoesNotAdapt(t *testing.T) {
	s := newScene()
	s.freeze = true
	before, _, _ := s.run(t.Context())
	echotest.Add(s.wanted[train:], s.tx[train:], -10)
	echotest.Add(s.rx, s.wanted, 0)
	after, _, _ := s.run(t.Context())
	echotest.Add(before, s.wanted, 0)
	if db := echotest.ErrorDB(after, before); db > -120 {
		t.Errorf("the prediction moved by %.0f dB", db)
	}
}

func TestRefusals(t *testing.T) {
	for want, alter := range map[string]func(s *scene){
		"unrelated": func(s *scene) { s.tx = s.OFDM(length, 1) },
		"at best TX explains": func(s *scene) {
			s.tx = slices.Concat(s.tx[:1500], s.OFDM(length, 1))
			s.rx = s.Noise(length)
			echotest.Add(s.rx, s.tx[:1500], 0)
		},
		"TX is silent":         func(s *scene) { clear(s.tx) },
		"RX: silent":           func(s *scene) { clear(s.rx[:train]) },
		"leaves none to score": func(s *scene) { s.rx = s.rx[:train] },
		"TX is too short":      func(s *scene) { s.tx = s.tx[:train/2] },
		"nothing to score":     func(s *scene) { clear(s.rx[train:]) },
	} {
		s := newScene()
		alter(s)
		if _, _, err := s.run(t.Context()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := newScene().run(ctx); !errors.Is(err, context.Canceled) {
		t.Errorf("after an interrupt: %v", err)
	}
}

func TestMeasure(t *testing.T) {
	x := echotest.New(1).Noise(length)
	dsp.Scale(x, x, 0.1)
	for i := range x {
		x[i] += 100
	}
	x[7] = nan
	level, err := Measure(&memory{samples: x})
	if err != nil || math.Abs(level.Variance/0.01-1) > 0.02 || math.Abs(level.Power-1e4) > 1 {
		t.Errorf("variance %v, power %v, %v", level.Variance, level.Power, err)
	}
}
