package solver

import (
	"cmp"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/fded-project/fded/pkg/canceller"
)

func TestReferenceChannel(t *testing.T) {
	channel := sourceChannel(t, "reference", "", band)
	s := mustNew(t, builtin(t, "pcb", 2).Tables(band))
	best := mustBest(t, s, channel, Options{})
	if !best.Optimal || math.Abs(best.RFSICDB-57.51) > 0.005 {
		t.Errorf("best is %+v, want 57.51 dB", best)
	}
	if paper, err := s.Paper(channel); err != nil || paper.Optimal || paper.RFSICDB < 47 || paper.RFSICDB > best.RFSICDB {
		t.Errorf("paper is %+v, %v", paper, err)
	}
}

func TestLargerBoards(t *testing.T) {
	channel := sourceChannel(t, "reference", "", band)
	for _, c := range []struct {
		board   string
		taps    int
		leastDB float64
	}{{"pcb", 3, 63}, {"pcb", 4, 65}, {"rfic", 2, 74}} {
		s := mustNew(t, builtin(t, c.board, c.taps).Tables(band))
		got := mustBest(t, s, channel, Options{})
		if got.Optimal || got.RFSICDB < c.leastDB {
			t.Errorf("%s with %d taps: got %+v, want %v dB", c.board, c.taps, got, c.leastDB)
		}
		if again := mustBest(t, s, channel, Options{}); !slices.Equal(again.Setting, got.Setting) {
			t.Errorf("%s with %d taps: got %v, then %v", c.board, c.taps, got.Setting, again.Setting)
		}
	}
}

func TestFourTapsNeverLoseToTwo(t *testing.T) {
	random := rand.New(rand.NewPCG(4, 0))
	four := builtin(t, "pcb", 4).Tables(band)
	for _, isolationDB := range []float64{5, 45, 90} {
		checkOrder(t, "a random channel", four, randomChannel(random, band, isolationDB))
	}
}

func TestFindsAPlantedSetting(t *testing.T) {
	random := rand.New(rand.NewPCG(5, 0))
	tables := measuredTables(random, builtin(t, "gen2", 2), band)
	s := mustNew(t, tables)
	for range 10 {
		planted := make(canceller.Setting, 2)
		for i := range planted {
			planted[i] = canceller.Tap{Att: random.IntN(128), Phase: random.IntN(256), CF: random.IntN(16), CQ: random.IntN(32)}
		}
		if got := mustBest(t, s, tables.Response(planted), Options{}); !slices.Equal(got.Setting, planted) {
			t.Errorf("got %+v, want %v", got, planted)
		}
	}
}

func TestAnyCommonGainGivesTheSameCodes(t *testing.T) {
	random := rand.New(rand.NewPCG(6, 0))
	tables, channel := measuredTables(random, builtin(t, "pcb", 2), band), randomChannel(random, band, 22)
	want := mustBest(t, mustNew(t, tables), channel, Options{})
	for _, gain := range []complex128{polar(-140, 1), polar(240, 2)} {
		for _, v := range slices.Concat(tables.Taps[0].Shapes, tables.Taps[1].Shapes, [][]complex128{channel}) {
			for k := range v {
				v[k] *= gain
			}
		}
		if got := mustBest(t, mustNew(t, tables), channel, Options{}); !slices.Equal(got.Setting, want.Setting) {
			t.Errorf("got %v, want %v", got.Setting, want.Setting)
		}
	}
}

func TestTieKeepsStart(t *testing.T) {
	channel := sourceChannel(t, "reference", "", band)
	s := mustNew(t, builtin(t, "pcb", 2).Tables(band))
	start := mustBest(t, s, channel, Options{}).Setting
	for range 2 {
		slices.Reverse(start) // the taps are alike, so both orders are optimal
		got := mustBest(t, s, channel, Options{Start: start})
		if !got.Optimal || !slices.Equal(got.Setting, start) || &got.Setting[0] == &start[0] {
			t.Errorf("got %+v, want a copy of %v", got, start)
		}
	}
}

func TestKeepShapes(t *testing.T) {
	for taps := 1; taps <= 3; taps++ {
		random := rand.New(rand.NewPCG(7, uint64(taps)))
		p := builtin(t, "pcb", taps)
		p.AttCodes, p.AttStepDB, p.PhaseCodes = 4, 4, 8
		tables, channel := measuredTables(random, p, band), randomChannel(random, band, 20)
		start := canceller.Setting{{CF: 3, CQ: 7}, {CF: 12, CQ: 30}, {CF: 8}}[:taps]
		got := mustBest(t, mustNew(t, tables), channel, Options{Start: start, KeepShapes: true})
		for i, codes := range start {
			if got.Setting[i].CF != codes.CF || got.Setting[i].CQ != codes.CQ {
				t.Errorf("got %v from %v", got.Setting, start)
			}
			tables.Taps[i].Shapes = [][]complex128{tables.Taps[i].Shapes[codes.CF*32+codes.CQ]}
		}
		want := bruteForce(tables, channel)
		if got.Optimal != (taps < 3) || (got.Optimal && math.Abs(got.RFSICDB-want) > 1e-6) || got.RFSICDB < want-3 {
			t.Errorf("%d taps: got %+v, and brute force gives %v dB", taps, got, want)
		}
	}
}

