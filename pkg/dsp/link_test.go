package dsp_test

import (
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/pkg/dsp"
)

const dc = 0.02 - 0.01i

// A link is a made-up recording, aligned. Its echo has unit power.
type link struct {
	echotest.Source
	cfg           dsp.Config
	tx, rx, noise []complex64 // tx has its context
}

func newLink(s echotest.Source, tx, echo []complex64, snrDB float64) *link {
	l := &link{Source: s, cfg: dsp.DefaultConfig(), rx: slices.Clone(echo), noise: make([]complex64, len(echo))}
	l.cfg.ClipLevel = 0
	history, lookahead := l.cfg.Window()
	l.tx = slices.Concat(make([]complex64, history), tx, make([]complex64, lookahead))
	echotest.Add(l.noise, s.Noise(len(echo)), -snrDB)
	for i, v := range l.noise {
		l.rx[i] += v + dc
	}
	return l
}

// nodeLink is like what a node sees after its RF canceller.
func nodeLink(seed uint64, n int, saturation, snrDB float64) *link {
	s := echotest.New(seed)
	tx := s.OFDM(n, 1)
	return newLink(s, tx, s.AfterRF(echotest.Amplify(tx, saturation)), snrDB)
}

func (l *link) block(from, to int) (tx, rx []complex64) {
	return l.tx[from : to+len(l.tx)-len(l.rx)], l.rx[from:to]
}

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func (l *link) train(tb testing.TB, n int) *dsp.Model {
	tb.Helper()
	trainer := must(dsp.NewTrainer(l.cfg))
	if err := trainer.Add(l.block(0, n)); err != nil {
		tb.Fatal(err)
	}
	return must(trainer.Solve())
}

func (l *link) canceller(m *dsp.Model) *dsp.Canceller {
	c := must(dsp.NewCanceller(l.cfg))
	c.Install(m)
	return c
}

func (l *link) frozen(m *dsp.Model) []complex64 {
	out := make([]complex64, len(l.rx))
	m.Residual(out, l.tx, l.rx)
	return out
}

func (l *link) tracked(m *dsp.Model) []complex64 {
	out := make([]complex64, len(l.rx))
	l.canceller(m).Process(out, l.tx, l.rx)
	return out
}

// riseDB is how far out lies above the noise, from a sample on.
func (l *link) riseDB(out []complex64, from int) float64 {
	return echotest.DB(out[from:]) - echotest.DB(l.noise[from:len(out)])
}

func atMost(t *testing.T, what string, gotDB, limitDB float64) {
	t.Helper()
	t.Logf("%s: %.3f dB", what, gotDB)
	if !(gotDB <= limitDB) {
		t.Errorf("%s is %.3f dB, want at most %.3f", what, gotDB, limitDB)
	}
}

func atLeast(t *testing.T, what string, gotDB, limitDB float64) {
	t.Helper()
	t.Logf("%s: %.2f dB", what, gotDB)
	if !(gotDB >= limitDB) {
		t.Errorf("%s is %.2f dB, want at least %.2f", what, gotDB, limitDB)
	}
}
