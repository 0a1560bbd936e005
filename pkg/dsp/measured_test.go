package dsp_test

import (
	"slices"
	"testing"

	"github.com/fded-project/fded/internal/testkit/echotest"
	"github.com/fded-project/fded/internal/testkit/measured"
	"github.com/fded-project/fded/pkg/dsp"
	"github.com/fded-project/fded/pkg/internal/vec"
	"github.com/fded-project/fded/pkg/sigmf"
)

const testbedTraining = 18432

// testbed is A. Balatsoukas-Stimming's recording of a full-duplex radio.
func testbed(tb testing.TB) *link {
	read := func(name string) []complex64 {
		r := must(sigmf.Open(measured.Path(tb, "iq/testbed-"+name+".sigmf-meta")))
		defer func() { _ = r.Close() }()
		x := make([]complex64, r.Len())
		return x[:must(r.Read(x))]
	}
	l := &link{Source: echotest.New(1), cfg: dsp.DefaultConfig(), rx: read("rx"), noise: read("noise")}
	tx := read("tx")
	history, lookahead := l.cfg.Window()
	delay := must(dsp.FindDelay(tx, l.rx, 1000))
	l.tx = slices.Concat(make([]complex64, history+delay), tx, make([]complex64, lookahead))[:history+len(l.rx)+lookahead]
	return l
}

func TestTestbed(t *testing.T) {
	l := testbed(t)
	scored := l.rx[testbedTraining:]
	var mean complex64
	for _, v := range scored {
		mean += v / complex(float32(len(scored)), 0)
	}
	rxDB := echotest.ErrorDB(scored, slices.Repeat([]complex64{mean}, len(scored)))
	m := l.train(t, testbedTraining)
	atLeast(t, "the model alone", rxDB-echotest.DB(l.frozen(m)[testbedTraining:]), 45.5)
	atLeast(t, "tracking", rxDB-echotest.DB(l.tracked(m)[testbedTraining:]), 47.2)

	wanted := make([]complex64, len(scored))
	echotest.Add(wanted, l.OFDM(len(wanted), 1), echotest.DB(l.noise)+15)
	echotest.Add(scored, wanted, 0)
	out := l.tracked(m)[testbedTraining:]
	atLeast(t, "under a wanted signal", rxDB-echotest.ErrorDB(out, wanted), 46.6)
	_, energy, match, _ := vec.Moments(out, wanted)
	atMost(t, "the wanted signal's change in gain", echotest.DB([]complex64{match/complex(energy, 0) - 1}), -35)
}