func TestDeadlineReturnsTheBestSoFar(t *testing.T) {
	channel := sourceChannel(t, "reference", "", band)
	for taps := 1; taps <= 3; taps++ {
		p := builtin(t, "pcb", taps)
		s := mustNew(t, p.Tables(band))
		for _, start := range []canceller.Setting{nil, mustBest(t, s, channel, Options{}).Setting} {
			got := mustBest(t, s, channel, Options{Start: start, Deadline: time.Now().Add(-time.Second)})
			if got.Optimal || p.Check(got.Setting) != nil || (start != nil && got.RFSICDB < s.result(channel, start, false).RFSICDB) {
				t.Errorf("%d taps from %v: got %+v", taps, start, got)
			}
		}
	}
}

func TestIdealAgreesWithTheModelBetweenCodes(t *testing.T) {
	p, channel := builtin(t, "pcb", 2), sourceChannel(t, "reference", "", band)
	s := mustNew(t, p.Tables(band))
	ideal, err := s.Ideal(channel)
	if best := mustBest(t, s, channel, Options{}); err != nil || ideal.RFSICDB < best.RFSICDB {
		t.Fatalf("ideal gives %v dB (%v), and best %v", ideal.RFSICDB, err, best.RFSICDB)
	}
	for _, tap := range ideal.Taps {
		if size := cmplx.Abs(tap.Weight); size > 1+1e-9 || size < 0.1678 || min(tap.CF, tap.CQ) < 0 || tap.CF > 15 || tap.CQ > 31 {
			t.Errorf("%+v is out of range", tap)
		}
		for k, hz := range band {
			ideal.Response[k] -= tap.Weight * p.Shape(hz, tap.CF, tap.CQ)
		}
	}
	if errorDB := canceller.LossDB(ideal.Response); errorDB < 110 {
		t.Errorf("the interpolation's error is only %.1f dB down", errorDB)
	}
}

func TestGoroutinesShareASolver(t *testing.T) {
	s, channel := mustNew(t, builtin(t, "pcb", 2).Tables(band)), sourceChannel(t, "reference", "", band)
	want := mustBest(t, s, channel, Options{})
	var group sync.WaitGroup
	for range 4 {
		group.Go(func() {
			if got, err := s.Best(channel, Options{}); err != nil || !slices.Equal(got.Setting, want.Setting) {
				t.Errorf("got %v (%v), want %v", got.Setting, err, want.Setting)
			}
		})
	}
	group.Wait()
}

func TestRefusesBadInput(t *testing.T) {
	p := builtin(t, "pcb", 2)
	p.CFCodes, p.CQCodes = 2, 2
	s, good := mustNew(t, p.Tables(band)), make([]complex128, len(band))
	with := func(v complex128) []complex128 { return append(slices.Clone(good[1:]), v) }
	for _, c := range []struct {
		channel []complex128
		opts    Options
		want    string
	}{
		{channel: with(cmplx.NaN()), want: "point 51"},
		{channel: with(cmplx.Inf()), want: "point 51"},
		{channel: with(1e200), want: "point 51"},
		{channel: good[:3], want: "3 points"},
		{good, Options{KeepShapes: true}, "starting setting"},
		{good, Options{Start: canceller.Setting{{}}}, "2 taps"},
		{good, Options{Start: canceller.Setting{{}, {CF: 2}}}, "tap 1"},
		{good, Options{Start: canceller.Setting{{Phase: -1}, {}}}, "tap 0"},
	} {
		if _, err := s.Best(c.channel, c.opts); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want an error with %q", err, c.want)
		}
	}
	_, paperErr := s.Paper(with(cmplx.NaN()))
	if _, idealErr := s.Ideal(with(cmplx.NaN())); paperErr == nil || idealErr == nil {
		t.Errorf("NaN got through: %v", cmp.Or(paperErr, idealErr))
	}
	for _, v := range []complex128{cmplx.NaN(), 1e200} {
		tables := p.Tables(band)
		tables.Taps[0].Shapes[1][2] = v
		if _, err := New(tables); err == nil {
			t.Errorf("tables that hold %v were accepted", v)
		}
	}
	if _, err := New(nil); err == nil {
		t.Error("nil tables were accepted")
	}
}

func TestBrokenBoardsStillGiveValidCodes(t *testing.T) {
	for seed := range 40 {
		random := rand.New(rand.NewPCG(uint64(seed), 8))
		tables := smallBoard(t, random, 3+seed%2)
		channel := randomChannel(random, tables.FreqsHz, 400*random.Float64()*float64(seed%2))
		s := mustNew(t, tables)
		got := mustBest(t, s, channel, Options{})
		if paper, _ := s.Paper(channel); s.checkStart(Options{Start: got.Setting}) != nil || !(got.RFSICDB >= paper.RFSICDB-1e-9) {
			t.Errorf("seed %d: best is %+v, and paper %+v", seed, got, paper)
		}
	}
}
