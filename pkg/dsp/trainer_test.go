package dsp_test

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
)

const burst = 4096

var nan = complex(float32(math.NaN()), 0)

func TestOneBurstReachesTheNoise(t *testing.T) {
	for _, c := range []struct{ saturation, snrDB, limitDB float64 }{
		{echotest.Minus32dBc, 25, 0.12},
		{echotest.Minus32dBc, 52, 0.2},
		{echotest.Minus19dBc, 40, 0.2},
		{echotest.Minus19dBc, 50, 0.3},
	} {
		worst := 0.0
		for seed := range uint64(6) {
			if testing.Short() && seed > 0 {
				break
			}
			l := nodeLink(seed, 40000, c.saturation, c.snrDB)
			worst = max(worst, l.riseDB(l.frozen(l.train(t, burst)), burst))
		}
		atMost(t, fmt.Sprintf("%+v: worst rise", c), worst, c.limitDB)
	}
}

// ownMemory gives each order of a polynomial a filter of its own.
func ownMemory(s echotest.Source, tx []complex64) []complex64 {
	echo, term := make([]complex64, len(tx)), slices.Clone(tx)
	for _, db := range []float64{0, -19, -30, -42} {
		echotest.Add(echo, echotest.Normalise(echotest.Filter(term, s.Noise(5), 2)), db)
		for i, v := range tx {
			term[i] *= complex(real(v)*real(v)+imag(v)*imag(v), 0)
		}
	}
	return echo
}

func TestOtherSignalsAndAmplifiers(t *testing.T) {
	const n, train = 40000, 20000
	s := echotest.New(1)
	multipath := func(x []complex64) []complex64 {
		return echotest.Normalise(echotest.Filter(x, []complex64{0.2, 1, 0.3i, 0, 0, -0.2, 0, 0, 0, 0, 0, 0, 0, 0.1i, 0.05}, 1))
	}
	hard := func(x []complex64) []complex64 { return multipath(echotest.Amplify(x, echotest.Minus19dBc)) }
	filteredFirst := func(x []complex64) []complex64 {
		return hard(echotest.Normalise(echotest.Filter(x, []complex64{0.1, 1, 0.4 + 0.1i}, 1)))
	}
	polynomial := func(x []complex64) []complex64 { return ownMemory(s, x) }
	tone := make([]complex64, n)
	for i := range tone {
		tone[i] = complex64(cmplx.Rect(1, 0.3*float64(i)))
	}
	for _, c := range []struct {
		name    string
		tx      []complex64
		echo    func([]complex64) []complex64
		limitDB float64
	}{
		{"oversampled OFDM", s.OFDM(n, 4), hard, 0.15},
		{"oversampled, nothing out of band", s.Bandlimited(n, 4), hard, 0.15},
		{"oversampled, filter before the amplifier", s.Bandlimited(n, 4), filteredFirst, 1},
		{"oversampled memory polynomial", s.Bandlimited(n, 4), polynomial, 0.1},
		{"white memory polynomial", s.Noise(n), polynomial, 0.1},
		{"narrowband", s.Bandlimited(n, 50), hard, 0.15},
		{"tone", tone, hard, 0.15},
	} {
		if testing.Short() && c.name != "oversampled OFDM" {
			continue
		}
		l := newLink(s, c.tx, c.echo(c.tx), 50)
		m := l.train(t, train)
		atMost(t, fmt.Sprintf("%s, %d coefficients: rise", c.name, m.Coefficients()), l.riseDB(l.frozen(m)[:n-50], train), c.limitDB)
		atMost(t, c.name+", tracking: rise", l.riseDB(l.tracked(m)[:n-50], train), c.limitDB)
	}
}

func TestNoiselessEchoCancelsDeeply(t *testing.T) {
	s := echotest.New(1)
	tx := s.OFDM(20000, 4)
	l := newLink(s, tx, echotest.Filter(tx, []complex64{0.3, 1, -0.2i}, 1), 300)
	atMost(t, "residual", echotest.DB(l.tracked(l.train(t, 10000))[10000:19900]), -80)
}

func TestScaleDoesNotMatter(t *testing.T) {
	for _, scales := range [][2]float32{{1e-3, 1e-4}, {32768, 1e-9}, {1e-12, 1e12}, {1e12, 1e-12}} {
		l := nodeLink(1, 12000, echotest.Minus32dBc, 45)
		dsp.Scale(l.tx, l.tx, scales[0])
		dsp.Scale(l.rx, l.rx, scales[1])
		dsp.Scale(l.noise, l.noise, scales[1])
		atMost(t, fmt.Sprint("rise at ", scales), l.riseDB(l.tracked(l.train(t, burst)), burst), 0.15)
	}
}

func TestTrainingSeesPastInterference(t *testing.T) {
	const train = 20000
	for name, spoil := range map[string]func(l *link){
		"loud peer": func(l *link) { echotest.Add(l.rx[3000:], l.OFDM(12000, 1), 10) },
		"glitch":    func(l *link) { l.rx[777] = 1e4 },
		"dropout":   func(l *link) { clear(l.rx[5000:9000]) },
		"clipping": func(l *link) {
			l.cfg.ClipLevel = 1.8
			for i, v := range l.rx[:train] {
				l.rx[i] = complex(max(min(real(v), 1.8), -1.8), max(min(imag(v), 1.8), -1.8))
			}
		},
	} {
		l := nodeLink(2, 30000, echotest.Minus32dBc, 45)
		spoil(l)
		atMost(t, name+": rise", l.riseDB(l.frozen(l.train(t, train)), train), 0.15)
	}
}

func TestBurstsAccumulateAndAreForgotten(t *testing.T) {
	l := nodeLink(3, 60000, echotest.Minus32dBc, 45)
	trainer := must(dsp.NewTrainer(l.cfg))
	learn := func(l *link, bursts int, keep float64) float64 {
		var m *dsp.Model
		for i := range bursts {
			trainer.Forget(keep)
			if err := trainer.Add(l.block(i*burst, (i+1)*burst)); err != nil {
				t.Fatal(err)
			}
			m = must(trainer.Solve())
		}
		return l.riseDB(l.frozen(m), bursts*burst)
	}
	atMost(t, "rise after eight bursts", learn(l, 8, 1), 0.03)
	atMost(t, "rise as another channel takes over", learn(nodeLink(4, 60000, echotest.Minus32dBc, 45), 8, 0.1), 0.15)
	atMost(t, "rise after a reset", learn(l, 1, 0), 0.15)

	louder := nodeLink(5, 20000, echotest.Minus19dBc, 40)
	dsp.Scale(louder.tx, louder.tx, 30)
	atMost(t, "rise at a much higher drive", learn(louder, 1, 1), 0.2)
}

func TestRefusedBlocksTeachNothing(t *testing.T) {
	l := nodeLink(1, 12000, echotest.Minus32dBc, 45)
	l.cfg.ClipLevel = 10
	trainer := must(dsp.NewTrainer(l.cfg))
	if _, err := trainer.Solve(); !errors.Is(err, dsp.ErrTooShort) {
		t.Errorf("Solve with no samples: %v", err)
	}
	tx, rx := l.block(0, burst)
	for _, c := range []struct {
		tx, rx []complex64
		want   error
	}{
		{make([]complex64, len(tx)), rx, dsp.ErrSilent},
		{tx, make([]complex64, burst), dsp.ErrSilent},
		{append([]complex64{nan}, tx[1:]...), rx, dsp.ErrNotFinite},
		{tx, append([]complex64{nan}, rx[1:]...), dsp.ErrNotFinite},
		{tx, slices.Repeat([]complex64{10}, burst), dsp.ErrClipped},
	} {
		if err := trainer.Add(c.tx, c.rx); !errors.Is(err, c.want) {
			t.Errorf("got %v, want %v", err, c.want)
		}
	}
	if trainer.Add(rx, rx) == nil {
		t.Error("a block without context was taken")
	}
	if err := trainer.Add(tx, rx); err != nil {
		t.Fatal(err)
	}
	if !slices.Equal(l.frozen(must(trainer.Solve())), l.frozen(l.train(t, burst))) {
		t.Error("the refused blocks changed the model")
	}
}

func TestWindows(t *testing.T) {
	s := echotest.New(1)
	tx := s.Noise(2 * burst)
	for _, cfg := range []dsp.Config{{}, {Precursor: 3}, {Precursor: 256, Postcursor: 256}} {
		l := newLink(s, tx, echotest.Amplify(tx, echotest.Minus32dBc), 40)
		history, lookahead := cfg.Window()
		l.cfg, l.tx = cfg, slices.Concat(make([]complex64, history), tx, make([]complex64, lookahead))
		atMost(t, fmt.Sprintf("%+v: rise", cfg), l.riseDB(l.tracked(l.train(t, burst)), burst), 0.5)
	}
	for _, cfg := range []dsp.Config{{Precursor: -1}, {Postcursor: 257}, {ClipLevel: real(nan)}} {
		if _, err := dsp.NewTrainer(cfg); err == nil {
			t.Errorf("%+v was accepted", cfg)
		}
	}
}
